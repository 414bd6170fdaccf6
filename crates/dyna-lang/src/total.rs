//! Sums over many runs: of the goal's log, its gradient and the expected counts.

use crate::gradient::{Derivatives, Goal, Numbers, Scale, axiom_at, count};
use crate::results::{Entry, items_of};
use crate::{Batch, Corpus, Diagnostic, Error, ErrorKind, Item, Results, Solver, Stats};
use ahash::AHashMap;
use dyna_analysis::FamilyId;
use dyna_engine::{Derivative, Gradient, TableId, Worker};
use dyna_runtime::{Term, Terms, Wide};
use std::fmt::{self, Debug, Formatter};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::time::Instant;

/// What one run adds to the sums. Its derivatives are those of the goal's log.
#[derive(Default)]
pub(crate) struct Summand {
    /// `None` if the run has no goal, or one of weight 0.
    pub log_goal: Option<f64>,
    /// By table and row.
    shared: Vec<(u32, u32, f64)>,
    /// The run's own axioms: each one's family, arguments and value, and the derivative by it.
    own: Vec<(usize, Vec<Term>, f64, f64)>,
    /// Holds those arguments, unless all are shared.
    terms: Option<Box<Terms>>,
}

impl Summand {
    pub fn new(solver: &Solver, worker: &Worker, gradient: Gradient) -> Result<Summand, Error> {
        let (shared, terms) = (&*solver.0, worker.terms());
        let Some(weight) = gradient.goal else {
            return Ok(Summand::default());
        };
        let goal = Goal::new(weight, shared.goal_scale, terms);
        let Some(goal) = goal.filter(|goal| goal.log() < f64::INFINITY) else {
            let message = format!(
                "the goal is {}, which has no finite logarithm",
                crate::Value { weight, terms }
            );
            return Err(Diagnostic::error(message).into_error(ErrorKind::Evaluation));
        };
        if goal.log() == f64::NEG_INFINITY {
            return Ok(Summand::default());
        }
        let unit = goal.of_log(1.0.into());
        let of_log = |part: &Derivative| (part.value * unit).to_f64();
        let own = gradient.own.iter().filter_map(|part| {
            let table = worker.table(FamilyId(part.table.0 as u32)).0;
            let (head, args, value) = axiom_at(&shared.program, part, table, terms)?;
            Some((head, args, value, of_log(part)))
        });
        let mut own: Vec<_> = own.collect();
        let is_new = |term: &Term| {
            term.place()
                .is_some_and(|place| place >= shared.shared_terms)
        };
        let kept = own.iter().any(|axiom| axiom.1.iter().any(is_new)).then(|| {
            let mut kept = Box::<Terms>::default();
            move_terms(&mut own, terms, &mut kept);
            kept
        });
        Ok(Summand {
            log_goal: Some(goal.log()),
            shared: gradient
                .shared
                .iter()
                .map(|part| (part.table.0 as u32, part.row, of_log(part)))
                .collect(),
            own,
            terms: kept,
        })
    }
}

fn move_terms(axioms: &mut [(usize, Vec<Term>, f64, f64)], from: &Terms, to: &mut Terms) {
    let mut copies = Default::default();
    for arg in axioms.iter_mut().flat_map(|axiom| &mut axiom.1) {
        *arg = to.copy(from, *arg, &mut copies);
    }
}

/// The sums of the shared part of some summands. Adding them in one order gives the same bits.
#[derive(Default)]
pub(crate) struct Sums {
    pub runs: u64,
    pub without_goal: u64,
    pub log_goal: f64,
    tables: Vec<Vec<f64>>,
}

impl Sums {
    pub fn add(&mut self, summand: &Summand) {
        self.runs += 1;
        self.without_goal += u64::from(summand.log_goal.is_none());
        self.log_goal += summand.log_goal.unwrap_or(0.0);
        for &(table, row, slope) in &summand.shared {
            let (table, row) = (table as usize, row as usize);
            if self.tables.len() <= table {
                self.tables.resize_with(table + 1, Vec::new);
            }
            let sums = &mut self.tables[table];
            if sums.len() <= row {
                sums.resize(row + 1, 0.0);
            }
            sums[row] += slope;
        }
    }

