//! The user's own parts when they fail, or do not go together.

use crate::own::*;
use crate::*;
use dyna::ErrorKind;
use dyna::train::{Objective, Parameterisation};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Once it is armed, it fails or panics.
#[derive(Clone, Default)]
struct Trap {
    is_armed: Arc<AtomicBool>,
    panics: bool,
}

impl Trap {
    fn spring(&self) -> Result<(), Failure> {
        match self.is_armed.load(Relaxed) {
            true if self.panics => panic!("boom"),
            true => Err("boom".into()),
            false => Ok(()),
        }
    }
}

/// The traps of its weights and of its gradient.
struct Trapped(Trap, Trap);

impl Parameterisation for Trapped {
    fn start(&self) -> Vec<f64> {
        vec![-3.0]
    }

    fn weights(&self, position: &[f64]) -> Result<Vec<f64>, Failure> {
        self.0.spring().and_then(|()| Tied.weights(position))
    }

    fn pull_back(&self, position: &[f64], gradient: &[f64]) -> Result<Vec<f64>, Failure> {
        (self.1.spring()).and_then(|()| Tied.pull_back(position, gradient))
    }
}

#[test]
fn a_failure_or_panic_is_an_error_and_leaves_the_last_good_weights() {
    type Rig = fn(Settings, Trap) -> Settings;
    let parts: [(&str, Rig); 3] = [
        ("the prior", |settings, trap| {
            settings.prior(move |at| trap.spring().and_then(|()| dirichlet([1.0; 3])(at)))
        }),
        ("the parameterisation", |settings, trap| {
            settings.parameterisation(Trapped(trap, Trap::default()))
        }),
        ("the parameterisation", |settings, trap| {
            settings.parameterisation(Trapped(Trap::default(), trap))
        }),
    ];
    let optimiser: Rig = |settings, trap| {
        settings.optimiser(move |objective, at| {
            ascent(0.1)(objective, at).and_then(|next| trap.spring().map(|()| next))
        })
    };
    let methods = [
        Method::Em,
        Method::Lbfgs,
        Method::ConjugateGradient,
        Method::Adam,
    ];
    let mut drivers = methods.map(|method| by(method, 9)).to_vec();
    drivers.push(Settings::default().optimiser(ascent(0.1)));
    let mut cases = vec![(Settings::default(), ("the optimiser", optimiser))];
    for settings in drivers {
        cases.extend(parts.map(|part| (settings.clone(), part)));
    }
    for (settings, (culprit, rig)) in cases {
        for (panics, verb) in [(true, "panicked"), (false, "failed")] {
            let trap = Trap {
                panics,
                ..Trap::default()
            };
            let settings = rig(settings.clone(), trap.clone());
            let mut trainer = die().trainer(&settings).unwrap();
            trainer.step().unwrap();
            let start = weights_of(&trainer);
            let last = trainer.step().unwrap();
            let good = weights_of(&trainer);
            assert_ne!(good, start);
            trap.is_armed.store(true, Relaxed);
            let error = trainer.step().unwrap_err();
            assert_eq!(error.summary(), format!("{culprit} {verb}: boom"));
            let source = std::error::Error::source(&error).map(ToString::to_string);
            assert_eq!(source.as_deref(), (!panics).then_some("boom"));
            assert_eq!((weights_of(&trainer), trainer.kept()), (good, last));
            assert!(trainer.step().is_err());
        }
    }
}

#[test]
fn an_optimiser_cannot_ignore_a_failure() {
    let trap = Trap::default();
    let settings = Settings::default().parameterisation(Trapped(trap.clone(), Trap::default()));
    let heedless = move |objective: &mut Objective, position: &[f64]| {
        trap.is_armed.store(true, Relaxed);
        assert!(objective.evaluate(&[1.0]).is_err());
        Ok(Some(position.to_vec()))
    };
    let error = die().error(settings.optimiser(heedless));
    assert_eq!(error.summary(), "the parameterisation failed: boom");
}

