//! What a caller may choose about a plan.

use dyna_analysis::AgendaOrder;
use dyna_runtime::{Clock, MemoryBudget};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Overrides the planner's costs, so that tests reach every kind of plan with small data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    #[default]
    Auto,
    /// Hash tables everywhere.
    Hashed,
    /// Bit masks and lists wherever they are valid.
    Sparse,
    /// Arrays and vector kernels wherever they are valid.
    Dense,
    /// Every fold and closure that is valid.
    Folded,
}

/// When an agenda stops before it is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// When the goal is first popped.
    First,
    /// After this many updates.
    Updates(u64),
    /// When an update changes the goal by less than this share of its value.
    Tolerance(f64),
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Anything but `Auto` rules out the sweep.
    pub agenda: AgendaOrder,
    pub layout: Layout,
    /// Count each rule's firings, and note which rule is at work.
    pub profile: bool,
    pub stop: Option<Stop>,
    /// Note the order of the pops where an agenda is controlled, and be able to follow such a note.
    pub records_order: bool,
    /// Test every access to memory as it is made.
    pub checked: bool,
    /// Put the plan into words.
    pub describe: bool,
    /// Try folds and closures. What fails in such a plan may be none of the user's doing.
    pub rewrites: bool,
    /// Weights of 0 may be treated as missing, since another plan runs if an answer is then lost.
    pub ignores_zeros: bool,
    pub limits: Limits,
}

/// What ends a run that would otherwise go on.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// The code reads this flag now and then, and gives up once it is set.
    pub interrupt: Arc<AtomicBool>,
    /// It does the same with this clock and the run's deadline.
    pub clock: Option<Arc<Clock>>,
    pub items: Option<u64>,
    pub memory: Arc<MemoryBudget>,
}
