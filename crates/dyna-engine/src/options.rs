//! What a caller may choose about evaluation.

use dyna_analysis::AgendaOrder;
use dyna_plan::Layout;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub backend: Backend,
    /// Anything but `Auto` rules out the sweep.
    pub agenda: AgendaOrder,
    pub layout: Layout,
    /// Count and time each rule. Off, no code for it is generated.
    pub profile: bool,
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
