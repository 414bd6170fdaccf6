//! Which variables belong to a rule, and which of them some of its terms can bind.

use crate::Program;
use crate::term::{Op, Term, Variables};
use dyna_syntax::InfixOp;

impl Term {
    /// Its variables, less those that only mean "there is one" or "there is none".
    pub fn exposed(&self) -> Variables {
        let parts = self.args.iter().map(Term::exposed);
        match &self.op {
            Op::Variable(name) => Variables::from([name.clone()]),
            Op::Not | Op::Truth => Variables::new(),
            Op::Any => parts.reduce(|all, next| &all & &next).unwrap_or_default(),
            _ => parts.flatten().collect(),
        }
    }

    /// The variables that have at most one binding once this argument is known.
    pub fn determined(&self) -> Variables {
        match self.as_offset() {
            Some((name, _)) => Variables::from([name.to_owned()]),
            None if self.is_structure() => self.args.iter().flat_map(Term::determined).collect(),
            None => Variables::new(),
        }
    }
}

impl Program {
    /// All that these values and conditions bind, in some order.
    pub(crate) fn bound_by<'a>(
        &self,
        terms: impl IntoIterator<Item = &'a Term> + Clone,
    ) -> Variables {
        let mut bound = Variables::new();
        self.close(terms, &mut bound);
        bound
    }

    fn close<'a>(&self, terms: impl IntoIterator<Item = &'a Term> + Clone, bound: &mut Variables) {
        loop {
            let before = bound.len();
            terms
                .clone()
                .into_iter()
                .for_each(|term| self.bind(term, false, bound));
            if bound.len() == before {
                return;
            }
        }
    }

    /// `is_matched` says that the term is to equal something known.
    fn bind(&self, term: &Term, is_matched: bool, bound: &mut Variables) {
        let is_known = |at: usize| term.args[at].exposed().is_subset(bound);
        let matched: Vec<bool> = match &term.op {
            Op::Variable(name) if is_matched => return bound.extend([name.clone()]),
            Op::Not | Op::Truth => return,
            Op::Any => {
                let mut by_all = term.exposed();
                for branch in &term.args {
                    let mut by_branch = bound.clone();
                    self.close(std::slice::from_ref(branch), &mut by_branch);
                    by_all = &by_all & &by_branch;
                }
                return bound.extend(by_all);
            }
            Op::Data(_) | Op::List => vec![is_matched; term.args.len()],
            Op::Item(_) => vec![!self.is_transient(term); term.args.len()],
            Op::Infix(InfixOp::Add | InfixOp::Subtract) if is_matched => {
                vec![is_known(1), is_known(0)]
            }
            Op::Unify => vec![is_known(1), is_known(0)],
            Op::Is | Op::In | Op::Range => vec![(1..term.args.len()).all(is_known)],
            _ => Vec::new(),
        };
        for (at, arg) in term.args.iter().enumerate() {
            self.bind(arg, matched.get(at) == Some(&true), bound);
        }
    }
}
