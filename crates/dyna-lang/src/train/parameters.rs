//! The axioms that `:- param` declares, as one vector of weights.

use super::start::merge_repeated_rows;
use crate::diagnostic::quoted;
use crate::queries::{Head, heads_of};
use crate::results::compare_interned;
use crate::{Axioms, Diagnostic, Error, ErrorKind, Program};
use dyna_analysis::{FamilyId, Var};
use dyna_engine::Matcher;
use dyna_runtime::{Relation, Term, Terms, Value};

/// The patterns of all the declarations, in order.
pub struct Patterns {
    pub program: Program,
    pub heads: Vec<Head>,
    patterns: Vec<Pattern>,
}

struct Pattern {
    declaration: usize,
    family: FamilyId,
    matcher: Matcher,
}

/// Which declaration an item falls under, and what its `given` variables stand for there.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Role {
    pub declaration: usize,
    /// Empty if the item is free.
    pub given: Vec<Term>,
}

pub struct Parameter {
    pub family: FamilyId,
    /// In the family's table of shared axioms.
    pub row: usize,
    pub args: Vec<Term>,
    pub role: Role,
    /// As the axioms give it.
    pub value: Value,
}

impl Patterns {
    fn new(program: &Program, terms: &mut Terms) -> Result<Patterns, Error> {
        let mut patterns = Vec::new();
        for (declaration, param) in program.flat().params.iter().enumerate() {
            patterns.extend(param.patterns.iter().map(|pattern| Pattern {
                declaration,
                family: pattern.family,
                matcher: Matcher::new(&pattern.args, terms),
            }));
        }
        if patterns.is_empty() {
            let help = "declare the axioms to train, as in `:- param weight(_).`, or \
                        `:- param emit(S,_) given S.` for those that sum to one";
            let message = format!("{} has no `:- param` declaration", program.name());
            return Err((Diagnostic::error(message).with_help(help)).into_error(ErrorKind::Program));
        }
        Ok(Patterns {
            program: program.clone(),
            heads: heads_of(program),
            patterns,
        })
    }

    pub fn families(&self) -> Vec<FamilyId> {
        let mut families: Vec<_> = self.patterns.iter().map(|it| it.family).collect();
        families.sort();
        families.dedup();
        families
    }

    /// One for each pattern that the item matches.
    fn roles(&self, family: FamilyId, args: &[Term], terms: &Terms) -> Vec<Role> {
        let role = |pattern: &Pattern| {
            let mut bindings = Vec::new();
            (pattern.matcher.binds(args, terms, &mut bindings)).then_some(())?;
            let value = |var: &Var| Some(bindings.iter().find(|it| it.0 == *var)?.1);
            let given = &self.program.flat().params[pattern.declaration].given;
            Some(Role {
                declaration: pattern.declaration,
                given: given.iter().filter_map(value).collect(),
            })
        };
        let of_family = self.patterns.iter().filter(|it| it.family == family);
        of_family.filter_map(role).collect()
    }

    pub fn matches(&self, family: FamilyId, args: &[Term], terms: &Terms) -> bool {
        (self.patterns.iter()).any(|it| it.family == family && it.matcher.matches(args, terms))
    }

    /// The name of the first item among `relations`, one for each family, that some pattern matches.
    pub fn first_among(&self, relations: &[Relation], terms: &Terms) -> Option<String> {
        self.patterns.iter().find_map(|pattern| {
            let relation = &relations[pattern.family.index()];
            let mut rows = (0..relation.len()).map(|row| relation.args(row).collect::<Vec<_>>());
            let args = rows.find(|args| pattern.matcher.matches(args, terms))?;
            Some(self.name(pattern.family, &args, terms))
        })
    }

    fn text(&self, family: FamilyId, args: &[Term], terms: &Terms) -> String {
        let mut text = String::new();
        crate::write::write_item(&mut text, &self.heads[family.index()], args, terms);
        text
    }

    /// An item as it stands in a message.
    pub fn name(&self, family: FamilyId, args: &[Term], terms: &Terms) -> String {
        quoted(&self.text(family, args, terms))
    }

    /// Places the diagnostic at a declaration.
    pub fn at(&self, declaration: usize, diagnostic: dyna_syntax::Diagnostic) -> Diagnostic {
        let span = self.program.flat().params[declaration].span;
        self.program.render(&diagnostic.at(span))
    }

