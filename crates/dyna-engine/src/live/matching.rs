//! Matches a query's arguments against items.

use crate::intern_literal;
use dyna_analysis::{Pattern, Var};
use dyna_runtime::{Functor, Term, TermView, Terms};

pub struct Matcher(Vec<Part>);

enum Part {
    Var(Var),
    Ground(Term),
    Compound(Functor, Matcher),
}

impl Matcher {
    pub fn new(patterns: &[Pattern], terms: &mut Terms) -> Matcher {
        let part = |pattern: &Pattern| match pattern {
            Pattern::Var(var) => Part::Var(*var),
            Pattern::Ground(literal) => Part::Ground(intern_literal(literal, terms)),
            Pattern::Compound(name, args) => {
                Part::Compound(terms.functor(name, args.len()), Matcher::new(args, terms))
            }
        };
        Matcher(patterns.iter().map(part).collect())
    }

    /// The only arguments that match, if there are no variables.
    pub fn ground(&self) -> Option<Vec<Term>> {
        let term = |part: &Part| {
            if let Part::Ground(term) = part {
                Some(*term)
            } else {
                None
            }
        };
        self.0.iter().map(term).collect()
    }

    pub fn matches(&self, args: &[Term], terms: &Terms) -> bool {
        self.binds(args, terms, &mut Vec::new())
    }

    /// Like `matches`, and adds what each variable stands for.
    pub fn binds(&self, args: &[Term], terms: &Terms, bindings: &mut Vec<(Var, Term)>) -> bool {
        self.0
            .iter()
            .zip(args)
            .all(|(part, &arg)| match (part, terms.view(arg)) {
                (Part::Ground(term), _) => *term == arg,
                (Part::Var(var), _) => {
                    let agrees = bindings
                        .iter()
                        .all(|binding| binding.0 != *var || binding.1 == arg);
                    bindings.push((*var, arg));
                    agrees
                }
                (Part::Compound(functor, inner), TermView::Compound(found, args)) => {
                    *functor == found && inner.binds(args, terms, bindings)
                }
                (Part::Compound(..), _) => false,
            })
    }
}
