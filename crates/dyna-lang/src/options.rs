//! What a caller may choose, and what each choice is called in the layers below.

use crate::host::refuse_semirings;
use crate::{Diagnostic, Error, ErrorKind, Program};
use dyna_analysis::AgendaOrder;
use dyna_engine::Fault;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// What runs the plan. Both give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Native code.
    #[default]
    Jit,
    /// An interpreter of the same intermediate code.
    Interpreter,
}

/// The order in which updates are propagated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Agenda {
    /// The planner chooses, and sweeps the chart in one pass where it can prove an order.
    Auto,
    /// The largest update first; under `min=`, the least.
    Size,
    /// The oldest update first.
    Fifo,
    /// The newest update first.
    Lifo,
}

/// When to stop before the agenda is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stop {
    /// When the goal is first popped.
    First,
    /// After this many updates.
    Updates(u64),
    /// When an update changes the goal by less than this share of its value.
    Tolerance(f64),
}

impl Stop {
    fn lower(self) -> Result<dyna_engine::Stop, Error> {
        match self {
            Stop::First => Ok(dyna_engine::Stop::First),
            Stop::Updates(count) => Ok(dyna_engine::Stop::Updates(count)),
            Stop::Tolerance(share) if share > 0.0 && share.is_finite() => {
                Ok(dyna_engine::Stop::Tolerance(share))
            }
            Stop::Tolerance(share) => Err(Diagnostic::error(format!(
                "--stop has the tolerance {share}"
            ))
            .with_help("give a number above 0, such as 1e-6")
            .into_error(ErrorKind::Usage)),
        }
    }
}

/// Overrides the planner's costs, so that tests reach every kind of plan with small data.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    #[default]
    Auto,
    Hashed,
    Sparse,
    Dense,
    Folded,
}

/// What [`Chart::emit`](crate::Chart::emit) shows. The texts are for people, and may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The schedule, the storage and the order of each join.
    Plan,
    /// The intermediate code that both engines run.
    Ir,
    /// What Cranelift is given.
    Clif,
    /// The machine code.
    Asm,
}

impl Stage {
    pub(crate) fn lower(self) -> dyna_engine::Stage {
        match self {
            Stage::Plan => dyna_engine::Stage::Plan,
            Stage::Ir => dyna_engine::Stage::Ir,
            Stage::Clif => dyna_engine::Stage::Clif,
            Stage::Asm => dyna_engine::Stage::Asm,
        }
    }
}

/// Choices for [`Solver::new`](crate::Solver::new) and [`LiveChart::new`](crate::LiveChart::new).
///
/// ```
/// use dyna::{Engine, Options};
///
/// let options = Options::default().query("path(_)").engine(Engine::Interpreter);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) queries: Vec<String>,
    engine: Engine,
    agenda: Option<Agenda>,
    layout: Layout,
    profile: bool,
    pub(crate) proofs: bool,
    pub(crate) stop: Option<Stop>,
    goal: Option<String>,
    pub(crate) interrupt: Arc<AtomicBool>,
    pub(crate) derivatives: Asked,
    /// Set for training: the weights can change, and only these derivatives are found.
    pub(crate) training: Option<dyna_engine::Wanted>,
    pub(crate) records_order: bool,
    /// Set for training: what the engine runs in place of the program's rules, on the same families.
    pub(crate) rules: Option<Arc<dyna_analysis::Program>>,
    checked: bool,
    max_items: Option<u64>,
    max_memory: Option<usize>,
    timeout: Option<Duration>,
}

/// What a run finds out about its goal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Asked {
    pub gradient: bool,
    pub counts: bool,
    pub items: bool,
    pub total: bool,
}

impl Options {
    /// Adds a pattern of items to compute, such as `goal` or `path(_)`; `_` is every item.
    ///
    /// Without any, the queries are the program's `:- output`, else `goal`, else every family that
    /// has rules.
    #[must_use]
    pub fn query(mut self, pattern: impl Into<String>) -> Options {
        self.queries.push(pattern.into());
        self
    }