#[test]
fn an_optimiser_may_back_off_from_where_the_objective_has_no_value() {
    let case = Case::new(":- param w.  w = 1.  goal += w * word(_,_,_).", "a\n");
    let careful = |objective: &mut Objective, _: &[f64]| {
        for (position, why) in [(-1.0, "no finite logarithm"), (0.0, "loses its goal")] {
            let error = objective.evaluate(&[position]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Evaluation);
            assert_says(error, &[why]);
        }
        Ok(Some(vec![0.5]))
    };
    let trained = case.train(Settings::default().iterations(1).optimiser(careful));
    assert_eq!(trained.weights["w"], 0.5);
}

#[test]
fn numbers_that_make_no_sense_are_errors() {
    let own = Settings::default;
    let cases = [
        (
            own().prior(|_| Ok((0.0, vec![0.0]))),
            "the prior's gradient has length 1, and not 3",
        ),
        (
            own().prior(|_| Ok((f64::NAN, vec![0.0; 3]))),
            "the log of the prior is NaN",
        ),
        (
            own().prior(|_| Ok((f64::NEG_INFINITY, vec![]))),
            "the log of the prior is -inf",
        ),
        (
            own().prior(|_| Ok((0.0, vec![0.0, f64::NAN, 0.0]))),
            "gradient has NaN at index 1",
        ),
        (
            own().parameterisation(Identity(vec![0.5; 2])),
            "weights has length 2, and not 3",
        ),
        (
            own().parameterisation(Identity(vec![f64::NAN; 3])),
            "starting position has NaN",
        ),
        (
            own().parameterisation(Identity(vec![-1.0, 1.0, 1.0])),
            "starts at -1",
        ),
        (
            own().optimiser(|_, _| Ok(Some(vec![]))),
            "position has length 0, and not 3",
        ),
        (
            own().optimiser(|_, _| Ok(Some(vec![f64::INFINITY; 3]))),
            "position has inf at index 0",
        ),
        (
            own().optimiser(|objective, at| Ok(Some(objective.evaluate_lines(at, &[4])?.1))),
            "asks for line 4 of 4",
        ),
    ];
    for (settings, message) in cases {
        assert_says(die().error(settings), &[message]);
    }
}

#[test]
fn what_has_no_meaning_is_refused() {
    let own = || Settings::default().optimiser(ascent(0.1));
    let cases = [
        (
            own().method(Method::Adam),
            "a method or an optimiser of your own",
        ),
        (own().smoothing([1.0]), "--smoothing needs"),
        (own().learning_rate(1.0), "--learning-rate needs"),
        (
            by(Method::Em, 1).prior(dirichlet([1.0; 3])).l2([1.0]),
            "--l2 needs",
        ),
        (
            by(Method::Em, 1)
                .parameterisation(Tied)
                .l2([1.0])
                .smoothing([1.0]),
            "not both",
        ),
    ];
    for (settings, message) in cases {
        let error = die().error(settings);
        assert_eq!(error.kind(), ErrorKind::Usage);
        assert_says(error, &[message]);
    }
    let mixed = Case::alone(
        ":- param p(D,_) given D.  :- param w.  p(d,a) = 1.  w = 1.  goal += w * p(d,a).",
    );
    let error = mixed.error(by(Method::Em, 1).parameterisation(Identity(vec![1.0; 2])));
    assert_says(error, &["EM trains only weights that sum to one"]);
}

#[test]
fn a_parameterisation_whose_groups_miss_one_draws_a_warning() {
    let trained = die().train(by(Method::Lbfgs, 0).parameterisation(Identity(vec![0.5; 3])));
    assert_says(&trained.warnings, &["sum to 1.5", "nothing rescales"]);
    assert_eq!(trained.trainer.weights().values(), [0.5; 3]);
}
