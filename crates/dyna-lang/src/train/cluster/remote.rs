//! The trainer's side: passes that someone else makes.

use super::fingerprint::Fingerprint;
use super::message::{Request, ShardReport, Sums, encode, merge, refuse};
use crate::diagnostic::Place;
use crate::train::options::Recipe;
use crate::train::own::guarded;
use crate::train::parameters::Parameters;
use crate::train::passes::{Data, Lines, Listener, Pass, Purpose, check_interrupt, failure_of};
use crate::{Axioms, Diagnostic, Error, ErrorKind, Options, Stats, host};
use ahash::AHashMap;
use dyna_train::{Evaluation, Failure};
use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

type Ask = dyn FnMut(&[u8], &[usize]) -> host::Result<Vec<Vec<u8>>> + Send;

/// A corpus whose [`Shard`](super::Shard)s are elsewhere. The [module](super) has an example.
pub struct Remote {
    shards: usize,
    ask: Box<Ask>,
    /// What the first pass found.
    census: Option<Vec<Known>>,
    /// Of lines that the latest passes skipped.
    places: AHashMap<usize, Place>,
}

struct Known {
    /// The shard's first line in the whole corpus.
    first: usize,
    lines: usize,
    fingerprint: u64,
}

pub fn changed(shard: usize) -> Error {
    let message = format!("the lines of shard {shard} have changed since training began");
    Diagnostic::error(message).into_error(ErrorKind::Data)
}

impl Remote {
    /// `ask` gets a request and the numbers of some of the `shards`. It has a [`Worker`](super::Worker)
    /// answer for each of those, and gives the replies in any order, [`combine`](super::combine)d or not.
    /// It is also for `ask` to retry what is lost: its error or panic ends the training.
    pub fn new(
        shards: usize,
        ask: impl FnMut(&[u8], &[usize]) -> host::Result<Vec<Vec<u8>>> + Send + 'static,
    ) -> Remote {
        Remote {
            shards,
            ask: Box::new(ask),
            census: None,
            places: AHashMap::new(),
        }
    }

    /// The shard that has a line of the whole corpus, and the line's place in it.
    fn locate(&self, line: usize) -> (usize, usize) {
        let census = self.census.as_deref().unwrap_or_default();
        let shard = census.partition_point(|it| it.first + it.lines <= line);
        (shard, line - census[shard].first)
    }

    /// `None` if no shard has any of the lines.
    fn exchange(&mut self, request: &Request) -> Result<Option<Sums>, Failure<Error>> {
        let mut asked: Vec<usize> = match &request.chosen {
            Some(chosen) => chosen.iter().map(|it| it.0).collect(),
            None => (0..self.shards).collect(),
        };
        asked.sort_unstable();
        asked.dedup();
        if asked.is_empty() {
            return Ok(None);
        }
        let (bytes, checksum) = encode(request);
        let replies = guarded("the cluster", || (self.ask)(&bytes, &asked));
        let reply = replies.and_then(|it| merge(&it)).map_err(Failure::Fatal)?;
        let sums = reply.map_err(|failure| failure_of(failure.1.into_error()))?;
        if sums.request != checksum {
            return Err(Failure::Fatal(refuse("a reply is to another request")));
        }
        self.check(&asked, &sums.shards).map_err(Failure::Fatal)?;
        Ok(Some(sums))
    }

    fn check(&mut self, asked: &[usize], reports: &[ShardReport]) -> Result<(), Error> {
        let mut surplus = std::collections::BTreeMap::<usize, isize>::new();
        (asked.iter()).for_each(|&number| *surplus.entry(number).or_default() -= 1);
        (reports.iter()).for_each(|it| *surplus.entry(it.number).or_default() += 1);
        match surplus.into_iter().find(|it| it.1 != 0) {
            Some((number, ..0)) => return Err(refuse(format!("shard {number} did not reply"))),
            Some((number, _)) => return Err(refuse(format!("shard {number} replied too often"))),
            None => {}
        }
        let census = self.census.get_or_insert_with(|| {
            let mut end = 0;
            let known = reports.iter().map(|it| {
                end += it.lines;
                Known {
                    first: end - it.lines,
                    lines: it.lines,
                    fingerprint: it.fingerprint,
                }
            });
            known.collect()
        });
        let differs = |it: &&ShardReport| it.fingerprint != census[it.number].fingerprint;
        (reports.iter().find(differs)).map_or(Ok(()), |it| Err(changed(it.number)))
    }

