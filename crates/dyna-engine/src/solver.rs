//! A program with its shared axioms, and the code compiled for it so far.

use crate::compiled::{Compiled, Tally};
use crate::memory_limit::memory_limit;
use crate::{Backend, Fault, Options, Stage, Stop, Weight, Worker};
use ahash::{AHashMap, AHashSet};
use dyna_analysis::{FamilyId, ItemPattern, Program, with_stack_for};
use dyna_ir::{Executable, Interpreter};
use dyna_plan::{
    Catalog, Chart, Inputs, Limits, Mode, Model, Planned, Settings, Summary, TableId, Weights,
};
use dyna_runtime::{Clock, MemoryBudget, Relation, Term, Terms};
use std::cell::RefCell;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

/// Past this many kinds of input, plans are forgotten and made again.
const MOST_PLANS: usize = 256;

/// The summaries of the tables that a run brings. Runs of one kind share a plan.
pub(crate) type Kind = Vec<(TableId, Arc<Summary>)>;

/// The ways to run an input, in the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Attempt {
    Fast,
    /// Careful with numbers, but still rewritten for speed.
    Wide,
    /// The same, and it tells an item whose value is 0 from one that has none.
    WithZeros,
    /// The user's rules as they stand. Only this one's failures are reported.
    Literal,
}

/// Which model a plan is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Task {
    Solve,
    Differentiate,
    /// Carries the derivatives by this solved table further.
    PullBack(TableId),
}

type PlanSlot = Arc<OnceLock<Result<Arc<Compiled>, Fault>>>;

/// Plans and compiles lazily, once for each kind of input. It is shared between threads.
pub struct Solver {
    pub(crate) program: Arc<Program>,
    pub(crate) catalog: Catalog,
    pub(crate) options: Options,
    /// Two queries are of one family, so an item may match twice.
    pub(crate) queries_overlap: bool,
    deepest_recursion: usize,
    pub(crate) limits: Limits,
    pub(crate) model: Model,
    /// The same, with a reverse pass.
    differentiated: Option<Result<Model, Fault>>,
    plans: Mutex<AHashMap<(Kind, Task, Attempt), PlanSlot>>,
    /// Those of the shared parts, by their rules, if new weights may need them again.
    shared_plans: Mutex<AHashMap<String, Arc<Compiled>>>,
    /// A run holds it for reading if the weights can change.
    pub(crate) edition: RwLock<Edition>,
}

/// How often the weights have changed, and how often the plans have been forgotten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Edition {
    pub weights: u64,
    pub plans: u64,
}

impl Solver {
    /// `axioms` has one relation per family, `Program::facts` included. Rows have distinct
    /// arguments, unless the family has an aggregator, in which case every row counts.
    pub fn new(
        program: Arc<Program>,
        terms: Terms,
        axioms: Vec<Relation>,
        queries: Vec<ItemPattern>,
        options: Options,
    ) -> Arc<Solver> {
        Arc::new(Solver::import(program, terms, axioms, &queries, options))
    }

    /// Its one plan keeps every family solved while the axioms change.
    pub(crate) fn live(
        program: Arc<Program>,
        terms: Terms,
        axioms: Vec<Relation>,
        options: Options,
    ) -> Solver {
        let mut solver = Solver::import(program, terms, axioms, &[], options);
        solver.model.make_live(solver.program.families.len());
        solver
    }

