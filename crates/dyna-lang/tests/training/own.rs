//! The user's own optimiser, parameterisation and prior, alone and together.

use crate::*;
use dyna::train::{Objective, Parameterisation, Weights};

pub type Failure = Box<dyn std::error::Error + Send + Sync>;
type Density = Result<(f64, Vec<f64>), Failure>;

const FACES: &str = ":- param p(D,_) given D.  p(d,a) = 0.5.  p(d,b) = 0.25.  p(d,c) = 0.25.
    goal *= p(d,W) whenever word(W,_,_).";
/// Five of `a`, two of `b` and one of `c`.
const THROWS: &str = "a a b\na c\na\nb a\n";
const CLIMBERS: [Method; 4] = [
    Method::Em,
    Method::ViterbiEm,
    Method::Lbfgs,
    Method::ConjugateGradient,
];

pub fn die() -> Case {
    Case::new(FACES, THROWS)
}

/// As if each face had been thrown so many more times.
pub fn dirichlet(extra: [f64; 3]) -> impl Fn(&[f64]) -> Density {
    move |weights| {
        let each = || weights.iter().zip(extra);
        let log = each().map(|(p, extra)| extra * p.ln()).sum();
        Ok((log, each().map(|(p, extra)| extra / p).collect()))
    }
}

pub fn ascent(
    rate: f64,
) -> impl FnMut(&mut Objective, &[f64]) -> Result<Option<Vec<f64>>, Failure> + Clone {
    move |objective, position| {
        let gradient = objective.evaluate(position)?.1;
        let moved = position.iter().zip(gradient).map(|(x, g)| x + rate * g);
        Ok(Some(moved.collect()))
    }
}

/// The faces `b` and `c` are alike. The position is the log odds of `a`.
pub struct Tied;

impl Parameterisation for Tied {
    fn start(&self) -> Vec<f64> {
        vec![-1.0]
    }

    fn weights(&self, position: &[f64]) -> Result<Vec<f64>, Failure> {
        let a = 1.0 / (1.0 + (-position[0]).exp());
        Ok(vec![a, (1.0 - a) / 2.0, (1.0 - a) / 2.0])
    }

    fn pull_back(&self, position: &[f64], by: &[f64]) -> Result<Vec<f64>, Failure> {
        let a = self.weights(position)?[0];
        Ok(vec![a * (1.0 - a) * (by[0] - (by[1] + by[2]) / 2.0)])
    }
}

/// The weights themselves.
pub struct Identity(pub Vec<f64>);

impl Parameterisation for Identity {
    fn start(&self) -> Vec<f64> {
        self.0.clone()
    }

    fn weights(&self, position: &[f64]) -> Result<Vec<f64>, Failure> {
        Ok(position.to_vec())
    }

    fn pull_back(&self, _: &[f64], gradient: &[f64]) -> Result<Vec<f64>, Failure> {
        Ok(gradient.to_vec())
    }
}

/// Every way to climb, with settings under which it comes to rest.
fn all_optimisers() -> Vec<Settings> {
    let mut all = CLIMBERS.map(|method| by(method, 50)).to_vec();
    all.push(by(Method::Adam, 400));
    all.push((Settings::default().iterations(300)).optimiser(ascent(0.1)));
    all
}

#[test]
fn a_dirichlet_prior_adds_its_counts_under_every_optimiser() {
    for settings in all_optimisers() {
        let trained = die().train(settings.prior(dirichlet([1.0, 4.0, 2.0])));
        let expected = [("p(d,a)", 0.4), ("p(d,b)", 0.4), ("p(d,c)", 0.2)];
        trained.assert_has(&expected, 1e-6);
        let last = trained.iterations.last().unwrap();
        assert_near(
            last.objective,
            12.0 * 0.4_f64.ln() + 3.0 * 0.2_f64.ln(),
            1e-9,
        );
        assert_says(last, &[": objective -15.823803, log goal"]);
        assert!(!trained.warnings.contains("fell"), "{}", trained.warnings);
        assert_eq!(trained.trainer.position(), None);
    }
}

#[test]
fn a_prior_adds_to_smoothing_and_to_l2() {
    let settings = by(Method::Em, 1).smoothing([1.0]);
    let trained = die().train(settings.prior(dirichlet([0.0, 3.0, 1.0])));
    trained.assert_has(&[("p(d,a)", 0.4), ("p(d,c)", 0.2)], 1e-6);

    // 2w - w²/2 - (w - 5)²/2
    let case = Case::alone(":- param w.  w = 0.  goal += exp(2 * w).");
    let gaussian = |w: &[f64]| Ok((-(w[0] - 5.0).powi(2) / 2.0, vec![5.0 - w[0]]));
    let trained = case.train(Settings::default().l2([0.5]).prior(gaussian));
    trained.assert_has(&[("w", 3.5)], 1e-6);
}