    /// The rows that match, in term order, so that nothing depends on the order of the files.
    fn find(
        &self,
        relations: &[Relation],
        terms: &Terms,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Parameter>, Error> {
        let mut found = Vec::new();
        for family in self.families() {
            let table = &relations[family.index()];
            for row in 0..table.len() {
                let args: Vec<Term> = table.args(row).collect();
                let mut roles = self.roles(family, &args, terms).into_iter();
                let Some(role) = roles.next() else { continue };
                let both_free = |other: &Role| role.given.is_empty() && other.given.is_empty();
                if let Some(other) = roles.find(|other| *other != role && !both_free(other)) {
                    return Err(self.overlap(&self.name(family, &args, terms), &role, &other));
                }
                found.push(Parameter {
                    family,
                    row,
                    args,
                    role,
                    value: table.values[row],
                });
            }
        }
        let rank = |it: &Parameter| self.heads[it.family.index()].rank;
        found.sort_by(|a, b| {
            (rank(a).cmp(&rank(b))).then_with(|| compare_interned(&a.args, &b.args, terms))
        });
        warnings.extend(self.unmatched(&found, relations, terms));
        if found.is_empty() {
            let error = Diagnostic::error("there is nothing to train").into_error(ErrorKind::Data);
            return Err(error.after(warnings.drain(..)));
        }
        Ok(found)
    }

    fn overlap(&self, item: &str, first: &Role, second: &Role) -> Error {
        let mut error = dyna_syntax::Diagnostic::error(format!("{item} is a parameter twice over"))
            .with_help("an item is free, or in one group that sums to one: narrow the patterns");
        if first.declaration != second.declaration {
            error = error.at(self.program.flat().params[first.declaration].span);
        }
        (self.at(second.declaration, error)).into_error(ErrorKind::Program)
    }

    /// A family with no items at all, such as a grammar's empty rules, is no slip unless its whole
    /// declaration is idle.
    fn unmatched(
        &self,
        found: &[Parameter],
        relations: &[Relation],
        terms: &Terms,
    ) -> Vec<Diagnostic> {
        let is_used = |pattern: &Pattern| {
            let matches = |it: &Parameter| pattern.matcher.matches(&it.args, terms);
            found
                .iter()
                .any(|it| it.family == pattern.family && matches(it))
        };
        let warning = |pattern: &Pattern| {
            let has_rules = (self.program.flat().rules.iter()).any(|it| it.head == pattern.family);
            let mut siblings =
                (self.patterns.iter()).filter(|it| it.declaration == pattern.declaration);
            let has_items = has_rules || !relations[pattern.family.index()].is_empty();
            (has_items || !siblings.any(is_used)).then_some(())?;
            let family = self.program.family(pattern.family).signature();
            let help = match has_rules {
                true => "only axioms are trained: facts written with `=`, and rows of --axioms",
                false => "give each parameter a starting weight, in the program or with --axioms",
            };
            let message = format!("no axiom of `{family}` matches this declaration");
            let warning = dyna_syntax::Diagnostic::warning(message).with_help(help);
            Some(self.at(pattern.declaration, warning))
        };
        let unused = self.patterns.iter().filter(|it| !is_used(it));
        unused.filter_map(warning).collect()
    }
}

/// A program's parameters, in the order of their weights.
pub struct Parameters {
    pub patterns: Patterns,
    pub list: Vec<Parameter>,
    /// Those of the axioms.
    pub terms: Terms,
}

impl Parameters {
    /// Also leaves each parameter with one row among the `axioms`.
    pub fn find(axioms: &mut Axioms, warnings: &mut Vec<Diagnostic>) -> Result<Parameters, Error> {
        let patterns = Patterns::new(&axioms.program().clone(), &mut axioms.terms)?;
        merge_repeated_rows(axioms, &patterns)?;
        let mut relations = axioms.relations.clone();
        axioms.loader.drop_replaced(&mut relations);
        Ok(Parameters {
            list: patterns.find(&relations, &axioms.terms, warnings)?,
            terms: axioms.terms.clone(),
            patterns,
        })
    }

    /// The whole of an item.
    pub fn text(&self, at: usize) -> String {
        (self.patterns).text(self.list[at].family, &self.list[at].args, &self.terms)
    }

    pub fn name(&self, at: usize) -> String {
        quoted(&self.text(at))
    }

    fn check(&self, what: &str, numbers: &[f64], is_faulty: fn(f64) -> bool) -> Result<(), Error> {
        let Some(at) = numbers.iter().position(|&it| is_faulty(it)) else {
            return Ok(());
        };
        let error = Diagnostic::error(format!("{what} {} is {}", self.name(at), numbers[at]));
        Err(error.into_error(ErrorKind::Evaluation))
    }

    pub fn check_weights(&self, weights: &[f64]) -> Result<(), Error> {
        self.check("the new weight of", weights, f64::is_nan)
    }

    pub fn check_gradient(&self, gradient: &[f64]) -> Result<(), Error> {
        let what = "the derivative of the log goal by";
        self.check(what, gradient, |it| !it.is_finite())
    }
}
