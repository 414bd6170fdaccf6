//! What a caller may choose about evaluation.

use dyna_analysis::AgendaOrder;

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

/// What [`Worker::emit`](crate::Worker::emit) shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Plan,
    Ir,
    Clif,
    Asm,
}
