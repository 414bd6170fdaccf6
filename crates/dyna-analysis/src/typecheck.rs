//! Checks facts and rules against `:- item`. It reports what can never be of the declared type,
//! and accepts what merely might not be.

use crate::kinds::Kinds;
use crate::types::parts;
use crate::unify::never_fires;
use crate::{
    BinaryOp, Control, Diagnostic, Expr, FamilyId, Goal, Literal, Program, Rule, Span, Type,
    UnaryOp, Var,
};

/// How deep two compound types are compared. Recursive ones have no end.
const COMPARED_DEPTH: usize = 2;

pub(crate) fn check(program: &Program) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for fact in &program.facts {
        let mut columns = columns(program, fact.family).zip(&fact.args);
        if let Some((column, arg)) =
            columns.find(|(column, arg)| !program.literal_has_type(arg, column.expected))
        {
            errors.push(column.mismatch(program, &format!("`{arg}`"), fact.span));
        }
    }
    for rule in program.rules.iter().filter(|rule| !never_fires(rule)) {
        let demands = rule
            .args
            .iter()
            .copied()
            .zip(columns(program, rule.head))
            .collect();
        errors.extend(Checker { program, rule }.goals(&rule.body, demands).err());
    }
    for Control { rule, .. } in &program.controls {
        errors.extend(
            Checker { program, rule }
                .goals(&rule.body, Vec::new())
                .err(),
        );
    }
    errors
}

/// A type that a declared column asks of a term in it, or of a part of that term.
#[derive(Clone, Copy, PartialEq)]
struct Demand<'a> {
    expected: &'a Type,
    family: FamilyId,
    column: usize,
}

fn columns(program: &Program, family: FamilyId) -> impl Iterator<Item = Demand<'_>> {
    let types = program.family(family).columns.iter().flatten();
    types.enumerate().map(move |(column, expected)| Demand {
        expected,
        family,
        column,
    })
}

impl Demand<'_> {
    fn place(&self, program: &Program) -> String {
        format!(
            "argument {} of `{}`",
            self.column + 1,
            program.family(self.family).signature()
        )
    }

    fn mismatch(&self, program: &Program, found: &str, span: Span) -> Diagnostic {
        let (place, expected) = (self.place(program), program.show_type(self.expected));
        Diagnostic::error(format!("expected `{expected}` in {place}, found {found}"))
            .at(span)
            .with_help("change the argument, or widen the type in the `:- item` declaration")
    }
}

struct Checker<'a> {
    program: &'a Program,
    rule: &'a Rule,
}

impl<'a> Checker<'a> {
    fn goals(&self, goals: &[Goal], mut demands: Vec<(Var, Demand<'a>)>) -> Result<(), Diagnostic> {
        for goal in goals {
            if let Goal::Item { family, args, .. } = goal {
                demands.extend(args.iter().copied().zip(columns(self.program, *family)));
            }
        }
        let mut next = 0;
        while let Some(&(var, demand)) = demands.get(next) {
            self.agrees(var, demand, &demands[..next])?;
            for goal in goals {
                for implied in self.meet(goal, var, demand)? {
                    if !demands.contains(&implied) {
                        demands.push(implied);
                    }
                }
            }
            next += 1;
        }
        goals.iter().try_for_each(|goal| match goal {
            Goal::Not(goals) => self.goals(goals, demands.clone()),
            Goal::Any(branches) => branches
                .iter()
                .try_for_each(|it| self.goals(it, demands.clone())),
            _ => Ok(()),
        })
    }

    /// Whether one variable can be in two columns.
    fn agrees(
        &self,
        var: Var,
        demand: Demand,
        earlier: &[(Var, Demand)],
    ) -> Result<(), Diagnostic> {
        let overlaps = |other: &Demand| {
            self.program
                .types_overlap(other.expected, demand.expected, COMPARED_DEPTH)
        };
        let clash = earlier
            .iter()
            .find(|(other, it)| *other == var && !overlaps(it));
        clash.map_or(Ok(()), |(_, other)| {
            let name = &self.rule.variables[var.index()];
            let found = format!(
                "`{name}`, which is `{}` in {}",
                self.program.show_type(other.expected),
                other.place(self.program)
            );
            Err(demand.mismatch(self.program, &found, self.rule.span))
        })
    }

    /// The elements of a list that is written out in the rule.
    fn elements(&self, list: Var) -> Option<&'a [Literal]> {
        self.rule.body.iter().find_map(|goal| match goal {
            Goal::Constant {
                var,
                term: Literal::List(elements, _),
            } if *var == list => Some(&elements[..]),
            _ => None,
        })
    }

