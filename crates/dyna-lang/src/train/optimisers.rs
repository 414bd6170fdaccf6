//! Which settings go together, and the optimiser that follows from them.

use super::options::Recipe;
use super::own::Stepping;
use super::start::Start;
use super::{Method, Settings};
use crate::{Diagnostic, Error, ErrorKind, Program};
use dyna_train::{
    Adam, Annealing, Coordinates, Descent, Em, L2, LogSoftmax, Optimiser, Prior, Softmax, Surface,
};
use std::num::NonZeroUsize;

fn has_free_weights(program: &Program) -> bool {
    program.flat().params.iter().any(|it| it.given.is_empty())
}

impl Settings {
    /// The user's own optimiser counts as L-BFGS, which has the same needs.
    pub(super) fn method_for(&self, program: &Program) -> Method {
        let has_own = self.own.optimiser.is_some() || self.needs_search();
        let is_em = !has_free_weights(program) && !has_own;
        (self.method).unwrap_or(if is_em { Method::Em } else { Method::Lbfgs })
    }

    /// Whether rescaling the counts is not enough for EM.
    pub(super) fn needs_search(&self) -> bool {
        self.own.parameterisation.is_some() || self.own.prior.is_some()
    }

    pub(super) fn recipe(&self, method: Method, program: &Program, has_held_out: bool) -> Recipe {
        let may_leave_zero = has_free_weights(program) || self.own.parameterisation.is_some();
        Recipe {
            maximises: method == Method::ViterbiEm,
            at_zero: !method.is_em() && may_leave_zero,
            keeps_order: self.keep_order,
            has_scorer: has_held_out || method == Method::Adam,
        }
    }

    pub(super) fn check(&self, method: Method, has_held_out: bool) -> Result<(), Error> {
        let refuse = |message: String| Err(Diagnostic::error(message).into_error(ErrorKind::Usage));
        let not_negative: (&str, fn(f64) -> bool) = ("0 or more", |it| it >= 0.0);
        let ranges = [
            ("--smoothing", &self.smoothing[..], not_negative),
            ("--l2", &self.l2[..], not_negative),
            ("--tolerance", self.tolerance.as_slice(), not_negative),
            (
                "--noise",
                self.noise.as_slice(),
                ("from 0 to 100", |it| (0.0..=100.0).contains(&it)),
            ),
            (
                "--anneal",
                self.anneal.as_slice(),
                ("above 0, and at most 1", |it| it > 0.0 && it <= 1.0),
            ),
            (
                "--anneal-rate",
                self.anneal_rate.as_slice(),
                ("above 1", |it| it > 1.0),
            ),
            (
                "--learning-rate",
                self.learning_rate.as_slice(),
                ("above 0", |it| it > 0.0),
            ),
        ];
        for (option, values, (range, holds)) in ranges {
            if let Some(value) = values.iter().find(|&&it| !(it.is_finite() && holds(it))) {
                return refuse(format!(
                    "{option} is {value}, and must be a finite number, {range}"
                ));
            }
        }
        if self.own.optimiser.is_some() && self.method.is_some() {
            return refuse("give a method or an optimiser of your own, and not both".into());
        }
        if !self.smoothing.is_empty() && !self.l2.is_empty() && self.own.parameterisation.is_some()
        {
            return refuse("give --smoothing or --l2, and not both".into());
        }
        let em = (method.is_em(), "--method em or viterbi-em");
        let by_gradient = (
            !method.is_em() || self.own.parameterisation.is_some(),
            "--method lbfgs, cg or adam",
        );
        let adam = (method == Method::Adam, "--method adam");
        let held_out = (has_held_out, "--held-out");
        let needs = [
            ("--smoothing", !self.smoothing.is_empty(), em),
            (
                "--anneal",
                self.anneal.is_some(),
                (method == Method::Em, "--method em"),
            ),
            (
                "--anneal-rate",
                self.anneal_rate.is_some(),
                (self.anneal.is_some(), "--anneal"),
            ),
            ("--l2", !self.l2.is_empty(), by_gradient),
            ("--learning-rate", self.learning_rate.is_some(), adam),
            ("--batch-size", self.batch_size.is_some(), adam),
            ("--patience", self.patience.is_some(), held_out),
            (
                "a list for --smoothing or --l2",
                self.candidates() > 1,
                held_out,
            ),
        ];
        match needs.iter().find(|(_, given, (met, _))| *given && !met) {
            Some((option, _, (_, needed))) => refuse(format!("{option} needs {needed}")),
            None => Ok(()),
        }
    }

    fn surface(&self, l2: f64, start: &Start) -> Surface<Error> {
        let softmax = || Softmax {
            space: start.space.clone(),
            start: start.weights.clone(),
        };
        let coordinates: Box<dyn Coordinates<Error>> = match &start.own {
            Some(own) => Box::new(own.clone()),
            None if self.own.optimiser.is_some() => Box::new(LogSoftmax::new(softmax())),
            None => Box::new(softmax()),
        };
        let mut priors: Vec<Box<dyn Prior<Error>>> = vec![Box::new(L2(l2))];
        priors.extend(self.own.prior.clone().map(|own| Box::new(own) as _));
        Surface {
            coordinates,
            priors,
            priors_see_position: start.own.is_some(),
        }
    }

    pub(super) fn optimiser_for(
        &self,
        method: Method,
        candidate: usize,
        start: &Start,
    ) -> Result<Box<dyn Optimiser<Error>>, Error> {
        let strength = |list: &[f64]| list.get(candidate).copied().unwrap_or(0.0);
        let surface = || self.surface(strength(&self.l2), start);
        if let Some(own) = &self.own.optimiser {
            return Ok(Box::new(Stepping::new(own, surface())?));
        }
        Ok(match method {
            Method::Em | Method::ViterbiEm => {
                let rate = self.anneal_rate.unwrap_or(1.2);
                Box::new(Em {
                    space: start.space.clone(),
                    smoothing: strength(&self.smoothing),
                    annealing: self.anneal.map(|power| Annealing { power, rate }),
                    search: self.needs_search().then(|| Descent::lbfgs(surface())),
                })
            }
            Method::Adam => {
                let rate = self.learning_rate.unwrap_or(0.05);
                let lines = (self.batch_size).unwrap_or(const { NonZeroUsize::new(32).unwrap() });
                Box::new(Adam::new(surface(), rate, lines, self.seed))
            }
            Method::ConjugateGradient => Box::new(Descent::conjugate_gradient(surface())),
            Method::Lbfgs => Box::new(Descent::lbfgs(surface())),
        })
    }
}
