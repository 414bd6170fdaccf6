//! The program as the planner works on it: constants are interned, and value types are spelt out
//! as plain operations, so nothing below knows what `viterbi` is.

mod binding;
mod compact;
mod import;
mod literal;
mod live;
mod objective;
mod show;
mod specialise;
mod strata;

pub use import::import;
pub(crate) use import::within;
pub use literal::intern_literal;
pub(crate) use objective::Objective;
pub use objective::Wanted;
pub(crate) use show::Shown;
pub(crate) use specialise::specialise;
pub(crate) use strata::{Stratum, strata};

pub(crate) use dyna_analysis::{FamilyId, Span, ValueId, Var, components};
use dyna_runtime::host::{Extensions, Function};
use dyna_runtime::{Functor, Operation, Term, Value};

/// A relation in the [`Catalog`](crate::Catalog). The first are the axioms of the user's families.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableId(pub usize);

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) families: Vec<Family>,
    pub(crate) rules: Vec<Rule>,
    /// Some family is `logreal` or `viterbi`, so what is computed from it keeps its exponent too.
    pub(crate) keeps_exponents: bool,
    /// Its axioms can change, and every family is kept up to date.
    pub(crate) live: bool,
    /// Every item of the user's families can still be read when a run is over.
    pub(crate) keeps_chart: bool,
    pub(crate) user_families: usize,
    /// As [`Settings::ignores_zeros`](crate::Settings::ignores_zeros).
    pub(crate) may_ignore_zeros: bool,
    /// It is the part of a program that all runs share, which is never stopped early.
    pub(crate) is_shared_part: bool,
    pub(crate) objective: Option<Objective>,
    /// The first of each pair is solved on the agenda of the second.
    pub(crate) ties: Vec<(FamilyId, FamilyId)>,
    pub(crate) extensions: Extensions,
}

#[derive(Clone, Debug)]
pub(crate) struct Family {
    pub name: String,
    pub arity: usize,
    pub role: Role,
    /// Made by the planner, so its items are not counted.
    pub internal: bool,
    /// In a live model, the axioms that it holds.
    pub input: Option<TableId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// If rows may repeat an item, each of them counts.
    Table {
        table: TableId,
        repeats: bool,
    },
    Derived(Aggregation),
    /// What a query matches of this family; handed to the caller, never stored.
    Answer(FamilyId),
    /// Gives a number to items of that family as they pass through the agenda. Its rules have the
    /// item for their first goal.
    Control {
        of: FamilyId,
        kind: Control,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    Priority,
    Prune,
    Converged,
    /// The item that the run may stop at.
    Goal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Aggregation {
    pub combine: Combine,
    pub carrier: Carrier,
    /// Its values keep their true exponent when they print.
    pub unbounded: bool,
    /// This family is that one before its last rules have run, so a sweep may store them as one.
    pub stage_of: Option<FamilyId>,
}

/// `|=` is `Max` and `&=` is `Min`, since `false` comes before `true`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Combine {
    Add,
    Multiply,
    LogAdd,
    Min,
    Max,
    Only,
    Last,
    /// The sum of the host's semiring at this place.
    Host(u16),
}

/// What aggregands are turned into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Carrier {
    Plain,
    /// A double; `true` is 1 and `false` is 0.
    Weight,
    /// A double; `true` is 0 and `false` is infinite.
    Cost,
    /// A double that is a logarithm already.
    Log,
    Int,
    Truth,
    /// A member of the host's semiring at this place.
    Host(u16),
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: FamilyId,
    pub args: Vec<Var>,
    pub body: Vec<Goal>,
    pub value: Expr,
    pub variables: Vec<String>,
    /// How many `ValueId`s it uses.
    pub values: usize,
    /// The user's rule that it comes from: its index, unless it is a control, and its place.
    pub source: Option<(Option<usize>, Span)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Atom {
    pub family: FamilyId,
    pub args: Vec<Var>,
    pub value: Option<ValueId>,
}

/// As [`dyna_analysis::Goal`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Goal {
    Item(Atom),
    Constant(Var, Term),
    Compound(Var, Functor, Vec<Var>),
    Sum { total: Var, left: Var, right: Var },
    Same(Var, Var),
    Eval(Var, Expr),
    Test(Expr),
    Range { var: Var, low: Var, high: Var },
    Member { var: Var, list: Var },
    Not(Vec<Goal>),
    Any(Vec<Vec<Goal>>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Constant(Value),
    Var(Var),
    Value(ValueId),
    As(Carrier, Box<Expr>),
    /// Plain arithmetic, on one operand or two.
    Apply(Operation, Vec<Expr>),
    /// `+` or `*` on 64-bit integers, where overflow is an error.
    Checked(Operation, Vec<Expr>),
    Compare(Comparison, Vec<Expr>),
    Not(Box<Expr>),
    Call(Function, Vec<Expr>),
    /// `+` or `*` in the host's semiring at this place.
    Within(u16, Operation, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
}

/// Something that a goal binds or reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Name {
    Var(Var),
    Value(ValueId),
}

impl Model {
    /// The same for two models of one program only if their rules are.
    pub fn fingerprint(&self) -> String {
        format!("{:?}", self.rules)
    }