    /// Checks what a goal says of `var` against a demand, and returns the demands on its parts.
    fn meet(
        &self,
        goal: &Goal,
        var: Var,
        demand: Demand<'a>,
    ) -> Result<Vec<(Var, Demand<'a>)>, Diagnostic> {
        let mismatch = |found: &str| Err(demand.mismatch(self.program, found, self.rule.span));
        let excludes = |kinds| Kinds::of_type(self.program, demand.expected) & kinds == Kinds::NONE;
        let numeric = Kinds::REAL | Kinds::BOOL;
        match goal {
            Goal::Constant { var: it, term }
                if *it == var && !self.program.literal_has_type(term, demand.expected) =>
            {
                mismatch(&format!("`{term}`"))
            }
            Goal::Sum { total, left, right }
                if [*total, *left, *right].contains(&var) && excludes(numeric) =>
            {
                mismatch("a number")
            }
            Goal::Range { var: it, .. } if *it == var && excludes(Kinds::INT) => {
                mismatch("an integer")
            }
            Goal::Eval { var: it, expr } if *it == var => match result_of(expr) {
                Some((kinds, found)) if excludes(kinds) => mismatch(found),
                _ => Ok(Vec::new()),
            },
            Goal::Member { var: it, list } if *it == var => {
                let fits = |it| self.program.literal_has_type(it, demand.expected);
                match self.elements(*list) {
                    Some(all @ [first, ..]) if !all.iter().any(fits) => {
                        mismatch(&format!("`{first}`"))
                    }
                    _ => Ok(Vec::new()),
                }
            }
            Goal::Compound {
                var: it,
                name,
                args,
            } if *it == var => {
                let is_list = Kinds::of_compound(name, args.len()) == Kinds::LIST;
                let mut fitting = self.program.alternatives(demand.expected);
                fitting.retain(|it| {
                    **it == Type::Term
                        || **it == Type::List && is_list
                        || !parts(it, name, args.len()).is_empty()
                });
                match fitting[..] {
                    [] if is_list => mismatch("a list"),
                    [] => mismatch(&format!("a `{name}/{}`", args.len())),
                    [only] => {
                        let demands = parts(only, name, args.len())
                            .iter()
                            .map(|expected| Demand { expected, ..demand });
                        Ok(args.iter().copied().zip(demands).collect())
                    }
                    _ => Ok(Vec::new()),
                }
            }
            _ => Ok(Vec::new()),
        }
    }
}

/// What an operator gives whatever its operands are, and the words for that.
fn result_of(expr: &Expr) -> Option<(Kinds, &'static str)> {
    use BinaryOp::*;
    match expr {
        Expr::Constant(_) | Expr::Var(_) | Expr::Value(_) | Expr::Binary(Min | Max, ..) => None,
        Expr::Unary(UnaryOp::Not, _)
        | Expr::Binary(
            Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | And | Or,
            ..,
        ) => Some((Kinds::BOOL, "a boolean")),
        Expr::Call(function, _) if !function.is_numeric => None,
        Expr::Unary(..) | Expr::Binary(..) | Expr::Call(..) => Some((Kinds::REAL, "a number")),
    }
}