    /// The derivatives of `log_goal` by rows of the shared axioms, in order and without zeros. The
    /// weights must still be those that the runs had.
    pub fn by_axioms(
        &self,
        solver: &Solver,
        worker: &mut Worker,
    ) -> Result<Vec<Derivative>, Error> {
        let rows = self.tables.iter().enumerate().flat_map(|(table, sums)| {
            let some = (0..).zip(sums).filter(|(_, sum)| **sum != 0.0);
            some.map(move |(row, &sum)| Derivative {
                table: TableId(table),
                row,
                value: sum.into(),
            })
        });
        worker
            .by_axioms(rows.collect())
            .map_err(|fault| solver.0.options.explain(&solver.0.program, fault))
    }
}

/// How one line of a corpus fared in [`Solver::total`].
#[derive(Debug)]
#[non_exhaustive]
pub struct LineReport {
    /// Its number in the file, counted from 1.
    pub line: usize,
    /// Its warnings, or why it failed. A line that fails adds nothing.
    pub outcome: Result<Vec<Diagnostic>, Error>,
}

/// The sums over the runs of a corpus. A [`Printer`](crate::Printer) writes them.
pub struct Total {
    pub(crate) solver: Solver,
    pub(crate) terms: Terms,
    pub(crate) derivatives: Derivatives,
    sums: Sums,
    /// The derivative by each of the runs' own axioms, and its count.
    own: AHashMap<(usize, Vec<Term>), [f64; 2]>,
    stats: Stats,
}

impl Solver {
    /// Solves each line of `corpus` as [`run_corpus`](Solver::run_corpus) does, and sums the results,
    /// which are the same for any number of threads. Without a corpus there is one run, of line 0.
    /// [`Options::total`](crate::Options::total) must be on.
    ///
    /// ```
    /// use dyna::{Axioms, Corpus, Options, Program, Solver, Source};
    /// use std::{num::NonZeroUsize, ops::ControlFlow};
    ///
    /// let rules = "p(heads) = 0.25. p(tails) = 0.75. goal *= p(W) whenever word(W,_,_).";
    /// let program = Program::compile("coin.dyna", rules)?;
    /// let solver = Solver::new(Axioms::new(&program), &Options::default().total(true).counts(true))?;
    /// let corpus = Corpus::sentences(&Source::bytes("tosses", "heads tails\ntails\n"))?;
    /// let total = solver.total(Some(corpus), NonZeroUsize::MIN, |_| ControlFlow::Continue(()))?;
    /// let counts: Vec<_> = total.counts().map(|item| item.value().as_f64().unwrap().round()).collect();
    /// assert_eq!((total.runs(), counts), (2, vec![1.0, 2.0]));
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn total(
        &self,
        corpus: Option<Corpus>,
        threads: NonZeroUsize,
        mut report: impl FnMut(Batch<LineReport>) -> ControlFlow<()> + Send,
    ) -> Result<Total, Error> {
        if !self.0.options.derivatives.total {
            return Err(
                Diagnostic::error("this solver was not made with `Options::total`")
                    .into_error(ErrorKind::Usage),
            );
        }
        let mut total = Total {
            solver: self.clone(),
            terms: self.0.engine.terms().clone(),
            derivatives: Derivatives::default(),
            sums: Sums::default(),
            own: AHashMap::new(),
            stats: Stats::default(),
        };
        let convert = |line, outcome: Result<Results, Error>| {
            (
                line,
                outcome.map(|results| (results.summand, results.stats, results.warnings)),
            )
        };
        let mut deliver = |batch: Batch<(usize, Result<_, Error>)>| {
            let add = |(line, outcome): (usize, Result<_, Error>)| LineReport {
                line,
                outcome: outcome.map(|run| total.add(run)),
            };
            report(Batch {
                results: batch.results.into_iter().map(add).collect(),
                progress: batch.progress,
            })
        };
        match corpus {
            Some(corpus) => self.run_corpus(corpus, threads, convert, deliver),
            None => drop(deliver(Batch {
                results: vec![convert(0, Ok(self.chart().solve()?))],
                progress: Some(1.0),
            })),
        }
        total.finish()?;
        Ok(total)
    }
}

