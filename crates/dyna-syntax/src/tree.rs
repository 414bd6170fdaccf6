//! The syntax tree. It records what was written, not what it means.

use crate::Span;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SyntaxTree {
    pub statements: Vec<Statement>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Rule(Rule),
    Declaration(Declaration),
}

/// Any of the five forms of a rule. `priority(item) = value.` is a rule too.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub head: Term,
    /// `None` for `head.` and `head :- conditions.`
    pub aggregation: Option<Aggregation>,
    /// Those before the value, then those after `whenever`, `for` or `if`.
    pub conditions: Vec<Term>,
    /// Includes the full stop.
    pub span: Span,
}

/// `AGGREGATOR value with_key key`
#[derive(Clone, Debug, PartialEq)]
pub struct Aggregation {
    pub aggregator: Aggregator,
    pub value: Term,
    pub key: Option<Term>,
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

/// A term, an expression or a condition: they share one grammar. Parentheses leave no node.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TermKind {
    Bool(bool),
    /// A `-` directly before a number is part of it, unless `**` follows.
    Int(i64),
    /// As written: `2.0` is a `Real` here. Never NaN.
    Real(f64),
    /// `X`, `_Rest` or `_`
    Variable(String),
    /// A name without quotes: a symbol, or an item without arguments.
    Name(String),
    /// A name in quotes, with its escapes decoded.
    Symbol(String),
    /// `nil` or `[]`
    Nil,
    /// Has at least one argument. `exp(X)`, `SIDE(item)`, `$key(item)` and `range(A,B)` are
    /// compounds too. `quoted` says that the name was in quotes.
    Compound {
        name: String,
        quoted: bool,
        args: Vec<Term>,
    },
    /// Has at least one element. Without a tail it ends in `[]`.
    List {
        elements: Vec<Term>,
        tail: Option<Box<Term>>,
    },
    Prefix(PrefixOp, Box<Term>),
    Infix(InfixOp, Box<Term>, Box<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PrefixOp {
    /// `!`
    Not,
    /// `-`
    Negate,
    /// `?`
    Exists,
    /// `&`
    Quote,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum InfixOp {
    Or,
    And,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// `==`
    Equal,
    NotEqual,
    /// `=`
    Unify,
    Is,
    In,
    Add,
    Subtract,
    Multiply,
    /// `/`: division in a value, a slash in an argument.
    Slash,
    FloorDivide,
    Modulo,
    Power,
}

/// A name in a declaration.
#[derive(Clone, Debug, PartialEq)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub kind: DeclarationKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum DeclarationKind {
    /// `:- valtype(term, viterbi).`
    ValType { pattern: Term, valtype: Word },
    /// `:- double item = 0.`
    Storage { storage: Word, zero: Term },
    /// `:- type label = symbol | slash(symbol, list).`
    Type { name: Word, alternatives: Vec<Term> },
    /// `:- item edge(term, term) min=.`
    Item {
        pattern: Term,
        aggregator: Option<Aggregator>,
    },
    /// `:- output goal, path(_).`
    Output(Vec<Term>),
    /// `:- agenda(size).`
    Agenda(Word),
    /// `:- converged(constit(_,_,_), 1e-6).`
    Converged { pattern: Term, tolerance: Term },
    /// `:- prune(constit(_,_,_), 1e-30).`
    Prune { pattern: Term, threshold: Term },
    /// `:- transient fib/1.` or `:- backchain fib/1.`; each term is `name/arity`.
    Transient(Vec<Term>),
    /// `:- param rewrite(X,_), rewrite(X,_,_) given X.`
    Param {
        patterns: Vec<Term>,
        given: Vec<Term>,
    },
}

impl Term {
    /// The name and arguments of a name, a symbol or a compound.
    pub fn functor(&self) -> Option<(&str, &[Term])> {
        match &self.kind {
            TermKind::Name(name) | TermKind::Symbol(name) => Some((name, &[])),
            TermKind::Compound { name, args, .. } => Some((name, args)),
            _ => None,
        }
    }

    /// Like [`Term::functor`], but not for a name in quotes, which is never evaluated.
    pub fn bare_functor(&self) -> Option<(&str, &[Term])> {
        match &self.kind {
            TermKind::Symbol(_) | TermKind::Compound { quoted: true, .. } => None,
            _ => self.functor(),
        }
    }

    /// Visits the direct subterms from left to right.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Term)) {
        match &self.kind {
            TermKind::Compound { args, .. } => args.iter().for_each(visit),
            TermKind::List { elements, tail } => {
                elements.iter().chain(tail.as_deref()).for_each(visit)
            }
            TermKind::Prefix(_, operand) => visit(operand),
            TermKind::Infix(_, left, right) => {
                visit(left);
                visit(right);
            }
            _ => {}
        }
    }

    /// Visits this term and all its subterms, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.for_each_child(|child| child.walk(visit));
    }
}

impl Rule {
    /// The head, the value, the key and the conditions.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let right = self
            .aggregation
            .iter()
            .flat_map(|it| [&it.value].into_iter().chain(&it.key));
        [&self.head]
            .into_iter()
            .chain(right)
            .chain(&self.conditions)
    }
}