    fn import(
        program: Arc<Program>,
        mut terms: Terms,
        mut axioms: Vec<Relation>,
        queries: &[ItemPattern],
        options: Options,
    ) -> Solver {
        let goal = options
            .goal
            .as_ref()
            .filter(|_| matches!(options.stop, Some(Stop::First | Stop::Tolerance(_))));
        let mut model = dyna_plan::import(&program, queries, goal, &mut terms, &mut axioms);
        let differentiated =
            options
                .gradient
                .as_ref()
                .zip(options.goal.as_ref())
                .map(|(wanted, goal)| {
                    let mut model = model.clone();
                    model
                        .differentiate(goal, wanted, &mut terms)
                        .map_err(Fault::too_intricate)?;
                    Ok(model)
                });
        if options.keep_chart {
            model.keep_chart();
        }
        let families: AHashSet<_> = queries.iter().map(|query| query.family).collect();
        Solver {
            deepest_recursion: program.deepest_recursion(),
            queries_overlap: families.len() < queries.len(),
            catalog: Catalog::new(
                terms,
                axioms,
                differentiated.is_some() || options.reweighted,
            ),
            plans: Mutex::default(),
            shared_plans: Mutex::default(),
            edition: RwLock::default(),
            differentiated,
            limits: Limits {
                interrupt: options.interrupt.clone(),
                clock: options.timeout.and_then(|_| Clock::start().ok()),
                items: options.max_items,
                memory: Arc::new(MemoryBudget::new(
                    options.max_memory.unwrap_or_else(memory_limit),
                )),
            },
            program,
            options,
            model,
        }
    }

    pub fn worker(self: &Arc<Self>) -> Worker {
        Worker::new(self.clone())
    }

    /// Gives rows of the shared axioms new values, once the runs under way have ended. Code is compiled
    /// again only if they are of a new kind, such as the first 0.
    pub fn reweight(&self, changes: Vec<Weights>) {
        assert!(
            self.options.reweighted,
            "the solver was not made for new weights"
        );
        let mut edition = self.edition.write().unwrap_or_else(PoisonError::into_inner);
        let forgotten = std::cell::Cell::new(0);
        let forget_plans = || {
            self.plans
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clear();
            self.shared_plans
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clear();
            forgotten.set(1);
        };
        dyna_plan::reweight(
            &self.catalog,
            changes,
            &|model| self.evaluate(model, &mut Tally::default()),
            &forget_plans,
        );
        edition.weights += 1;
        edition.plans += forgotten.get();
    }

    /// The present rows of a family's shared axioms.
    pub fn table(&self, family: FamilyId) -> Arc<Relation> {
        self.catalog.table(TableId(family.index()))
    }

    pub fn terms(&self) -> &Terms {
        self.catalog.terms()
    }

    pub(crate) fn first_task(&self) -> Task {
        self.differentiated
            .as_ref()
            .map_or(Task::Solve, |_| Task::Differentiate)
    }

    fn plan_task(
        &self,
        inputs: &Inputs,
        (task, attempt): (Task, Attempt),
        describe: bool,
        tally: &mut Tally,
    ) -> Result<Planned, Fault> {
        let pull_back = match task {
            Task::PullBack(table) => self.catalog.pull_back(table),
            _ => None,
        };
        let model = match task {
            Task::Solve => Some(&self.model),
            Task::Differentiate => self
                .differentiated
                .as_ref()
                .map(Result::as_ref)
                .transpose()
                .map_err(Fault::clone)?,
            Task::PullBack(_) => pull_back.as_ref().map(|pull_back| &pull_back.model),
        };
        self.plan(
            model.ok_or_else(|| Fault::internal("a task has no model"))?,
            inputs,
            attempt,
            describe,
            tally,
        )
    }

    /// Threads that want the same plan wait for the one that makes it.
    pub(crate) fn compiled(
        &self,
        inputs: &Inputs,
        (task, attempt): (Task, Attempt),
        tally: &mut Tally,
    ) -> Result<Arc<Compiled>, Fault> {
        let slot = {
            let mut plans = self.plans.lock().unwrap_or_else(PoisonError::into_inner);
            if plans.len() >= MOST_PLANS {
                plans.clear();
            }
            plans
                .entry((inputs.own.clone(), task, attempt))
                .or_default()
                .clone()
        };
        let make = || {
            self.compile(self.plan_task(inputs, (task, attempt), false, tally)?)
                .map(Arc::new)
        };
        slot.get_or_init(make).clone()
    }

