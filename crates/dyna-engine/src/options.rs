//! What a caller may choose about evaluation.

use dyna_analysis::{AgendaOrder, ItemPattern};
use dyna_plan::{Layout, Stop, Wanted};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub backend: Backend,
    /// Anything but `Auto` rules out the sweep.
    pub agenda: AgendaOrder,
    pub layout: Layout,
    /// Count and time each rule. Off, no code for it is generated.
    pub profile: bool,
    pub stop: Option<Stop>,
    /// The ground item that `stop` and `gradient` are about.
    pub goal: Option<ItemPattern>,
    /// Once set, from any thread, runs end promptly with a fault. Whoever sets it clears it.
    pub interrupt: Arc<AtomicBool>,
    /// Limits on each run.
    pub max_items: Option<u64>,
    pub timeout: Option<Duration>,
    /// The bytes that all charts may take together; by default, half of the machine's.
    pub max_memory: Option<usize>,
    /// Lets [`Worker::item`](crate::Worker::item) read the solved chart.
    pub keep_chart: bool,
    pub gradient: Option<Wanted>,
    /// Allows [`Solver::reweight`](crate::Solver::reweight).
    pub reweighted: bool,
    /// Gives each [`Outcome`](crate::Outcome) its order, and allows [`Worker::follow`](crate::Worker::follow).
    pub records_order: bool,
    /// The code tests every access to memory.
    pub checked: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    #[default]
    Jit,
    Interpreter,
}

/// What [`Worker::emit`](crate::Worker::emit) shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Plan,
    Ir,
    Clif,
    Asm,
}
