//! Turns the terms of one rule into goals. A term is read in one of three ways, by where it
//! stands: as a [condition](Flattener::condition), a [value](Flattener::value) or an
//! [argument](Flattener::argument).
//!
//! The result is a draft: each `=` is still a `Same`, each `|` an `Any` that may have to bind, and
//! the variables that the compiler made have empty names. `resolve` finishes it.

use crate::data::{no_keys, not_an_item};
use crate::families::{Families, KeyFamilies};
use crate::operand::{Operand, into_ground};
use crate::operators::{self, Function};
use crate::{
    BinaryOp, Diagnostic, Expr, FamilyId, Goal, Literal, Rule, Span, UnaryOp, ValueId, Var,
};
use dyna_runtime::host;
use dyna_syntax::{InfixOp, PrefixOp, Term, TermKind};
use std::collections::HashMap;

/// How many goals one rule may flatten to.
pub const MAX_GOALS: usize = 2000;

type Result<T> = std::result::Result<T, Diagnostic>;

pub(crate) struct Flattener<'a, 'f> {
    families: &'f mut Families<'a>,
    span: Span,
    goals: Vec<Goal>,
    goal_count: usize,
    value_count: u32,
    variables: Vec<String>,
    named: HashMap<&'a str, Var>,
    /// The text and value of a control's own item.
    subject: Option<(String, Expr)>,
}

impl<'a, 'f> Flattener<'a, 'f> {
    pub fn new(families: &'f mut Families<'a>, span: Span) -> Self {
        let (goals, variables, named) = Default::default();
        Flattener {
            families,
            span,
            goals,
            goal_count: 0,
            value_count: 0,
            variables,
            named,
            subject: None,
        }
    }

    /// A rule whose body is all the goals so far.
    pub fn draft(&self, head: FamilyId, args: &[Var], value: Expr) -> Rule {
        let (body, variables) = (self.goals.clone(), self.variables.clone());
        Rule {
            head,
            args: args.to_vec(),
            body,
            value,
            variables,
            span: self.span,
        }
    }

    pub fn emit(&mut self, goal: Goal) -> Result<()> {
        self.goals.push(goal);
        self.goal_count += 1;
        if self.goal_count > MAX_GOALS {
            let message =
                format!("this rule is too long: it has over {MAX_GOALS} items, terms and tests");
            return Err(Diagnostic::error(message)
                .at(self.span)
                .with_help("give parts of it rules of their own"));
        }
        Ok(())
    }

    fn new_var(&mut self, name: &str) -> Var {
        self.variables.push(name.to_owned());
        Var(self.variables.len() as u32 - 1)
    }

    fn variable(&mut self, name: &'a str) -> Var {
        let known = self.named.get(name).copied().filter(|_| name != "_");
        known.unwrap_or_else(|| {
            let var = self.new_var(name);
            self.named.insert(name, var);
            var
        })
    }

    /// A new variable, and the goal that defines it.
    fn define(&mut self, goal: impl FnOnce(Var) -> Goal) -> Result<Var> {
        let var = self.new_var("");
        self.emit(goal(var))?;
        Ok(var)
    }

    fn var(&mut self, operand: Operand) -> Result<Var> {
        match operand {
            Operand::Var(var) => Ok(var),
            Operand::Ground(term) => self.define(|var| Goal::Constant { var, term }),
        }
    }

    pub fn vars(&mut self, operands: Vec<Operand>) -> Result<Vec<Var>> {
        operands
            .into_iter()
            .map(|operand| self.var(operand))
            .collect()
    }

    /// The goals that `fill` emits, apart from the rest.
    fn nested(&mut self, fill: impl FnOnce(&mut Self) -> Result<()>) -> Result<Vec<Goal>> {
        let start = self.goals.len();
        fill(self)?;
        Ok(self.goals.split_off(start))
    }

    /// The name and arguments of a term that the program has not made its own.
    fn built_in(&self, term: &'a Term) -> Option<(&'a str, &'a [Term])> {
        term.bare_functor()
            .filter(|(name, args)| !self.families.is_defined(name, args.len()))
    }

