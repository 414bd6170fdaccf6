//! Training through the library, against closed forms and enumeration.

mod cluster;
mod em;
mod faults;
mod gradients;
mod held_out;
mod hmm;
mod own;
mod own_faults;
mod repeatable;

use dyna::train::{Iteration, Method, Settings, Trainer};
use dyna::{Axioms, Corpus, Error, Options, Program, Source};
use std::collections::BTreeMap;

const GRADIENT_METHODS: [Method; 2] = [Method::Lbfgs, Method::ConjugateGradient];

/// A die with three faces, and one that is never thrown.
const DIE: &str = ":- param p(D,_) given D.
    p(d,a) = 0.5.  p(d,b) = 0.25.  p(d,c) = 0.25.  p(idle,a) = 0.3.  p(idle,b) = 0.7.
    goal *= p(d,W) whenever word(W,_,_).";

/// By items, without their quotes.
type Table = BTreeMap<String, f64>;

#[derive(Clone, Default)]
struct Case {
    program: String,
    axioms: Vec<Source>,
    corpus: Option<String>,
    held_out: Option<String>,
    options: Options,
}

struct Trained {
    iterations: Vec<Iteration>,
    weights: Table,
    warnings: String,
    trainer: Trainer,
}

impl Case {
    /// A corpus is JSON if it starts with a brace, and otherwise sentences.
    fn new(program: &str, corpus: &str) -> Case {
        Case {
            program: program.into(),
            corpus: Some(corpus.into()),
            ..Case::default()
        }
    }

    fn alone(program: &str) -> Case {
        Case {
            program: program.into(),
            ..Case::default()
        }
    }

    fn axioms(mut self, name: &str, text: impl Into<Vec<u8>>) -> Case {
        self.axioms.push(Source::bytes(name, text));
        self
    }

    fn load(&self) -> Result<Axioms, Error> {
        let mut axioms = Axioms::new(&Program::compile("p.dyna", &self.program)?);
        self.axioms.iter().try_for_each(|file| axioms.load(file))?;
        Ok(axioms)
    }

    fn trainer(&self, settings: &Settings) -> Result<Trainer, Error> {
        let open = |name: &str, text: &Option<String>| {
            text.as_deref().map(|text| match text.starts_with('{') {
                true => Corpus::json_lines(&Source::bytes(name, text)).unwrap(),
                false => Corpus::sentences(&Source::bytes(name, text)).unwrap(),
            })
        };
        let (corpus, held_out) = (open("corpus", &self.corpus), open("held", &self.held_out));
        Trainer::new(self.load()?, &self.options, settings, corpus, held_out)
    }

    fn try_train(&self, settings: &Settings) -> Result<Trained, Error> {
        Trained::by(self.trainer(settings)?)
    }

    #[track_caller]
    fn train(&self, settings: Settings) -> Trained {
        self.try_train(&settings)
            .unwrap_or_else(|error| panic!("{error}"))
    }

    #[track_caller]
    fn error(&self, settings: Settings) -> Error {
        self.try_train(&settings).err().expect("training succeeded")
    }
}

fn weights_of(trainer: &Trainer) -> Table {
    let items = trainer.weights().items();
    let pair = |it: dyna::Item| {
        (
            it.to_string().replace('"', ""),
            it.value().as_f64().unwrap(),
        )
    };
    items.map(pair).collect()
}

fn by(method: Method, iterations: usize) -> Settings {
    Settings::default().method(method).iterations(iterations)
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not {expected}"
    );
}

#[track_caller]
fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

impl Trained {
    fn by(mut trainer: Trainer) -> Result<Trained, Error> {
        let iterations = std::iter::from_fn(|| trainer.step().transpose());
        Ok(Trained {
            iterations: iterations.collect::<Result<_, _>>()?,
            weights: weights_of(&trainer),
            warnings: trainer
                .take_warnings()
                .iter()
                .map(|it| format!("{it}\n"))
                .collect(),
            trainer,
        })
    }

    #[track_caller]
    fn assert_has(&self, expected: &[(&str, f64)], tolerance: f64) {
        for &(item, weight) in expected {
            assert_near(self.weights[item], weight, tolerance);
        }
    }

    fn log_goals(&self) -> Vec<f64> {
        self.iterations
            .iter()
            .map(|it| it.training.log_goal)
            .collect()
    }
}