    pub fn is_whole(&self) -> bool {
        !self.is_shared_part
    }

    pub fn keep_chart(&mut self) {
        specialise::drop_unneeded(self);
        self.keeps_chart = true;
    }

    /// Whether it has a reverse pass that finds anything.
    pub(crate) fn is_reversed(&self) -> bool {
        self.objective
            .as_ref()
            .is_some_and(|objective| objective.reports_items || !objective.sources.is_empty())
    }

    /// Whether the family's items must outlast the rules that read them.
    pub(crate) fn retains(&self, family: FamilyId) -> bool {
        self.is_reversed() || self.keeps_chart && family.index() < self.user_families
    }

    pub(crate) fn family(&self, family: FamilyId) -> &Family {
        &self.families[family.index()]
    }

    pub(crate) fn family_ids(&self) -> impl Iterator<Item = FamilyId> + use<> {
        (0..self.families.len() as u32).map(FamilyId)
    }

    pub(crate) fn aggregation(&self, family: FamilyId) -> Option<Aggregation> {
        match self.family(family).role {
            Role::Derived(aggregation) => Some(aggregation),
            _ => None,
        }
    }

    /// The host's semiring in which the family sums.
    pub(crate) fn ring(&self, family: FamilyId) -> Option<u16> {
        match self.aggregation(family)?.combine {
            Combine::Host(ring) => Some(ring),
            _ => None,
        }
    }

    pub(crate) fn table(&self, family: FamilyId) -> Option<TableId> {
        match self.family(family).role {
            Role::Table { table, .. } => Some(table),
            _ => None,
        }
    }

    pub(crate) fn add_internal(&mut self, name: String, arity: usize, role: Role) -> FamilyId {
        self.families.push(Family {
            name,
            arity,
            role,
            internal: true,
            input: None,
        });
        FamilyId(self.families.len() as u32 - 1)
    }

    pub(crate) fn has_controls(&self) -> bool {
        self.rules
            .iter()
            .any(|rule| matches!(self.family(rule.head).role, Role::Control { .. }))
    }

    /// `name/arity`
    pub(crate) fn label(&self, family: FamilyId) -> String {
        let family = self.family(family);
        format!("{}/{}", family.name, family.arity)
    }
}

impl Aggregation {
    pub fn new(combine: Combine, carrier: Carrier) -> Self {
        Self {
            combine,
            carrier,
            unbounded: false,
            stage_of: None,
        }
    }
}

impl Combine {
    pub fn is_idempotent(self) -> bool {
        matches!(self, Combine::Min | Combine::Max)
    }
}

impl Rule {
    /// `head(X...) aggregates from(X...)`
    pub fn copying(head: FamilyId, from: FamilyId, arity: usize, carrier: Carrier) -> Rule {
        let args: Vec<Var> = (0..arity as u32).map(Var).collect();
        Rule {
            head,
            body: vec![Goal::item(from, args.clone(), Some(ValueId(0)))],
            args,
            value: Expr::Value(ValueId(0)).carried(carrier),
            variables: (1..=arity).map(|at| format!("X{at}")).collect(),
            values: 1,
            source: None,
        }
    }

    /// How often the variable occurs.
    pub fn mentions(&self, var: Var) -> usize {
        let in_body = self.body.iter().flat_map(Goal::names);
        let in_head = self.args.iter().copied().map(Name::Var);
        let all = in_body.chain(in_head).chain(self.value.names());
        all.filter(|&name| name == Name::Var(var)).count()
    }

    pub fn fresh_var(&mut self) -> Var {
        self.variables.push(format!("_{}", self.variables.len()));
        Var(self.variables.len() as u32 - 1)
    }

