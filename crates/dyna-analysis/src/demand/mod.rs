//! Turns transient families into ordinary rules: a demand (magic-sets) transformation.
//!
//! A *call* is an item of a transient family in a rule's body. When this pass starts, every call can
//! be made ground, and each rule of a transient family begins with a side condition on its table of
//! requests. Then:
//!
//! 1. `inline` unfolds the calls of plain functions.
//! 2. `sites` finds, for each remaining call, the goals that make it ground or guard it.
//! 3. `copies` gives each stratum of callers, each control and each query copies of the families
//!    that it calls, and each copy a `|=` family of the items demanded of it. Were these shared,
//!    `a = f(1). b = f(a).` would put `a` in a cycle with `f`, and a query for `a` would compute `b`.
//! 4. Where a call's demand still depends on its caller, `waits` holds the caller back until the
//!    callee's value is final.

mod copies;
mod inline;
mod priorities;
mod sites;
mod waits;

use crate::families::Families;
use crate::resolve::finish;
use crate::unify::unify;
use crate::{Diagnostic, Expr, FamilyId, Goal, Literal, Program, Rule, Span, Var, strata};
use copies::Copier;

/// How many rules the copies of transient families may have in all.
pub const MAX_COPIED_RULES: usize = 200_000;

pub(crate) fn transform(families: &mut Families) -> Result<(), Diagnostic> {
    let program = &mut families.program;
    if program.families.iter().all(|it| it.transient.is_none()) {
        return Ok(());
    }
    program.before_demand = Some(program.rules.clone());
    inline::unfold_functions(program);
    let templates = Templates::take_from(families);
    let program = &mut families.program;

    let mut copier = Copier::new(program, &templates);
    copier.serve_queries()?;
    copier.serve_rules()?;
    priorities::serve(&mut copier)?;
    let (rules, waits) = copier.into_parts();
    program.rules = waits.apply(program, rules);

    let outputs = std::mem::take(&mut program.outputs);
    program.outputs = outputs
        .into_iter()
        .map(|it| program.answering(it))
        .collect();
    Ok(())
}

/// The rules from which copies are made, and what is known of their families.
struct Templates {
    /// In source order.
    rules: Vec<Rule>,
    /// By family, as are the rest.
    rules_of: Vec<Vec<usize>>,
    stratum: Vec<usize>,
    roles: Vec<Role>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Ordinary,
    Transient,
    /// The best aggregand of a transient family that has keys.
    TransientBest,
    /// The requests of this transient family, which stand for its demand in a template.
    Requests(FamilyId),
    /// Binds a disjunction in a rule of a transient family, and is copied with it.
    Helper,
}

impl Templates {
    fn take_from(families: &mut Families) -> Templates {
        let program = &families.program;
        let count = program.families.len();
        let mut roles = vec![Role::Ordinary; count];
        for id in program.family_ids() {
            if let Some(transient) = program.family(id).transient {
                roles[id.index()] = match families.is_best(id) {
                    true => Role::TransientBest,
                    false => Role::Transient,
                };
                roles[transient.requests.index()] = Role::Requests(id);
            }
        }
        let mut stratum = vec![0; count];
        for (at, found) in strata(program).iter().enumerate() {
            found
                .families
                .iter()
                .for_each(|id| stratum[id.index()] = at);
        }
        let mut templates = Templates {
            rules: std::mem::take(&mut families.program.rules),
            rules_of: vec![Vec::new(); count],
            stratum,
            roles,
        };
        for at in 0..templates.rules.len() {
            let rule = &templates.rules[at];
            let head = rule.head;
            if templates.role(head) == Role::Ordinary && templates.demanded(rule).is_some() {
                templates.roles[head.index()] = Role::Helper;
            }
            templates.rules_of[head.index()].push(at);
        }
        templates
    }

    /// A family that this pass has made is ordinary.
    fn role(&self, family: FamilyId) -> Role {
        let role = self.roles.get(family.index());
        role.copied().unwrap_or(Role::Ordinary)
    }

    fn is_transient(&self, family: FamilyId) -> bool {
        matches!(self.role(family), Role::Transient | Role::TransientBest)
    }

    fn share_stratum(&self, first: FamilyId, second: FamilyId) -> bool {
        self.stratum[first.index()] == self.stratum[second.index()]
    }

    fn rules_of(&self, family: FamilyId) -> impl Iterator<Item = &Rule> {
        let places = self.rules_of[family.index()].iter();
        places.map(|&at| &self.rules[at])
    }

    /// The transient item on whose demand a rule runs.
    fn demanded<'r>(&self, rule: &'r Rule) -> Option<(FamilyId, &'r [Var])> {
        rule.body.iter().find_map(|goal| match goal {
            Goal::Item { family, args, .. } => match self.role(*family) {
                Role::Requests(owner) => Some((owner, &args[..])),
                _ => None,
            },
            _ => None,
        })
    }

    /// How many calls the goals hold, under `Not` and `Any` too.
    fn count_calls(&self, goals: &[Goal]) -> usize {
        let mut count = 0;
        for goal in goals {
            goal.for_each_item(|family, _| count += usize::from(self.is_transient(family)));
        }
        count
    }
}

pub(crate) fn exists(family: FamilyId, args: &[Var]) -> Goal {
    Goal::Item {
        family,
        args: args.to_vec(),
        value: None,
    }
}

/// `head(X,Y,...) |= true.`, still without a body.
fn bare_rule(program: &Program, head: FamilyId, span: Span) -> Rule {
    let arity = program.family(head).arity;
    Rule {
        head,
        args: (0..arity as u32).map(Var).collect(),
        body: Vec::new(),
        value: Expr::Constant(Literal::Bool(true)),
        variables: vec![String::new(); arity],
        span,
    }
}

/// `head(args) :- body.` over the variables of another rule.
fn projection(of: &Rule, head: FamilyId, args: &[Var], body: Vec<Goal>) -> Rule {
    Rule {
        head,
        args: args.to_vec(),
        body,
        value: Expr::Constant(Literal::Bool(true)),
        variables: of.variables.clone(),
        span: of.span,
    }
}

/// Brings a rule whose goals were rearranged back to the form that [`Rule`] promises. `None` if it
/// can never fire.
fn tidy(mut rule: Rule) -> Option<Rule> {
    unify(&mut rule).ok()?;
    Some(finish(rule))
}