#[test]
fn em_under_a_prior_agrees_with_smoothing_on_hidden_data() {
    let program = ":- param pick(M,_) given M.  :- param p(C,_) given C.
        pick(m,x) = 0.6.  pick(m,y) = 0.4.  p(x,a) = 0.7.  p(x,b) = 0.3.  p(y,a) = 0.4.  p(y,b) = 0.6.
        all(C) *= p(C,W) whenever word(W,_,_).  goal += pick(m,C) * all(C).";
    let case = Case::new(program, "a a a a\nb b a b\na a b a\nb b b\n");
    let prior = |p: &[f64]| {
        let log = p.iter().map(|p| 0.5 * p.ln()).sum();
        Ok((log, p.iter().map(|p| 0.5 / p).collect()))
    };
    for settings in [by(Method::Em, 5), by(Method::Em, 5).anneal(0.7)] {
        let searched = case.train(settings.clone().prior(prior));
        let closed = case.train(settings.smoothing([0.5]));
        for (item, &weight) in &closed.weights {
            assert_near(searched.weights[item], weight, 1e-6);
        }
        assert_eq!(searched.warnings, "");
    }
}

#[test]
fn a_search_stays_where_the_prior_is_finite() {
    // ln w + ln(1 - 100 w) has no value where a first step of length 1 leads.
    let case = Case::alone(":- param w.  w = 0.001.  goal += w.");
    let prior = |w: &[f64]| Ok(((1.0 - 100.0 * w[0]).ln(), vec![-1.0 / (0.01 - w[0])]));
    for method in GRADIENT_METHODS {
        (case.train(by(method, 50).prior(prior))).assert_has(&[("w", 0.005)], 1e-8);
    }
}

#[test]
fn a_parameterisation_ties_weights_under_every_optimiser() {
    for settings in all_optimisers() {
        let trained = die().train(settings.parameterisation(Tied));
        trained.assert_has(&[("p(d,a)", 0.625), ("p(d,c)", 0.1875)], 1e-6);
        let odds = trained.trainer.position().unwrap()[0];
        assert_near(odds, (5.0_f64 / 3.0).ln(), 1e-5);
    }
}

#[test]
fn priors_are_of_the_position_under_a_parameterisation() {
    for settings in all_optimisers() {
        let settings = settings.parameterisation(Tied).l2([0.5]);
        let trained = die().train(settings.prior(|x| Ok((2.0 * x[0], vec![2.0]))));
        let (odds, a) = (
            trained.trainer.position().unwrap()[0],
            trained.weights["p(d,a)"],
        );
        // The derivative of 5 ln a + 3 ln (1 - a) - x²/2 + 2x.
        assert_near(5.0 - 8.0 * a - odds + 2.0, 0.0, 1e-5);
        let last = trained.iterations.last().unwrap();
        let log_prior = 2.0 * odds - odds * odds / 2.0;
        assert_near(last.objective - last.training.log_goal, log_prior, 1e-12);
    }
}

#[test]
fn noise_moves_the_starting_position() {
    let settings = by(Method::Lbfgs, 0).parameterisation(Tied).noise(0.1);
    let trainer = die().train(settings).trainer;
    let position = trainer.position().unwrap();
    assert!(position[0] != -1.0 && (position[0] + 1.0).abs() <= 0.1);
    assert_eq!(trainer.weights().values(), Tied.weights(position).unwrap());
}

#[test]
fn a_parameterisation_gets_the_derivative_by_a_probability_of_zero() {
    let program =
        ":- param p(D,_) given D.  p(d,a) = 0.5.  p(d,b) = 0.5.  goal += 2 * p(d,a) + 6 * p(d,b).";
    let settings = Settings::default().parameterisation(Identity(vec![1.0, 0.0]));
    Case::alone(program).train(settings.optimiser(|objective, position| {
        assert_eq!(objective.evaluate(position)?.1, [1.0, 3.0]);
        Ok(None)
    }));
}

#[test]
fn the_objective_agrees_with_finite_differences_and_with_its_minibatches() {
    let mixed = ":- param p(D,_) given D.  :- param w(_).
        p(d,a) = 0.5.  p(d,b) = 0.5.  p(d,c) = 0.  w(a) = 0.3.  w(b) = -1.  w(c) = 2.
        goal += p(d,W) * exp(w(W) * I) whenever word(W,I,_).";
    let check = |objective: &mut Objective, start: &[f64]| {
        let at: Vec<f64> = start
            .iter()
            .zip(1..)
            .map(|(x, i)| x + 0.1 * i as f64)
            .collect();
        let (value, gradient) = objective.evaluate(&at)?;
        let halves = [[0, 3], [2, 1]].map(|lines| objective.evaluate_lines(&at, &lines).unwrap());
        assert_near(halves[0].0 + halves[1].0, value, 1e-12);
        for (index, &slope) in gradient.iter().enumerate() {
            let [less, more] = [-1e-5, 1e-5].map(|by| {
                let mut moved = at.clone();
                moved[index] += by;
                objective.evaluate(&moved).unwrap().0
            });
            assert_near(slope, (more - less) / 2e-5, 1e-6);
            assert_near(slope, halves[0].1[index] + halves[1].1[index], 1e-12);
        }
        Ok(Some(at))
    };
    let cubes = |x: &[f64]| {
        let log = x.iter().map(|x| x.powi(3)).sum();
        Ok((log, x.iter().map(|x| 3.0 * x * x).collect()))
    };
    let settings = (Settings::default().iterations(1).l2([0.3]))
        .prior(cubes)
        .optimiser(check);
    let trained = Case::new(mixed, THROWS).train(settings.clone());
    assert_eq!(
        (trained.iterations.len(), trained.weights["p(d,c)"]),
        (2, 0.0)
    );
    assert_eq!(
        die()
            .train(settings.parameterisation(Tied))
            .iterations
            .len(),
        2
    );
}

