//! What a run gives back.

use dyna_analysis::Span;
use dyna_plan::Answer;

/// Its terms belong to the worker's table, and last until the worker's next run begins.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// Each item that has a value and matches some query, once, in no particular order.
    pub answers: Vec<Answer>,
    /// Something underflowed, and the program has products of plain doubles.
    pub product_underflowed: bool,
    pub stats: Stats,
    pub profile: Option<Profile>,
    pub gradient: Option<crate::Gradient>,
    pub order: Option<Order>,
}

/// What the agendas of a run popped, where that run could be cut short.
#[derive(Clone, Debug)]
pub struct Order(pub(crate) std::sync::Arc<[u8]>);

/// Work that runs share is charged to the run that did it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    /// Planning and generating code.
    pub compile_seconds: f64,
    /// All the rest, building indexes included.
    pub solve_seconds: f64,
    pub items: u64,
    pub updates: u64,
}

/// Why evaluation failed.
#[derive(Clone, Debug)]
pub struct Fault {
    /// Names the item.
    pub message: String,
    pub rule: Option<Span>,
    pub help: Option<String>,
    /// The run met a limit on its items, memory, terms or time.
    pub is_limit: bool,
    /// What the host's code gave in place of a result.
    pub source: Option<std::sync::Arc<dyn std::error::Error + Send + Sync>>,
}

#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// By index into the program's rules; rules that the planner derived count for their source.
    pub rules: Vec<RuleProfile>,
    pub families: Vec<FamilyProfile>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct RuleProfile {
    pub firings: u64,
    pub seconds: f64,
}

#[derive(Clone, Debug)]
pub struct FamilyProfile {
    /// `name/arity`; the planner's own families are listed too.
    pub name: String,
    pub items: u64,
    pub layout: String,
    pub bytes: u64,
    /// It is a table that all runs share.
    pub shared: bool,
}