impl Total {
    fn add(
        &mut self,
        (mut summand, stats, mut warnings): (Summand, Stats, Vec<Diagnostic>),
    ) -> Vec<Diagnostic> {
        self.sums.add(&summand);
        self.stats.add(stats);
        if let Some(terms) = &summand.terms {
            move_terms(&mut summand.own, terms, &mut self.terms);
        }
        for (head, args, value, slope) in summand.own {
            let sums = self.own.entry((head, args)).or_default();
            sums[0] += slope;
            sums[1] += count(self.solver.0.goal_scale, value, slope.into()).to_f64();
        }
        if summand.log_goal.is_none() {
            warnings.push(Diagnostic::warning(
                "the goal has no value, or a weight of 0, so the run is left out of the sums",
            ));
        }
        warnings
    }

    fn finish(&mut self) -> Result<(), Error> {
        let (start, shared) = (Instant::now(), &*self.solver.0);
        let (scale, wanted): (Scale, _) = (shared.goal_scale, shared.options.derivatives);
        let (mut slopes, mut counts, mut worker) = (
            Numbers::default(),
            Numbers::default(),
            shared.engine.worker(),
        );
        for part in self.sums.by_axioms(&self.solver, &mut worker)? {
            if let Some((head, args, value)) = axiom_at(
                &shared.program,
                &part,
                worker.shared_table(part.table),
                &self.terms,
            ) {
                slopes
                    .0
                    .extend(wanted.gradient.then(|| (head, args.clone(), part.value)));
                counts.0.push((head, args, count(scale, value, part.value)));
            }
        }
        let heads = &shared.queries.heads;
        let sum = |a: Wide, b: Wide| a + b;
        let merged = slopes
            .sorted(heads, &self.terms, Numbers::largest)
            .into_iter();
        let mut slopes = Numbers(merged.filter_map(Entry::into_number).collect());
        for ((head, args), [slope, count]) in self.own.drain() {
            slopes.0.push((head, args.clone(), slope.into()));
            counts.0.push((head, args, count.into()));
        }
        self.derivatives.gradient = wanted
            .gradient
            .then(|| slopes.sorted(heads, &self.terms, sum));
        self.derivatives.counts = wanted
            .counts
            .then(|| counts.sorted(heads, &self.terms, sum));
        self.stats.solve += start.elapsed();
        Ok(())
    }

    /// How many runs were summed, those without a goal included.
    pub fn runs(&self) -> u64 {
        self.sums.runs
    }

    /// How many runs had no goal, or one of weight 0. They add nothing to the sums.
    pub fn without_goal(&self) -> u64 {
        self.sums.without_goal
    }

    /// The sum of the goal's natural log. A `log+=` goal is a log already, and a `tropical` one is
    /// its negation.
    pub fn log_goal(&self) -> f64 {
        self.sums.log_goal
    }

    fn listed<'a>(&'a self, entries: &'a Option<Vec<Entry>>) -> impl Iterator<Item = Item<'a>> {
        items_of(
            entries.as_deref().unwrap_or_default(),
            &self.solver.0.queries.heads,
            &self.terms,
        )
    }

    /// The derivatives of [`log_goal`](Total::log_goal), listed as by [`Results::gradient`].
    pub fn gradient(&self) -> impl Iterator<Item = Item<'_>> {
        self.listed(&self.derivatives.gradient)
    }

    /// The sums of [`Results::counts`].
    pub fn counts(&self) -> impl Iterator<Item = Item<'_>> {
        self.listed(&self.derivatives.counts)
    }

    /// The time and work of all the runs. Times are summed over the threads.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}

impl Debug for Total {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Total")
            .field("runs", &self.runs())
            .field("log_goal", &self.log_goal())
            .finish_non_exhaustive()
    }
}