#[test]
fn a_position_has_the_free_weights_themselves() {
    // Soft thresholding maximises -(w - c)²/2 - |w|, and leaves an exact 0.
    let program = ":- param w(_).  w(a) = 0.1.  w(b) = 0.7.  c(a) = 3.  c(b) = 0.5.
        goal *= exp(-0.5 * (w(X) - c(X)) ** 2).";
    let lasso = |objective: &mut Objective, position: &[f64]| {
        let moved = ascent(1.0)(objective, position)?.unwrap();
        let shrunk = moved.iter().map(|x| x.signum() * (x.abs() - 1.0).max(0.0));
        Ok((objective.iteration() == 1).then(|| shrunk.collect()))
    };
    let trained = Case::alone(program).train(Settings::default().optimiser(lasso));
    trained.assert_has(&[("w(a)", 2.0)], 1e-12);
    assert_eq!(trained.weights["w(b)"], 0.0);
    assert_eq!(
        trained.trainer.ending(),
        Some(dyna::train::Ending::Converged)
    );
}

#[test]
fn plain_ascent_takes_one_pass_an_iteration() {
    let items = |settings| die().train(settings).trainer.stats().items;
    let own = items(Settings::default().iterations(4).optimiser(ascent(0.1)));
    assert_eq!(own, 5 * items(by(Method::Em, 0)));
}

#[test]
fn each_candidate_starts_with_a_fresh_optimiser() {
    let mut steps = 0;
    let counting = move |objective: &mut Objective, position: &[f64]| {
        steps += 1;
        assert_eq!(steps, objective.iteration());
        ascent(0.1)(objective, position)
    };
    let case = Case {
        held_out: Some("a b c\n".into()),
        ..die()
    };
    let settings = Settings::default().iterations(3).l2([0.1, 1.0]);
    let trained = case.train(settings.parameterisation(Tied).optimiser(counting));
    assert_eq!(trained.iterations.len(), 8);
    let kept = Tied.weights(trained.trainer.position().unwrap()).unwrap();
    assert_eq!(trained.trainer.weights().values(), kept);
    assert!(!trained.iterations[7].is_kept);
}

#[test]
fn weights_are_listed_beforehand_and_applied_afterwards() {
    let program = ":- param w(_).  w(X) += 0 whenever never(X).  goal += exp(w(_)).";
    let mut axioms = Axioms::new(&Program::compile("w.dyna", program).unwrap());
    for (name, value) in [("b", 1), ("a", 2), ("b", 3)] {
        axioms.insert("w", &[name.into()], value).unwrap();
    }
    let start = Weights::of(&axioms).unwrap();
    assert_eq!(start.values(), [2.0, 4.0]);

    let decoder = Program::compile("d.dyna", "w(X) += 0 whenever never(X).  goal += w(_).");
    let mut other = Axioms::new(&decoder.unwrap());
    other.insert("w", &["z".into()], 10).unwrap();
    other.insert("w", &["a".into()], 100).unwrap();
    start.apply(&mut other).unwrap();
    let solver = dyna::Solver::new(other, &Options::default()).unwrap();
    let goal = solver
        .chart()
        .solve()
        .unwrap()
        .get("goal", &[])
        .unwrap()
        .as_f64();
    assert_eq!(goal, Some(16.0));

    let stranger = Program::compile("s.dyna", "goal += v(_).").unwrap();
    let error = start.apply(&mut Axioms::new(&stranger)).unwrap_err();
    assert_says(error, &["never uses `w/1`"]);
}

#[test]
fn a_corpus_may_be_typed_terms() {
    let runs = THROWS.lines().map(|line| {
        move |run: &mut dyna::Input| {
            let mut words = (0..).zip(line.split(' '));
            words.try_for_each(|(at, word)| {
                run.insert("word", &[word.into(), at.into(), (at + 1).into()], 1)
            })
        }
    });
    let (corpus, settings) = (Corpus::from_inputs("throws", runs), by(Method::Em, 2));
    let axioms = die().load().unwrap();
    let trainer = Trainer::new(axioms, &Options::default(), &settings, Some(corpus), None);
    let trained = Trained::by(trainer.unwrap()).unwrap();
    assert_eq!(trained.trainer.weights().values(), [0.625, 0.25, 0.125]);
}
