//! A program as the planner sees it: families, and rules whose bodies are flat lists of goals.

use crate::Span;
use dyna_runtime::host::{Extensions, Function};

/// An index into [`Program::families`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FamilyId(pub u32);

/// An index into [`Rule::variables`]. A variable stands for a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// Names the value of one [`Goal::Item`]; numbered from 0 within a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ValueId(pub u32);

impl FamilyId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub families: Vec<Family>,
    /// Those of one family are in source order, which `:=` depends on.
    pub rules: Vec<Rule>,
    /// The ground facts of families that have no rules: axioms that a file may replace.
    pub facts: Vec<Fact>,
    /// The patterns of `:- output`.
    pub outputs: Vec<ItemPattern>,
    pub agenda: AgendaOrder,
    /// What `:- type` declares.
    pub types: Vec<NamedType>,
    /// What `:- param` declares.
    pub params: Vec<Param>,
    /// `priority` rules, `:- prune` and `:- converged`, in source order.
    pub controls: Vec<Control>,
    /// The rules before demand was added to them, if some family is transient. See
    /// [`Program::written_rules`].
    pub before_demand: Option<Vec<Rule>>,
    /// What the host program offers, whether or not the rules use it.
    pub extensions: Extensions,
}

/// Gives a number to the items that match a pattern. For each item and kind, the first that has a
/// binding counts.
#[derive(Clone, Debug)]
pub struct Control {
    pub kind: ControlKind,
    /// Its `head` is the family, and it has no `args`. Its first goal is the item, whose value there
    /// includes its pending update; the other goals read other families only. Its `value` is the
    /// number, in plain arithmetic.
    pub rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlKind {
    /// Larger is popped first.
    Priority,
    /// An update of lower priority is dropped.
    Prune,
    /// A smaller relative change is not passed on.
    Converged,
}

#[derive(Clone, Debug, Default)]
pub struct Family {
    pub name: String,
    pub arity: usize,
    /// `None` for a table of axioms that declares no way to combine repeated rows.
    pub aggregator: Option<Aggregator>,
    /// What `+=`, and the `+` and `*` in its value, mean. Other aggregators ignore it.
    pub valtype: ValType,
    /// Made by the compiler: users can neither query it nor give it axioms.
    pub hidden: bool,
    /// Where it is first mentioned.
    pub span: Span,
    /// The types that `:- item` gives its arguments.
    pub columns: Option<Vec<Type>>,
    /// Its items are `$key(item)` for the items of that family, and print so. It is hidden, but
    /// a query may name it that way.
    pub key_of: Option<FamilyId>,
    /// It is computed on demand, by hidden copies of its rules, and itself holds only its axioms.
    /// `_` and the default query leave it out.
    pub transient: Option<Transient>,
}

/// How a query reaches a transient family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transient {
    /// A hidden table of the items that queries ask for; [`Program::demand`] makes its rows.
    pub requests: FamilyId,
    /// The hidden copy, of the same name, that computes them. A query's pattern names this one.
    pub answers: FamilyId,
}

/// A declared set of terms.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Term,
    Int,
    /// Any number.
    Real,
    Symbol,
    Bool,
    /// `[]` or a `cons`, whatever they hold.
    List,
    /// An index into [`Program::types`].
    Named(usize),
    /// This one term, which is no compound.
    Constant(Literal),
    Compound(String, Vec<Type>),
}

/// A union of types, which may be recursive.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedType {
    pub name: String,
    pub alternatives: Vec<Type>,
}

/// Items to train.
#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    /// Their variables are numbered together, across the whole declaration.
    pub patterns: Vec<ItemPattern>,
    /// The items sum to one for each binding of these. Empty if they are free.
    pub given: Vec<Var>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregator {
    Sum,
    Product,
    Mean,
    Max,
    Min,
    LogSum,
    Or,
    And,
    /// `=`
    Only,
    /// `:=`
    Last,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ValType {
    #[default]
    Real,
    LogReal,
    Viterbi,
    Tropical,
    Boolean,
    Int,
    /// A place among the semirings of [`Program::extensions`].
    Host(u16),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum AgendaOrder {
    #[default]
    Auto,
    Size,
    Fifo,
    Lifo,
}

/// Each binding of the variables that satisfies all of `body` gives the head the aggregand `value`.
#[derive(Clone, Debug)]
pub struct Rule {
    pub head: FamilyId,
    /// A variable may repeat.
    pub args: Vec<Var>,
    /// In source order. Some order of these goals binds every variable.
    pub body: Vec<Goal>,
    pub value: Expr,
    /// The name of each variable. Those that the compiler made start with `_`.
    pub variables: Vec<String>,
    pub span: Span,
}

/// A relation between variables. It binds those it can, and tests those that are bound already.
#[derive(Clone, Debug, PartialEq)]
pub enum Goal {
    /// The item has a value. A variable may repeat. `value` is `None` if no expression reads it.
    Item {
        family: FamilyId,
        args: Vec<Var>,
        value: Option<ValueId>,
    },
    /// `var` is this ground term. Each constant in a rule gets a variable of its own.
    Constant { var: Var, term: Literal },
    /// `var` is `name(args)`: builds it from bound `args`, or takes a bound `var` apart.
    Compound {
        var: Var,
        name: String,
        args: Vec<Var>,
    },
    /// `total` is `left + right`; any two give the third. `A - B` is written with it too.
    Sum { total: Var, left: Var, right: Var },
    /// Either side gives the other. Only under `Not` and `Any`; elsewhere the two are merged.
    Same(Var, Var),
    /// `var` is the value of `expr`, in plain arithmetic.
    Eval { var: Var, expr: Expr },
    /// The value of `expr`, in plain arithmetic, is neither `false` nor 0.
    Test(Expr),
    /// `var` is an integer with `low <= var < high`.
    Range { var: Var, low: Var, high: Var },
    /// `var` is an element of the list. An element that repeats is one binding.
    Member { var: Var, list: Var },
    /// No binding of the variables that occur only in here satisfies these goals.
    Not(Vec<Goal>),
    /// At least one branch holds, which counts once. It binds nothing: a variable is either bound
    /// outside or local to one branch.
    Any(Vec<Vec<Goal>>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Constant(Literal),
    Var(Var),
    Value(ValueId),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// A function of the host's.
    Call(Function, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Negate,
    Not,
    Abs,
    Exp,
    Log,
    Sqrt,
    Tanh,
    Sigmoid,
    Floor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    Min,
    Max,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

/// A ground term. A real that equals a 64-bit integer is always an `Int`.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Bool(bool),
    Int(i64),
    Real(f64),
    Symbol(String),
    /// `[]`
    Nil,
    /// Has at least one argument.
    Compound(String, Vec<Literal>),
    /// At least one element and the tail, flat so that a long list is not a deep tree.
    List(Vec<Literal>, Box<Literal>),
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub family: FamilyId,
    pub args: Vec<Literal>,
    pub value: Literal,
    pub span: Span,
}

/// The items of one family that match some arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct ItemPattern {
    pub family: FamilyId,
    pub args: Vec<Pattern>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    /// Numbered from 0 within one [`ItemPattern`]; a repeated one must match equal terms.
    Var(Var),
    Ground(Literal),
    /// Holds a variable somewhere.
    Compound(String, Vec<Pattern>),
}