    /// What runs the plan; by default, native code.
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Options {
        self.engine = engine;
        self
    }

    /// Takes the place of the program's `:- agenda(...)`.
    #[must_use]
    pub fn agenda(mut self, agenda: Agenda) -> Options {
        self.agenda = Some(agenda);
        self
    }

    /// Ends each run early, with the values that it has reached.
    ///
    /// ```
    /// use dyna::{Agenda, Axioms, Options, Program, Solver, Stop};
    ///
    /// let endless = Program::compile("steps.dyna", "d(0) min= 0. d(N+1) min= d(N) + 3.")?;
    /// let options = Options::default().agenda(Agenda::Size).stop(Stop::First).goal("d(5)");
    /// let solver = Solver::new(Axioms::new(&endless), &options)?;
    /// assert_eq!(solver.chart().solve()?.get("d", &[5.into()]).unwrap().as_int(), Some(15));
    /// # Ok::<(), dyna::Error>(())
    /// ```
    #[must_use]
    pub fn stop(mut self, stop: Stop) -> Options {
        self.stop = Some(stop);
        self
    }

    /// The item without variables that [`stop`](Options::stop), gradients and derivations are about; by
    /// default, `goal`.
    #[must_use]
    pub fn goal(mut self, item: impl Into<String>) -> Options {
        self.goal = Some(item.into());
        self
    }