    fn function(&self, term: &'a Term) -> Option<Function<'a>> {
        self.built_in(term)
            .and_then(|(name, args)| operators::function(name, args))
    }

    fn host_function(&self, term: &'a Term) -> Option<(host::Function, &'a [Term])> {
        let (name, args) = self.built_in(term)?;
        let mut functions = self.families.program.extensions.functions.iter();
        let function = functions.find(|it| (&*it.name, it.arity) == (name, args.len()))?;
        Some((function.clone(), args))
    }

    pub fn keys(&self, family: FamilyId) -> Option<KeyFamilies> {
        self.families.keys(family)
    }

    // Items

    fn item(&mut self, term: &'a Term) -> Result<(FamilyId, Vec<Var>)> {
        if let TermKind::Prefix(PrefixOp::Quote, quoted) = &term.kind {
            return self.item(quoted);
        }
        if let Some(("$key", [item])) = term.bare_functor() {
            let (id, args) = self.item(item)?;
            let family = self.families.program.family(id);
            let keys = self
                .families
                .keys(id)
                .ok_or_else(|| no_keys(&family.name, family.arity, term.span))?;
            return Ok((keys.key, args));
        }
        let (family, args) = self.item_operands(term)?;
        Ok((family, self.vars(args)?))
    }

    pub fn item_operands(&mut self, term: &'a Term) -> Result<(FamilyId, Vec<Operand>)> {
        let (name, args) = term.functor().ok_or_else(|| not_an_item(term))?;
        Ok((
            self.families.mention(name, args.len(), term.span),
            self.arguments(args)?,
        ))
    }

    /// Makes the item of a control the first goal. Later mentions of it read that goal.
    pub fn subject(&mut self, item: &'a Term) -> Result<FamilyId> {
        let (family, operands) = self.item_operands(item)?;
        let args = self.vars(operands)?;
        let value = self.read(family, args)?;
        self.goals.rotate_right(1);
        // Each `_` is a variable of its own, so an item with one is never mentioned again.
        let mut is_named = true;
        item.walk(&mut |it| {
            is_named &= !matches!(&it.kind, TermKind::Variable(name) if name == "_")
        });
        self.subject = is_named.then(|| (item.to_string(), value));
        Ok(family)
    }

    fn value_of_subject(&self, term: &Term) -> Option<Expr> {
        let (text, value) = self.subject.as_ref()?;
        (*text == term.to_string()).then(|| value.clone())
    }

    fn require(&mut self, item: &'a Term) -> Result<()> {
        if self.value_of_subject(item).is_some() {
            return Ok(());
        }
        let (family, args) = self.item(item)?;
        self.emit(Goal::Item {
            family,
            args,
            value: None,
        })
    }

    pub fn read(&mut self, family: FamilyId, args: Vec<Var>) -> Result<Expr> {
        let value = ValueId(self.value_count);
        self.value_count += 1;
        self.emit(Goal::Item {
            family,
            args,
            value: Some(value),
        })?;
        Ok(Expr::Value(value))
    }

    // Conditions

    pub fn condition(&mut self, term: &'a Term) -> Result<()> {
        if let Some(item) = side_condition(term) {
            return self.require(item);
        }
        let goal = match &term.kind {
            TermKind::Bool(true) => return Ok(()),
            TermKind::Infix(InfixOp::And, left, right) => {
                self.condition(left)?;
                return self.condition(right);
            }
            TermKind::Infix(InfixOp::Or, ..) => Goal::Any(self.branches(term)?),
            TermKind::Prefix(PrefixOp::Not, inner) => {
                Goal::Not(self.nested(|this| this.condition(inner))?)
            }
            TermKind::Infix(InfixOp::Unify, left, right) => {
                Goal::Same(self.argument_var(left)?, self.argument_var(right)?)
            }
            TermKind::Infix(InfixOp::Is, left, right) => {
                Goal::Same(self.argument_var(left)?, self.value_var(right)?)
            }
            TermKind::Infix(InfixOp::In, left, right) => {
                let var = self.argument_var(left)?;
                match self.built_in(right) {
                    Some(("range", [low, high])) => Goal::Range {
                        var,
                        low: self.value_var(low)?,
                        high: self.value_var(high)?,
                    },
                    _ => Goal::Member {
                        var,
                        list: self.value_var(right)?,
                    },
                }
            }
            _ => Goal::Test(self.value(term)?),
        };
        self.emit(goal)
    }

    fn branches(&mut self, term: &'a Term) -> Result<Vec<Vec<Goal>>> {
        let TermKind::Infix(InfixOp::Or, left, right) = &term.kind else {
            return Ok(vec![self.nested(|this| this.condition(term))?]);
        };
        let mut branches = self.branches(left)?;
        branches.extend(self.branches(right)?);
        Ok(branches)
    }

    /// A variable that is `true` if a condition holds, and `false` if not.
    fn truth_of(&mut self, condition: &'a Term) -> Result<Expr> {
        let var = self.new_var("");
        let mut branches = Vec::new();
        for truth in [true, false] {
            let goals = self.nested(|this| this.condition(condition))?;
            let test = if truth {
                Goal::Any(vec![goals])
            } else {
                Goal::Not(goals)
            };
            branches.push(vec![
                test,
                Goal::Constant {
                    var,
                    term: Literal::Bool(truth),
                },
            ]);
        }
        self.emit(Goal::Any(branches))?;
        Ok(Expr::Var(var))
    }

    // Values

    /// The whole value of a rule, which is a product even if it has one factor.
    pub fn aggregand(&mut self, term: &'a Term) -> Result<Expr> {
        Ok(self
            .factors(term, true)?
            .unwrap_or(Expr::Constant(Literal::Bool(true))))
    }

    /// A product less its side conditions; `None` if it has nothing else. At the top of a rule's
    /// value, `&` makes a product too.
    fn factors(&mut self, term: &'a Term, at_top: bool) -> Result<Option<Expr>> {
        if let Some(item) = side_condition(term) {
            return self.require(item).map(|()| None);
        }
        let (operator, left, right) = match &term.kind {
            TermKind::Infix(InfixOp::Multiply, left, right) => (BinaryOp::Multiply, left, right),
            TermKind::Infix(InfixOp::And, left, right) if at_top => (BinaryOp::And, left, right),
            _ => return self.value(term).map(Some),
        };
        Ok(
            match (self.factors(left, at_top)?, self.factors(right, at_top)?) {
                (Some(left), Some(right)) => Some(binary(operator, left, right)),
                (left, right) => left.or(right),
            },
        )
    }

    pub fn value(&mut self, term: &'a Term) -> Result<Expr> {
        if let Some((function, args)) = self.host_function(term) {
            let args = args.iter().map(|arg| self.value(arg));
            return Ok(Expr::Call(function, args.collect::<Result<_>>()?));
        }
        match self.function(term) {
            Some(Function::Unary(operator, operand)) => return self.unary(operator, operand),
            Some(Function::Binary(operator, left, right)) => {
                return self.binary(operator, left, right);
            }
            None => {}
        }
        match &term.kind {
            TermKind::Prefix(PrefixOp::Negate, operand) => self.unary(UnaryOp::Negate, operand),
            TermKind::Prefix(PrefixOp::Not, operand) => self.unary(UnaryOp::Not, operand),
            TermKind::Infix(InfixOp::Multiply, ..) => Ok(self
                .factors(term, false)?
                .unwrap_or(Expr::Constant(Literal::Bool(true)))),
            TermKind::Infix(operator, left, right) => match operators::infix(*operator) {
                Some(operator) => self.binary(operator, left, right),
                None => self.truth_of(term),
            },
            _ if side_condition(term).is_some() => self.truth_of(term),
            _ if term.bare_functor().is_some()
                && !matches!(self.built_in(term), Some(("cons" | "slash", [_, _]))) =>
            {
                if let Some(value) = self.value_of_subject(term) {
                    return Ok(value);
                }
                let (family, args) = self.item(term)?;
                self.read(family, args)
            }
            _ => Ok(match self.data(term)? {
                Operand::Ground(literal) => Expr::Constant(literal),
                Operand::Var(var) => Expr::Var(var),
            }),
        }
    }

    fn unary(&mut self, operator: UnaryOp, operand: &'a Term) -> Result<Expr> {
        Ok(Expr::Unary(operator, Box::new(self.value(operand)?)))
    }

    fn binary(&mut self, operator: BinaryOp, left: &'a Term, right: &'a Term) -> Result<Expr> {
        Ok(binary(operator, self.value(left)?, self.value(right)?))
    }

    fn value_var(&mut self, term: &'a Term) -> Result<Var> {
        match self.value(term)? {
            Expr::Var(var) => Ok(var),
            Expr::Constant(literal) => self.var(Operand::Ground(literal)),
            expr => self.define(|var| Goal::Eval { var, expr }),
        }
    }

    // Arguments

    fn argument(&mut self, term: &'a Term) -> Result<Operand> {
        let is_evaluated = match &term.kind {
            TermKind::Infix(InfixOp::Slash, ..) | TermKind::Prefix(PrefixOp::Quote, _) => false,
            TermKind::Infix(..) | TermKind::Prefix(..) => true,
            _ => term.bare_functor().is_some_and(|(name, args)| {
                matches!((name, args), ("$key" | "SIDE", [_]))
                    || self.function(term).is_some()
                    || self.host_function(term).is_some()
                    || self.families.find(name, args.len()).is_some()
            }),
        };
        if is_evaluated {
            self.summand(term).map(Operand::Var)
        } else {
            self.data(term)
        }
    }

    fn arguments(&mut self, terms: &'a [Term]) -> Result<Vec<Operand>> {
        terms.iter().map(|term| self.argument(term)).collect()
    }

    fn argument_var(&mut self, term: &'a Term) -> Result<Var> {
        let operand = self.argument(term)?;
        self.var(operand)
    }

    /// A value in an argument, where `+` and `-` can be solved for an unknown.
    fn summand(&mut self, term: &'a Term) -> Result<Var> {
        let TermKind::Infix(operator @ (InfixOp::Add | InfixOp::Subtract), left, right) =
            &term.kind
        else {
            return self.value_var(term);
        };
        let (left, right) = (self.summand(left)?, self.summand(right)?);
        self.define(|result| match operator {
            InfixOp::Add => Goal::Sum {
                total: result,
                left,
                right,
            },
            _ => Goal::Sum {
                total: left,
                left: result,
                right,
            },
        })
    }

    /// A term whose outermost functor is not evaluated.
    fn data(&mut self, term: &'a Term) -> Result<Operand> {
        let literal = match &term.kind {
            TermKind::Bool(truth) => Literal::Bool(*truth),
            TermKind::Int(integer) => Literal::Int(*integer),
            TermKind::Real(real) => Literal::number(*real),
            TermKind::Name(name) | TermKind::Symbol(name) => Literal::Symbol(name.clone()),
            TermKind::Nil => Literal::Nil,
            TermKind::Variable(name) => return Ok(Operand::Var(self.variable(name))),
            TermKind::List { elements, tail } => return self.list(elements, tail.as_deref()),
            TermKind::Compound { name, args, .. } => return self.compound_of(name, args),
            TermKind::Prefix(PrefixOp::Quote, quoted) => return self.data(quoted),
            TermKind::Prefix(operator, operand) => {
                return self.compound_of(operator.text(), [&**operand]);
            }
            TermKind::Infix(operator, left, right) => {
                let name = if *operator == InfixOp::Slash {
                    "slash"
                } else {
                    operator.text()
                };
                return self.compound_of(name, [&**left, &**right]);
            }
        };
        Ok(Operand::Ground(literal))
    }

    fn compound_of(
        &mut self,
        name: &str,
        args: impl IntoIterator<Item = &'a Term>,
    ) -> Result<Operand> {
        let args = args
            .into_iter()
            .map(|arg| self.argument(arg))
            .collect::<Result<_>>()?;
        match into_ground(args) {
            Ok(literals) => Ok(Operand::Ground(Literal::compound(name, literals))),
            Err(args) => self.compound(name, args),
        }
    }

    fn compound(&mut self, name: &str, args: Vec<Operand>) -> Result<Operand> {
        let args = self.vars(args)?;
        self.define(|var| Goal::Compound {
            var,
            name: name.to_owned(),
            args,
        })
        .map(Operand::Var)
    }

    fn list(&mut self, elements: &'a [Term], tail: Option<&'a Term>) -> Result<Operand> {
        let mut elements = self.arguments(elements)?;
        let mut list = tail.map_or(Ok(Operand::Ground(Literal::Nil)), |tail| {
            self.argument(tail)
        })?;
        if let Operand::Ground(tail) = list {
            let open = elements
                .iter()
                .rposition(|it| matches!(it, Operand::Var(_)))
                .map_or(0, |at| at + 1);
            let suffix = into_ground(elements.split_off(open)).unwrap_or_default();
            list = Operand::Ground(Literal::list(suffix, tail));
        }
        elements.into_iter().rev().try_fold(list, |rest, element| {
            self.compound("cons", vec![element, rest])
        })
    }
}

pub(crate) fn binary(operator: BinaryOp, left: Expr, right: Expr) -> Expr {
    Expr::Binary(operator, Box::new(left), Box::new(right))
}

/// The item of `?item` or `SIDE(item)`.
fn side_condition(term: &Term) -> Option<&Term> {
    match (&term.kind, term.bare_functor()) {
        (TermKind::Prefix(PrefixOp::Exists, item), _) => Some(item),
        (_, Some(("SIDE", [item]))) => Some(item),
        _ => None,
    }
}
