//! What the forests of one solver share, and how they read the engine's charts.

use super::Forest;
use crate::demand::answering;
use crate::queries::{Head, Queries, heads_of};
use crate::{Options, Program};
use dyna_analysis::{ControlKind, FamilyId, ItemPattern};
use dyna_engine::{Lines, Live, Weight, Worker};
use dyna_proof::{Axioms, Chart, Rules};
use dyna_runtime::{Term, Terms};
use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub struct Prover {
    pub program: Program,
    pub heads: Vec<Head>,
    pub rules: Rules,
    pub goal: Option<ItemPattern>,
    /// By family: the chart has its items.
    pub is_solved: Vec<bool>,
    /// Nothing cuts a run short.
    pub is_complete: bool,
    is_goal_reported: bool,
    pub timeout: Option<Duration>,
    interrupt: Arc<AtomicBool>,
}

impl Prover {
    pub fn for_live(
        program: &Program,
        options: &Options,
        goal: &Option<ItemPattern>,
        terms: &mut Terms,
    ) -> Prover {
        let flat = program.flat();
        let default_goal =
            || Some(flat.all_items(answering(flat, program.find_family("goal", 0)?)));
        let only_orders = (flat.controls.iter()).all(|it| it.kind == ControlKind::Priority);
        Prover {
            program: program.clone(),
            heads: heads_of(program),
            rules: Rules::new(flat, terms),
            goal: goal.clone().or_else(default_goal),
            is_solved: vec![true; flat.families.len()],
            is_complete: options.stop.is_none() && only_orders,
            is_goal_reported: true,
            timeout: options.lower(program).ok().and_then(|it| it.timeout),
            interrupt: options.interrupt.clone(),
        }
    }

    pub fn for_runs(
        program: &Program,
        options: &Options,
        queries: &Queries,
        goal: &Option<ItemPattern>,
        terms: &mut Terms,
    ) -> Prover {
        let mut prover = Prover::for_live(program, options, goal, terms);
        let asked = queries.patterns.iter().map(|it| it.family);
        let goal = prover.goal.as_ref().map(|it| it.family);
        prover.is_goal_reported = asked.clone().any(|it| Some(it) == goal);
        prover.is_solved = prover.rules.needed_by(asked.chain(goal));
        prover
    }

    /// The goal, if the engine must be asked for it though no query is about its family.
    pub fn unreported_goal(&self) -> Option<&ItemPattern> {
        self.goal.as_ref().filter(|_| !self.is_goal_reported)
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub fn over_run<'a>(
        &'a self,
        worker: &'a Worker,
        items: u64,
        deadline: Option<Instant>,
    ) -> Forest<'a> {
        let chart = Run {
            prover: self,
            worker,
            items: items as usize,
            deadline,
        };
        self.over(Box::new(chart), worker.terms())
    }

    pub fn over_live<'a>(&'a self, live: &'a Live) -> Forest<'a> {
        self.over(Box::new(Living(live, self)), live.terms())
    }

    fn over<'a>(&'a self, chart: Box<dyn Chart<'a> + 'a>, terms: &'a Terms) -> Forest<'a> {
        Forest {
            prover: self,
            inner: dyna_proof::Forest::new(&self.rules, chart, terms, self.is_complete),
        }
    }
}

struct Run<'a> {
    prover: &'a Prover,
    worker: &'a Worker,
    items: usize,
    deadline: Option<Instant>,
}

impl<'a> Chart<'a> for Run<'a> {
    fn lines(&self, family: FamilyId, column: usize) -> Option<Lines<'a>> {
        self.worker.reader()?.lines(family, column)
    }

    fn integer(&self, family: FamilyId, args: &[Term]) -> Option<i64> {
        self.worker.reader()?.integer(family, args)
    }

    fn item(&self, family: FamilyId, args: &[Term]) -> Option<Weight> {
        self.worker.item(family, args)
    }

    fn items(&self, family: FamilyId, visit: &mut dyn FnMut(&[Term], Weight)) {
        (self.worker.items(family).iter()).for_each(|it| visit(&it.args, it.weight));
    }

    fn axioms(&self, family: FamilyId) -> Axioms<'_> {
        match self.worker.table(family) {
            (rows, true) => Axioms::Shared(rows),
            (rows, false) => Axioms::Own(Cow::Borrowed(rows)),
        }
    }

    fn size(&self) -> usize {
        self.items
    }

    fn is_interrupted(&self) -> bool {
        self.prover.is_interrupted() || self.deadline.is_some_and(|it| Instant::now() > it)
    }
}

struct Living<'a>(&'a Live, &'a Prover);

impl Chart<'_> for Living<'_> {
    fn item(&self, family: FamilyId, args: &[Term]) -> Option<Weight> {
        self.0.get(family, args)
    }

    fn items(&self, family: FamilyId, visit: &mut dyn FnMut(&[Term], Weight)) {
        (self.0.items(family).into_iter()).for_each(|(args, weight)| visit(args, weight));
    }

    fn axioms(&self, family: FamilyId) -> Axioms<'_> {
        Axioms::Own(Cow::Owned(self.0.table(family)))
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn is_interrupted(&self) -> bool {
        self.1.is_interrupted()
    }
}
