//! The side that has the lines.

use super::fingerprint::{self, Fingerprint};
use super::message::{Reply, Request, ShardReport, Sums, decode, encode, refuse};
use crate::diagnostic::portable::{PortableDiagnostic, PortableError};
use crate::train::evaluator::Loaded;
use crate::train::local::Evaluators;
use crate::train::parameters::Parameters;
use crate::train::passes::{Lines, Listener, Pass, Purpose};
use crate::train::remarks::MOST_WARNINGS;
use crate::train::settings::all_cores;
use crate::{Axioms, Corpus, Error, Options};
use std::fmt::{self, Debug, Formatter};
use std::num::NonZeroUsize;
use std::sync::{Arc, Weak};

/// One part of a corpus, in memory. The whole is the shards in the order of their numbers.
pub struct Shard {
    number: usize,
    lines: Loaded,
    /// Of the lines, as the last worker to run them reads them.
    fingerprint: u64,
    /// That worker's compiled code, which is what the lines' orders are for.
    code: Weak<()>,
    /// The weights at which those orders were found.
    start: Option<Vec<f64>>,
}

impl Shard {
    /// Reads all of `corpus`. Numbers count from 0, and a held-out corpus has its own.
    pub fn new(number: usize, corpus: Corpus) -> Shard {
        Shard {
            number,
            lines: Loaded::new(Some(corpus)),
            fingerprint: 0,
            code: Weak::new(),
            start: None,
        }
    }
}

impl Debug for Shard {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Shard")
            .field("number", &self.number)
            .field("lines", &self.lines.len())
            .finish_non_exhaustive()
    }
}

/// Runs [`Shard`]s at the weights that a trainer asks for. The [module](super) has an example.
///
/// It compiles the program at the first request, and that code serves all later ones, on any shard.
pub struct Worker {
    axioms: Axioms,
    options: Options,
    parameters: Arc<Parameters>,
    model: Fingerprint,
    threads: NonZeroUsize,
    /// The second is their identity.
    evaluators: Option<(Evaluators, Arc<()>)>,
}

impl Worker {
    /// Takes the trainer's `axioms` and `options`. The order in which axioms were loaded may differ, and
    /// so may the parameters' values, the engine and the limits.
    pub fn new(mut axioms: Axioms, options: &Options) -> Result<Worker, Error> {
        let parameters = Parameters::find(&mut axioms, &mut Vec::new())?;
        Ok(Worker {
            model: Fingerprint::new(&axioms, &parameters, options)?,
            parameters: Arc::new(parameters),
            options: options.clone(),
            threads: all_cores(),
            evaluators: None,
            axioms,
        })
    }

    /// How many threads share a shard's lines; by default, one for each core. It changes no result.
    #[must_use]
    pub fn threads(mut self, threads: NonZeroUsize) -> Worker {
        self.threads = threads;
        self
    }

    /// The reply to a trainer's `request`. If anything fails, the reply says so, for the trainer to decide.
    #[must_use]
    pub fn answer(&mut self, request: &[u8], shard: &mut Shard) -> Vec<u8> {
        let sums = self.sum(request, shard);
        let reply: Reply = sums.map_err(|error| (shard.number, PortableError::of(error)));
        encode(&reply).0
    }

    fn check(&self, request: &Request, shard: &Shard) -> Result<(), Error> {
        let number = shard.number;
        if let Some(what) = self.model.difference(&request.model) {
            return Err(refuse(format!(
                "the worker of shard {number} has {what} than the trainer"
            )));
        }
        let mut chosen = request.chosen.iter().flatten();
        match chosen.any(|it| it.0 == number && it.1 >= shard.lines.len()) {
            true => Err(super::remote::changed(number)),
            false => Ok(()),
        }
    }

    fn sum(&mut self, request: &[u8], shard: &mut Shard) -> Result<Sums, Error> {
        let (request, checksum) = decode::<Request>("request", request)?;
        self.check(&request, shard)?;
        let evaluators = match self.evaluators.take() {
            Some(kept) if kept.0.recipe == request.recipe => kept,
            _ => {
                let (axioms, recipe) = (self.axioms.clone(), request.recipe);
                let made = Evaluators::new(axioms, &self.parameters, &self.options, recipe)?;
                (made, Arc::new(()))
            }
        };
        let (evaluators, code) = self.evaluators.insert(evaluators);
        let (threads, mut warnings) = (self.threads, Vec::new());
        let mut run = |pass: Pass, lines: &mut Loaded| {
            let listener = &mut Listener {
                warnings: &mut warnings,
                progress: &mut |_| {},
            };
            evaluators.sum(pass, lines, threads, listener)
        };

        let code = Arc::downgrade(code);
        shard.lines.is_known = !request.is_first;
        if !shard.code.ptr_eq(&code) || shard.start != request.start {
            let program = &self.parameters.patterns.program;
            shard.fingerprint = fingerprint::of_lines(program, &shard.lines);
            shard.code = Weak::new();
            shard.lines.forget_orders();
            if let Some(start) = request.start.as_ref().filter(|_| !request.is_first) {
                let pass = Pass {
                    purpose: Purpose::Gradient,
                    weights: start,
                    chosen: None,
                };
                run(pass, &mut shard.lines)?;
            }
            (shard.code, shard.start) = (code, request.start);
        }
        let chosen = request.chosen.map(|chosen| -> Vec<usize> {
            let here = chosen.into_iter().filter(|it| it.0 == shard.number);
            here.map(|it| it.1).collect()
        });
        let pass = Pass {
            purpose: request.purpose,
            weights: &request.weights,
            chosen: chosen.as_deref(),
        };
        let mut sums = run(pass, &mut shard.lines)?;
        if request.purpose != Purpose::Gradient {
            sums.gradient.clear();
        }

        let mut said = ahash::AHashSet::new();
        warnings.retain(|it| said.len() <= MOST_WARNINGS && said.insert(it.message().to_owned()));
        let coverage = (request.is_first).then(|| evaluators.coverage_warnings());
        let shown = sums.skipped.iter().take(MOST_WARNINGS + 1);
        let report = ShardReport {
            number: shard.number,
            lines: shard.lines.len(),
            fingerprint: shard.fingerprint,
            places: shown.filter_map(|&line| shard.lines.place(line)).collect(),
            skipped: sums.skipped,
            warnings: warnings.into_iter().map(PortableDiagnostic).collect(),
            coverage: (coverage.into_iter().flatten().map(PortableDiagnostic)).collect(),
        };
        Ok(Sums {
            request: checksum,
            log_goal: sums.log_goal,
            gradient: sums.gradient,
            stats: evaluators.take_stats(),
            shards: vec![report],
        })
    }
}

impl Debug for Worker {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Worker")
            .field("program", &self.axioms.program().name())
            .finish_non_exhaustive()
    }
}
