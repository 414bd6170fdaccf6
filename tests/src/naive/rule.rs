//! Reads one rule of the syntax tree: which of its terms are items, data and arithmetic.

use super::Term;
use super::arithmetic::{Operation, ValType};
use super::goal::{Expr, Goal, Purpose, Variables, order, share};
use super::program::Families;
use dyna_syntax::{self as syntax, Aggregator, InfixOp, PrefixOp, TermKind};

/// Each way through `body` gives the item with `args` the aggregand `value`.
#[derive(Debug)]
pub struct Rule {
    pub args: Vec<Expr>,
    pub value: Expr,
    pub key: Option<Expr>,
    pub body: Vec<Goal>,
    pub variable_count: usize,
}

pub struct Reader<'a> {
    /// Each name that is met where an item is wanted is added to these.
    families: &'a mut Families,
    variables: Vec<&'a str>,
    goals: Vec<Goal>,
    purpose: Purpose,
}

impl<'a> Reader<'a> {
    pub fn new(families: &'a mut Families) -> Reader<'a> {
        Reader {
            families,
            variables: Vec::new(),
            goals: Vec::new(),
            purpose: Purpose::Value,
        }
    }

    /// `None` if the rule has a variable that nothing binds.
    pub fn rule(mut self, rule: &'a syntax::Rule, valtype: ValType) -> Option<Rule> {
        let (name, args) = rule.head.functor()?;
        let head = self.families.add(name, args.len());
        let args = self.arguments(args);
        let (mut value, mut key) = (Expr::Constant(Term::Bool(true)), None);
        if let Some(aggregation) = &rule.aggregation {
            let semiring = (aggregation.aggregator == Aggregator::Sum).then_some(valtype);
            value = self.product(&aggregation.value, semiring).unwrap_or(value);
            key = aggregation.key.as_ref().map(|key| self.value(key, None));
        }
        self.purpose = Purpose::Condition;
        for condition in &rule.conditions {
            self.condition(condition);
        }

        let results = args.iter().chain([&value]).chain(&key);
        let needed: Variables = results.flat_map(Expr::variables).collect();
        share(&mut self.goals, &needed);
        let mut bound = Variables::new();
        if self.families.0[head].transient {
            bound.extend(args.iter().flat_map(Expr::variables));
        }
        let body = order(&self.goals, &mut bound);
        (body.len() == self.goals.len() && needed.is_subset(&bound)).then_some(Rule {
            args,
            value,
            key,
            body,
            variable_count: self.variables.len(),
        })
    }

    fn variable(&mut self, name: &'a str) -> Expr {
        let known = self.variables.iter().position(|known| *known == name);
        Expr::Variable(known.filter(|_| name != "_").unwrap_or_else(|| {
            self.variables.push(name);
            self.variables.len() - 1
        }))
    }

    /// Requires that the item has a value or key, and gives it.
    fn item(&mut self, item: &'a syntax::Term, key: bool) -> Expr {
        let (name, args) = item.functor().expect("an item is a name or a compound");
        let result = self.variable("_");
        let family = self.families.add(name, args.len());
        let goal = Goal::Item {
            family,
            call: self.families.0[family].transient.then_some(self.purpose),
            args: self.arguments(args),
            key,
            result: result.clone(),
        };
        self.goals.push(goal);
        result
    }

    /// A product less its side conditions, or `None` if it has no other factors.
    fn product(&mut self, term: &'a syntax::Term, semiring: Option<ValType>) -> Option<Expr> {
        if let Some(item) = side_condition(term) {
            self.item(item, false);
            return None;
        }
        let TermKind::Infix(InfixOp::Multiply, left, right) = &term.kind else {
            return Some(self.value(term, semiring));
        };
        let times = semiring.map_or(Operation::Infix(InfixOp::Multiply), Operation::Times);
        match (self.product(left, semiring), self.product(right, semiring)) {
            (Some(left), Some(right)) => Some(Expr::Apply(times, vec![left, right])),
            (left, right) => left.or(right),
        }
    }

    /// Whether a condition holds, as a value.
    fn truth(&mut self, condition: &'a syntax::Term) -> Expr {
        let not = |goals| Goal::Not {
            goals,
            shared: Variables::new(),
        };
        let (result, fails) = (self.variable("_"), not(self.nested(condition)));
        let is = |truth| Goal::Unify(result.clone(), Expr::Constant(Term::Bool(truth)));
        self.goals.push(Goal::Any {
            branches: vec![
                vec![not(vec![fails.clone()]), is(true)],
                vec![fails, is(false)],
            ],
            shared: Variables::new(),
        });
        result
    }

    /// Where a value is wanted. `semiring` gives `+` and `*` their meaning.
    fn value(&mut self, term: &'a syntax::Term, semiring: Option<ValType>) -> Expr {
        let (operation, operands, semiring): (_, Vec<&syntax::Term>, _) = match &term.kind {
            _ if side_condition(term).is_some() => return self.truth(term),
            TermKind::Infix(InfixOp::Unify | InfixOp::Is | InfixOp::In, ..) => {
                return self.truth(term);
            }
            TermKind::Infix(InfixOp::Multiply, ..) => {
                return self
                    .product(term, semiring)
                    .unwrap_or(Expr::Constant(Term::Bool(true)));
            }
            TermKind::Prefix(PrefixOp::Not, operand) => (Operation::Not, vec![operand], None),
            TermKind::Prefix(PrefixOp::Negate, operand) => {
                (Operation::Negate, vec![operand], semiring)
            }
            TermKind::Infix(operator, left, right) => {
                let operation = match (operator, semiring) {
                    (InfixOp::Add, Some(valtype)) => Operation::Plus(valtype),
                    _ => Operation::Infix(*operator),
                };
                (operation, vec![left, right], semiring)
            }
            _ => match term.bare_functor() {
                Some(("cons" | "slash", [_, _])) => return self.data(term),
                Some(("$key", [item])) => return self.item(item, true),
                Some((name, args)) => match Operation::function(name, args.len()) {
                    Some(function) if self.families.find(name, args.len()).is_none() => {
                        (function, args.iter().collect(), semiring)
                    }
                    _ => return self.item(term, false),
                },
                None => return self.argument(term),
            },
        };
        let operands = operands.into_iter().map(|it| self.value(it, semiring));
        Expr::Apply(operation, operands.collect())
    }

    fn arguments(&mut self, terms: &'a [syntax::Term]) -> Vec<Expr> {
        terms.iter().map(|term| self.argument(term)).collect()
    }

    /// Inside an argument. Arithmetic becomes a goal of its own, so what is left is a pattern.
    fn argument(&mut self, term: &'a syntax::Term) -> Expr {
        let computed = match (&term.kind, term.bare_functor()) {
            (TermKind::Prefix(PrefixOp::Quote, quoted), _) => return self.data(quoted),
            (TermKind::Infix(InfixOp::Slash, ..), _) => false,
            (TermKind::Prefix(..) | TermKind::Infix(..), _) => true,
            (_, Some(("$key", [item]))) => return self.item(item, true),
            (_, Some((name, args))) if self.families.find(name, args.len()).is_some() => {
                return self.item(term, false);
            }
            (_, Some((name, args))) => Operation::function(name, args.len()).is_some(),
            _ => false,
        };
        if !computed {
            return self.data(term);
        }
        let (result, value) = (self.variable("_"), self.value(term, None));
        self.goals.push(Goal::Unify(result.clone(), value));
        result
    }

    /// The term with its outermost functor taken as data.
    fn data(&mut self, term: &'a syntax::Term) -> Expr {
        Expr::Constant(match &term.kind {
            TermKind::Bool(truth) => Term::Bool(*truth),
            TermKind::Int(integer) => Term::Int(*integer),
            TermKind::Real(real) => Term::real(*real),
            TermKind::Name(name) | TermKind::Symbol(name) => Term::symbol(name),
            TermKind::Nil => Term::Nil,
            TermKind::Variable(name) => return self.variable(name),
            TermKind::Compound { name, args, .. } => return build(name, self.arguments(args)),
            TermKind::Infix(InfixOp::Slash, left, right) => {
                return build("slash", vec![self.argument(left), self.argument(right)]);
            }
            TermKind::List { elements, tail } => {
                let end = tail.as_ref().map(|tail| self.argument(tail));
                let end = end.unwrap_or(Expr::Constant(Term::Nil));
                let elements = self.arguments(elements).into_iter().rev();
                return elements.fold(end, |tail, head| build("cons", vec![head, tail]));
            }
            TermKind::Prefix(PrefixOp::Quote, quoted) => return self.data(quoted),
            TermKind::Prefix(operator, operand) => {
                return build(operator.text(), vec![self.argument(operand)]);
            }
            TermKind::Infix(operator, left, right) => {
                return build(
                    operator.text(),
                    vec![self.argument(left), self.argument(right)],
                );
            }
        })
    }

    fn condition(&mut self, term: &'a syntax::Term) {
        if let Some(item) = side_condition(term) {
            self.item(item, false);
            return;
        }
        let shared = Variables::new();
        let goal = match &term.kind {
            TermKind::Infix(InfixOp::And, left, right) => {
                self.condition(left);
                return self.condition(right);
            }
            TermKind::Infix(InfixOp::Or, left, right) => Goal::Any {
                branches: vec![self.nested(left), self.nested(right)],
                shared,
            },
            TermKind::Prefix(PrefixOp::Not, negated) => Goal::Not {
                goals: self.nested(negated),
                shared,
            },
            TermKind::Infix(InfixOp::Unify, left, right) => {
                let (left, right) = (self.argument(left), self.argument(right));
                return self.unify(left, right);
            }
            TermKind::Infix(InfixOp::Is, pattern, value) => {
                let (pattern, value) = (self.argument(pattern), self.value(value, None));
                return self.unify(pattern, value);
            }
            TermKind::Infix(InfixOp::In, element, collection) => {
                let element = self.argument(element);
                match collection.bare_functor() {
                    Some(("range", [low, high])) => Goal::Range {
                        element,
                        low: self.value(low, None),
                        high: self.value(high, None),
                    },
                    _ => Goal::Member {
                        element,
                        list: self.value(collection, None),
                    },
                }
            }
            _ => Goal::Test(self.value(term, None)),
        };
        self.goals.push(goal);
    }

    fn nested(&mut self, condition: &'a syntax::Term) -> Vec<Goal> {
        let outer = std::mem::take(&mut self.goals);
        self.condition(condition);
        std::mem::replace(&mut self.goals, outer)
    }

    /// Takes like compounds apart, since each side may bind variables of the other.
    fn unify(&mut self, left: Expr, right: Expr) {
        match (left, right) {
            (Expr::Build(f, a), Expr::Build(g, b)) if f == g && a.len() == b.len() => {
                a.into_iter().zip(b).for_each(|(a, b)| self.unify(a, b));
            }
            (left, right) => self.goals.push(Goal::Unify(left, right)),
        }
    }
}

/// The item of `?item` or `SIDE(item)`.
fn side_condition(term: &syntax::Term) -> Option<&syntax::Term> {
    match (&term.kind, term.bare_functor()) {
        (TermKind::Prefix(PrefixOp::Exists, item), _) => Some(item),
        (_, Some(("SIDE", [item]))) => Some(item),
        _ => None,
    }
}

fn build(name: &str, args: Vec<Expr>) -> Expr {
    Expr::Build(name.into(), args)
}