    /// A flag that any thread may set. While it is set, solving ends promptly with an error of
    /// kind [`ErrorKind::Interrupted`]. Clear it to use the chart again.
    ///
    /// ```
    /// use dyna::{Axioms, ErrorKind, LiveChart, Options, Program};
    /// use std::sync::Arc;
    /// use std::sync::atomic::{AtomicBool, Ordering};
    ///
    /// let flag = Arc::new(AtomicBool::new(false));
    /// let endless = Program::compile("count.dyna", "n(0) :- go. n(N+1) :- n(N).")?;
    /// let options = Options::default().interrupt(flag.clone());
    /// let mut chart = LiveChart::new(Axioms::new(&endless), &options)?;
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| flag.store(true, Ordering::Relaxed));
    ///     assert_eq!(chart.assert("go", &[], true).unwrap_err().kind(), ErrorKind::Interrupted);
    /// });
    /// flag.store(false, Ordering::Relaxed);
    /// assert!(chart.get("go", &[])?.is_none());
    /// # Ok::<(), dyna::Error>(())
    /// ```
    #[must_use]
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Options {
        self.interrupt = flag;
        self
    }

    /// Whether to count and time each rule, for [`Results::profile`](crate::Results::profile).
    #[must_use]
    pub fn profile(mut self, profile: bool) -> Options {
        self.profile = profile;
        self
    }

    /// Whether each run keeps its whole chart, for [`Results::forest`](crate::Results::forest). The
    /// [goal](Options::goal) is then solved even if no query needs it.
    #[must_use]
    pub fn proofs(mut self, proofs: bool) -> Options {
        self.proofs = proofs;
        self
    }

    /// Whether each run finds [`Results::gradient`](crate::Results::gradient): the derivative of the
    /// [goal](Options::goal) by every axiom that is a number.
    #[must_use]
    pub fn gradient(mut self, gradient: bool) -> Options {
        self.derivatives.gradient = gradient;
        self
    }

    /// Whether each run finds [`Results::counts`](crate::Results::counts): each axiom times the goal's
    /// derivative by it, over the goal. Under `log+=` and `tropical`, they are the derivatives themselves.
    #[must_use]
    pub fn counts(mut self, counts: bool) -> Options {
        self.derivatives.counts = counts;
        self
    }

    /// Whether each run finds [`Results::item_gradient`](crate::Results::item_gradient): how the goal
    /// would change with each derived item, as outside values do. The rules then run as they are written,
    /// which can be much slower.
    #[must_use]
    pub fn item_gradient(mut self, item_gradient: bool) -> Options {
        self.derivatives.items = item_gradient;
        self
    }

    /// Whether runs are for [`Solver::total`](crate::Solver::total) alone. They then answer no queries.
    #[must_use]
    pub fn total(mut self, total: bool) -> Options {
        self.derivatives.total = total;
        self
    }

    /// Fails a run that derives more items than this, with an error of kind [`ErrorKind::Limit`].
    #[must_use]
    pub fn max_items(mut self, items: u64) -> Options {
        self.max_items = Some(items);
        self
    }

    /// Likewise fails a run if a solver's charts would together take more than this. By default it is
    /// half of what the machine or container has. The shared axioms do not count.
    #[must_use]
    pub fn max_memory(mut self, bytes: usize) -> Options {
        self.max_memory = Some(bytes);
        self
    }

    /// Likewise fails a run that takes longer than this to solve.
    #[must_use]
    pub fn timeout(mut self, time: Duration) -> Options {
        self.timeout = Some(time);
        self
    }

    /// Has the code test every access to memory, many times more slowly. It is for finding faults in Dyna.
    #[doc(hidden)]
    #[must_use]
    pub fn checked(mut self, checked: bool) -> Options {
        self.checked = checked;
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub fn layout(mut self, layout: Layout) -> Options {
        self.layout = layout;
        self
    }

    /// The error for a fault of a run with these options.
    pub(crate) fn explain(&self, program: &Program, fault: Fault) -> Error {
        match self.interrupt.load(Ordering::Relaxed) {
            true => Diagnostic::error("interrupted").into_error(ErrorKind::Interrupted),
            false if fault.is_limit => program.explain(fault).with_kind(ErrorKind::Limit),
            false => program.explain(fault),
        }
    }

    pub(crate) fn lower(&self, program: &Program) -> Result<dyna_engine::Options, Error> {
        let (declared, asked) = (program.flat().agenda, self.derivatives);
        let wanted = (asked != Asked::default()).then(|| dyna_engine::Wanted {
            families: (!asked.gradient && !asked.counts).then(Vec::new),
            at_zero: asked.gradient || asked.items,
            items: asked.items,
        });
        let needs_goal = match (asked, self.stop) {
            (Asked { gradient: true, .. } | Asked { items: true, .. }, _) => Some("--gradient"),
            (Asked { counts: true, .. }, _) => Some("--counts"),
            _ if self.training.is_some() => Some("training"),
            (Asked { total: true, .. }, _) => Some("--total"),
            (_, Some(Stop::First | Stop::Tolerance(_))) => Some("--stop"),
            _ => None,
        };
        if wanted.is_some() || self.training.is_some() {
            refuse_semirings(program, "gradients, totals and training")?;
        }
        if self.proofs {
            refuse_semirings(program, "derivations")?;
        }
        Ok(dyna_engine::Options {
            backend: match self.engine {
                Engine::Jit => dyna_engine::Backend::Jit,
                Engine::Interpreter => dyna_engine::Backend::Interpreter,
            },
            agenda: self.agenda.map_or(declared, |agenda| match agenda {
                Agenda::Auto => AgendaOrder::Auto,
                Agenda::Size => AgendaOrder::Size,
                Agenda::Fifo => AgendaOrder::Fifo,
                Agenda::Lifo => AgendaOrder::Lifo,
            }),
            layout: match self.layout {
                Layout::Auto => dyna_engine::Layout::Auto,
                Layout::Hashed => dyna_engine::Layout::Hashed,
                Layout::Sparse => dyna_engine::Layout::Sparse,
                Layout::Dense => dyna_engine::Layout::Dense,
                Layout::Folded => dyna_engine::Layout::Folded,
            },
            profile: self.profile,
            keep_chart: self.proofs,
            stop: self.stop.map(Stop::lower).transpose()?,
            goal: crate::goal::find_goal(program, self.goal.as_deref(), needs_goal)?,
            interrupt: self.interrupt.clone(),
            max_items: self.max_items,
            max_memory: self.max_memory,
            timeout: self.timeout,
            gradient: self.training.clone().or(wanted),
            reweighted: self.training.is_some(),
            records_order: self.records_order,
            checked: self.checked,
        })
    }
}