    pub fn fresh_value(&mut self) -> ValueId {
        self.values += 1;
        ValueId(self.values as u32 - 1)
    }

    /// Variables and values are numbered together, as the nodes of sets and zones.
    pub fn node(&self, name: Name) -> usize {
        match name {
            Name::Var(var) => var.index(),
            Name::Value(value) => self.variables.len() + value.0 as usize,
        }
    }

    pub fn nodes(&self) -> usize {
        self.variables.len() + self.values
    }

    /// The atoms outside `Not` and `Any`, with their places in the body.
    pub fn atoms(&self) -> impl Iterator<Item = (usize, &Atom)> {
        let goals = self.body.iter().enumerate();
        goals.filter_map(|(at, goal)| Some((at, goal.atom()?)))
    }

    /// Every goal, however deeply nested.
    pub fn all_goals(&self) -> Vec<&Goal> {
        let mut goals = Vec::new();
        self.body.iter().for_each(|goal| goal.collect(&mut goals));
        goals
    }

    pub fn all_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.all_goals().into_iter().filter_map(Goal::atom)
    }
}

impl Goal {
    pub fn item(family: FamilyId, args: Vec<Var>, value: Option<ValueId>) -> Goal {
        Goal::Item(Atom {
            family,
            args,
            value,
        })
    }

    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Goal::Item(atom) => Some(atom),
            _ => None,
        }
    }

    pub fn branches(&self) -> &[Vec<Goal>] {
        match self {
            Goal::Not(goals) => std::slice::from_ref(goals),
            Goal::Any(branches) => branches,
            _ => &[],
        }
    }

    pub fn collect<'a>(&'a self, goals: &mut Vec<&'a Goal>) {
        goals.push(self);
        for inner in self.branches().iter().flatten() {
            inner.collect(goals);
        }
    }

    pub fn expr(&self) -> Option<&Expr> {
        match self {
            Goal::Eval(_, expr) | Goal::Test(expr) => Some(expr),
            _ => None,
        }
    }

    /// With repeats, and with those of nested goals.
    pub fn names(&self) -> Vec<Name> {
        let vars: Vec<Var> = match self {
            Goal::Item(atom) => atom.args.clone(),
            Goal::Constant(var, _) | Goal::Eval(var, _) => vec![*var],
            Goal::Compound(var, _, args) => [*var].iter().chain(args).copied().collect(),
            &Goal::Sum { total, left, right } => vec![total, left, right],
            &Goal::Same(a, b) | &Goal::Member { var: a, list: b } => vec![a, b],
            &Goal::Range { var, low, high } => vec![var, low, high],
            Goal::Test(_) | Goal::Not(_) | Goal::Any(_) => Vec::new(),
        };
        let mut names: Vec<Name> = vars.into_iter().map(Name::Var).collect();
        names.extend(self.atom().and_then(|atom| atom.value).map(Name::Value));
        names.extend(self.expr().into_iter().flat_map(Expr::names));
        names.extend(self.branches().iter().flatten().flat_map(Goal::names));
        names
    }
}

impl Expr {
    pub fn carried(self, carrier: Carrier) -> Expr {
        match self {
            _ if carrier == Carrier::Plain => self,
            Expr::As(same, _) if same == carrier => self,
            _ => Expr::As(carrier, Box::new(self)),
        }
    }

    pub fn operands(&self) -> &[Expr] {
        match self {
            Expr::Constant(_) | Expr::Var(_) | Expr::Value(_) => &[],
            Expr::As(_, operand) | Expr::Not(operand) => std::slice::from_ref(operand),
            Expr::Apply(_, operands)
            | Expr::Checked(_, operands)
            | Expr::Compare(_, operands)
            | Expr::Call(_, operands)
            | Expr::Within(_, _, operands) => operands,
        }
    }

    pub fn names(&self) -> Vec<Name> {
        match *self {
            Expr::Var(var) => vec![Name::Var(var)],
            Expr::Value(value) => vec![Name::Value(value)],
            _ => self.operands().iter().flat_map(Expr::names).collect(),
        }
    }

    pub fn reads(&self, value: ValueId) -> bool {
        *self == Expr::Value(value) || self.operands().iter().any(|operand| operand.reads(value))
    }

    /// The item's value that this is, but for a change of carrier.
    pub fn bare_value(&self) -> Option<ValueId> {
        match self {
            Expr::Value(value) => Some(*value),
            Expr::As(_, operand) => operand.bare_value(),
            _ => None,
        }
    }
}