    pub(crate) fn emit(&self, inputs: &Inputs, stage: Stage) -> Result<String, Fault> {
        let planned = self.plan_task(
            inputs,
            (self.first_task(), Attempt::Fast),
            true,
            &mut Tally::default(),
        )?;
        let text = match stage {
            Stage::Plan => Ok(planned.description),
            Stage::Ir => Ok(planned.module.to_string()),
            Stage::Clif => dyna_jit::clif(&planned.module),
            Stage::Asm => dyna_jit::asm(&planned.module),
        };
        text.map_err(|what| Fault::internal(&what))
    }

    fn plan(
        &self,
        model: &Model,
        inputs: &Inputs,
        attempt: Attempt,
        describe: bool,
        tally: &mut Tally,
    ) -> Result<Planned, Fault> {
        let Options {
            agenda,
            layout,
            profile,
            stop,
            ..
        } = self.options;
        let settings = Settings {
            agenda,
            layout,
            profile,
            stop: stop.filter(|_| model.is_whole()),
            describe,
            records_order: self.options.records_order,
            checked: self.options.checked,
            rewrites: attempt != Attempt::Literal,
            ignores_zeros: matches!(attempt, Attempt::Fast | Attempt::Wide),
            limits: self.limits.clone(),
        };
        let mode = if attempt == Attempt::Fast {
            Mode::Fast
        } else {
            Mode::Careful
        };
        let tally = RefCell::new(tally);
        let evaluate = |model: &Model| self.evaluate(model, &mut tally.borrow_mut());
        let plan = || dyna_plan::plan(model, inputs, mode, &settings, &evaluate);
        with_stack_for(self.deepest_recursion, plan).map_err(|what| Fault::internal(&what))
    }

    fn compile(
        &self,
        Planned {
            plan,
            module,
            entries,
            ..
        }: Planned,
    ) -> Result<Compiled, Fault> {
        let code = with_stack_for(self.deepest_recursion, || match self.options.backend {
            Backend::Jit => {
                dyna_jit::Compiled::new(&module).map(|code| Box::new(code) as Box<dyn Executable>)
            }
            Backend::Interpreter => {
                dyna_ir::verify(&module).map(|()| Box::new(Interpreter::new(&module)) as _)
            }
        });
        let timeout = self.limits.clock.clone().zip(self.options.timeout);
        if timeout.is_none() && self.options.timeout.is_some() {
            return Err(Fault::plain(
                "the system refused the thread that --timeout needs",
            ));
        }
        Ok(Compiled {
            timeout,
            code: code.map_err(|what| Fault::internal(&what))?,
            entries,
            plan,
        })
    }

    /// Solves the part of a model that all runs share; see [`dyna_plan::Evaluate`].
    fn evaluate(&self, model: &Model, tally: &mut Tally) -> Option<Vec<(FamilyId, Relation)>> {
        let inputs = Inputs {
            catalog: &self.catalog,
            own: Vec::new(),
        };
        let plans = || {
            self.shared_plans
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let key = self.options.reweighted.then(|| model.fingerprint());
        let known = key.as_ref().and_then(|key| plans().get(key).cloned());
        let compiled = match known {
            Some(known) => known,
            None => Arc::new(
                self.compile(
                    self.plan(model, &inputs, Attempt::Fast, false, tally)
                        .ok()?,
                )
                .ok()?,
            ),
        };
        plans().extend(key.map(|key| (key, compiled.clone())));
        let solution = self.catalog.timed_as_solving(|| {
            let (mut chart, mut terms) =
                (Chart::new(&compiled.plan)?, self.catalog.terms().clone());
            chart.load(&compiled.plan, &inputs, &[], &terms);
            compiled.run(&mut chart, &mut terms, tally).ok()
        })?;
        let is_shared = |term: Term| {
            term.place()
                .is_none_or(|place| place < self.catalog.terms().places())
        };
        let mut tables = AHashMap::new();
        for answer in solution.answers {
            let Weight::Plain(value) = answer.weight else {
                return None;
            };
            answer
                .args
                .iter()
                .copied()
                .chain(value.as_boxed())
                .all(is_shared)
                .then_some(())?;
            let table = tables
                .entry(answer.family)
                .or_insert_with(|| Relation::new(answer.args.len()));
            table.push(&answer.args, value);
        }
        Some(tables.into_iter().collect())
    }
}