    /// The lines that were skipped, as lines of the whole corpus.
    fn gather(&mut self, reports: Vec<ShardReport>, warnings: &mut Vec<Diagnostic>) -> Vec<usize> {
        let (census, mut skipped) = (self.census.as_deref().unwrap_or_default(), Vec::new());
        for report in reports {
            let lines = (report.skipped.iter()).map(|line| census[report.number].first + line);
            self.places.extend(lines.clone().zip(report.places));
            skipped.extend(lines);
            warnings.extend(report.warnings.into_iter().map(|it| it.0));
        }
        skipped
    }
}

impl Lines for Remote {
    fn len(&self) -> usize {
        let last = self.census.as_ref().and_then(|census| census.last());
        last.map_or(0, |it| it.first + it.lines)
    }

    fn place(&self, line: usize) -> Option<Place> {
        self.places.get(&line).cloned()
    }
}

impl Debug for Remote {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Remote")
            .field("shards", &self.shards)
            .finish_non_exhaustive()
    }
}

/// What one shard lacks another may have, so a warning holds only if all that have lines give it.
fn common_coverage(reports: &[ShardReport]) -> Vec<Diagnostic> {
    let mut lists = (reports.iter().filter(|it| it.lines > 0)).map(|it| &it.coverage);
    let first = lists.next().into_iter().flatten().map(|it| &it.0);
    let is_everywhere = |warning: &&Diagnostic| {
        let is_same = |other: &Diagnostic| other.message() == warning.message();
        (lists.clone()).all(|list| list.iter().any(|it| is_same(&it.0)))
    };
    first.filter(is_everywhere).cloned().collect()
}

pub struct Scattered {
    corpus: Remote,
    held_out: Option<Remote>,
    parameters: Arc<Parameters>,
    model: Fingerprint,
    recipe: Recipe,
    options: Options,
    /// The weights of the first pass, if its orders are kept.
    start: Option<Vec<f64>>,
    coverage: Vec<Diagnostic>,
    stats: Stats,
}

impl Scattered {
    pub fn new(
        axioms: &Axioms,
        parameters: &Arc<Parameters>,
        options: &Options,
        recipe: Recipe,
        (corpus, held_out): (Remote, Option<Remote>),
    ) -> Result<Scattered, Error> {
        Ok(Scattered {
            corpus,
            held_out,
            model: Fingerprint::new(axioms, parameters, options)?,
            parameters: parameters.clone(),
            recipe,
            options: options.clone(),
            start: None,
            coverage: Vec::new(),
            stats: Stats::default(),
        })
    }
}

impl Data for Scattered {
    fn corpus(&self) -> &dyn Lines {
        &self.corpus
    }

    fn held_out(&self) -> Option<&dyn Lines> {
        self.held_out.as_ref().map(|lines| lines as _)
    }

    fn sum(&mut self, pass: Pass, listener: &mut Listener) -> Result<Evaluation, Failure<Error>> {
        check_interrupt(&self.options).map_err(Failure::Fatal)?;
        let is_held_out = pass.purpose == Purpose::HeldOut;
        let held_out = self.held_out.as_mut().filter(|_| is_held_out);
        let remote = held_out.unwrap_or(&mut self.corpus);
        let start = (self.recipe.keeps_order && !is_held_out).then(|| {
            self.start
                .get_or_insert_with(|| pass.weights.to_vec())
                .clone()
        });
        let locate = |lines: &[usize]| lines.iter().map(|&line| remote.locate(line)).collect();
        let request = Request {
            model: self.model,
            recipe: self.recipe,
            purpose: pass.purpose,
            is_first: remote.census.is_none(),
            weights: pass.weights.to_vec(),
            start,
            chosen: pass.chosen.map(locate),
        };
        let Some(sums) = remote.exchange(&request)? else {
            return Ok(Evaluation {
                gradient: vec![0.0; pass.weights.len()],
                ..Evaluation::default()
            });
        };
        self.stats.add(sums.stats);
        if request.is_first && !is_held_out {
            self.coverage = common_coverage(&sums.shards);
        }
        (listener.progress)(1.0);
        (self.parameters.check_gradient(&sums.gradient)).map_err(failure_of)?;
        Ok(Evaluation {
            log_goal: sums.log_goal,
            skipped: remote.gather(sums.shards, listener.warnings),
            gradient: sums.gradient,
        })
    }

    fn coverage_warnings(&self) -> Vec<Diagnostic> {
        self.coverage.clone()
    }

    fn stats(&self) -> Stats {
        self.stats
    }
}
