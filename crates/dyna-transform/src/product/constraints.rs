//! What makes the two sides of a product agree: equated arguments, side conditions, and tables
//! that are shared or merged.

use super::sides::{Sides, suffixed};
use super::{Draft, Pair, ProductOptions, Slot};
use crate::program::Program;
use crate::read::{Reader, parse_option, pattern, unreadable};
use crate::refusal::{Refusal, Result};
use crate::rule::Rule;
use crate::term::{Op, PROVISIONAL, Signature, Term, Variables};
use dyna_syntax::{InfixOp, Statement, TermKind, parse_program};

pub(super) struct Constraints {
    equated: Vec<Equated>,
    /// Those that only require come first, since the others take their antecedents away.
    links: Vec<Link>,
    /// How often a link has been applied, which keeps its variables apart.
    uses: usize,
}

struct Equated {
    family: Signature,
    /// For each argument, the last that it equals, which is the one that is kept.
    last_equal: Vec<usize>,
    merged: Signature,
}

/// Applies to an antecedent of the first side together with one of the second.
struct Link {
    /// The option that asked for it.
    text: String,
    patterns: [Term; 2],
    conditions: Vec<Term>,
    /// What stands for both.
    replacement: Option<Term>,
    is_used: bool,
}

impl Link {
    fn new(
        text: &str,
        patterns: [Term; 2],
        conditions: Vec<Term>,
        replacement: Option<Term>,
    ) -> Link {
        Link {
            text: text.to_owned(),
            patterns,
            conditions,
            replacement,
            is_used: false,
        }
    }
}

/// `family(A0, A1, ...)`, with variables that begin with `stem`.
fn general(family: &Signature, stem: &str) -> Term {
    family.item(
        (0..family.arity)
            .map(|at| Term::variable(format!("_{PROVISIONAL}{stem}{at}")))
            .collect(),
    )
}

impl Constraints {
    /// Adds to `program` the families that they make.
    pub fn read(
        program: &mut Program,
        sides: &Sides,
        pairs: &[Pair],
        options: &ProductOptions,
    ) -> Result<Constraints> {
        let mut links = Vec::new();
        for text in &options.require {
            links.push(read_requirement(program, text)?);
        }
        for text in &options.merge {
            links.push(read_merger(program, sides, text)?);
        }
        for family in &sides.shared {
            let item = general(family, "");
            // A table may be shared by rules that never meet.
            let link = Link::new("", [item.clone(), item.clone()], Vec::new(), Some(item));
            links.push(Link {
                is_used: true,
                ..link
            });
        }
        let mut equated: Vec<Equated> = Vec::new();
        for text in &options.equate {
            let next = read_equated(program, pairs, text)?;
            if equated.iter().any(|it| it.family == next.family) {
                let message = format!("`{}` is given two patterns", next.family);
                return Err(Refusal::usage(
                    message,
                    "repeat several variables in one pattern",
                ));
            }
            equated.push(next);
        }
        Ok(Constraints {
            equated,
            links,
            uses: 0,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.equated.is_empty() && self.links.is_empty()
    }

    /// Takes out the antecedents that are replaced, and gives what replaces them.
    pub fn apply(&mut self, draft: &mut Draft) -> Vec<(bool, Term)> {
        let (mut joint, mut conditions) = (Vec::new(), Vec::new());
        for link in &mut self.links {
            let mut passed = 0;
            while let Some(found) = nth_of_each_side(draft, &link.patterns, passed) {
                self.uses += 1;
                link.is_used = true;
                let own = |term: &Term| {
                    let mut term = term.clone();
                    term.edit(&mut |part| {
                        if let Op::Variable(name) = &mut part.op {
                            *name += &format!("{PROVISIONAL}link{}", self.uses);
                        }
                    });
                    term
                };
                for ((_, item), pattern) in found.iter().zip(&link.patterns) {
                    draft
                        .equations
                        .extend(item.args.iter().cloned().zip(own(pattern).args));
                }
                conditions.extend(link.conditions.iter().map(|it| (false, own(it))));
                match &link.replacement {
                    Some(item) => joint.push(draft.take(found.map(|it| it.0), own(item))),
                    None => passed += 1,
                }
            }
        }
        joint.extend(conditions);
        joint
    }

    /// Leaves one of each set of equated arguments, and gives what must then be equal.
    pub fn merge_arguments(&self, rule: &mut Rule) -> Vec<(Term, Term)> {
        let mut equations = Vec::new();
        for term in rule.terms_mut() {
            term.edit(&mut |part| {
                let Some(equated) = self.equated.iter().find(|it| part.is_of(&it.family)) else {
                    return;
                };
                let mut kept = Vec::new();
                for (at, &last) in equated.last_equal.iter().enumerate() {
                    match at == last {
                        true => kept.push(part.args[at].clone()),
                        false => equations.push((part.args[at].clone(), part.args[last].clone())),
                    }
                }
                part.args = kept;
            });
        }
        equations
    }

    pub fn final_family(&self, pair: &Signature) -> Signature {
        let equated = self.equated.iter().find(|it| it.family == *pair);
        equated.map_or(pair, |it| &it.merged).clone()
    }

    pub fn check_all_used(&self) -> Result<()> {
        match self.links.iter().find(|it| !it.is_used) {
            None => Ok(()),
            Some(link) => Err(Refusal::usage(
                format!("no rule of the product has both items of `{}`", link.text),
                "name an item that the first program's rule reads, then one that the second's does",
            )),
        }
    }
}

/// The antecedents that are `n`th among those of each pattern's family, on that pattern's side.
fn nth_of_each_side(draft: &Draft, patterns: &[Term; 2], n: usize) -> Option<[(Slot, Term); 2]> {
    let nth = |side: usize| {
        let family = patterns[side].family()?;
        let found = draft
            .antecedents(side)
            .into_iter()
            .filter(|it| it.1.is_of(&family))
            .nth(n)?;
        Some((found.0, found.1.clone()))
    };
    Some([nth(0)?, nth(1)?])
}

/// A pattern on one side, whose `_` are its own.
fn side_pattern(program: &Program, written: &dyna_syntax::Term, side: usize) -> Result<Term> {
    let mut pattern = program.pattern(&written.to_string())?;
    pattern.edit(&mut |part| match &mut part.op {
        Op::Variable(name) if name.contains(PROVISIONAL) => *name += &format!("side{side}"),
        _ => {}
    });
    Ok(pattern)
}

/// `arc_1(_,_,A), arc_2(_,_,B), A != B`
fn read_requirement(program: &mut Program, text: &str) -> Result<Link> {
    let (tree, errors) = parse_program(&format!("required :- {text}."));
    if let Some(why) = errors.iter().find(|it| it.is_error()) {
        return Err(unreadable(text, why));
    }
    let parts = match &tree.statements[..] {
        [Statement::Rule(rule)] => &rule.conditions[..],
        _ => &[],
    };
    let [left, right, rest @ ..] = parts else {
        let help = "write them before any conditions, as in `arc_1(_,_,A), arc_2(_,_,B), A != B`";
        return Err(Refusal::usage(
            format!("`{text}` does not name an item of each side"),
            help,
        ));
    };
    let patterns = [
        side_pattern(program, left, 0)?,
        side_pattern(program, right, 1)?,
    ];
    let mut reader = Reader::new(&program.families);
    let conditions: Vec<Term> = rest.iter().map(|it| reader.condition(it)).collect();
    for family in conditions
        .iter()
        .flat_map(Term::items)
        .filter_map(Term::family)
    {
        program.families.entry(family).or_default();
    }
    Ok(Link::new(text, patterns, conditions, None))
}

/// `binary/3`, or `both(X,Y) = first_1(X) * second_2(Y)`
fn read_merger(program: &mut Program, sides: &Sides, text: &str) -> Result<Link> {
    let malformed = || {
        let help =
            "write `name/arity`, or an equation such as `both(X,Y) = first_1(X) * second_2(Y)`";
        Refusal::usage(format!("`{text}` does not say what to merge"), help)
    };
    let (merged, patterns) = match &parse_option(text)?.kind {
        TermKind::Infix(InfixOp::Unify, merged, product) => {
            let TermKind::Infix(InfixOp::Multiply | InfixOp::Add, left, right) = &product.kind
            else {
                return Err(malformed());
            };
            (
                pattern(merged)?,
                [
                    side_pattern(program, left, 0)?,
                    side_pattern(program, right, 1)?,
                ],
            )
        }
        TermKind::Infix(InfixOp::Slash, ..) | TermKind::Name(_) => {
            let family = sides.common_table(text)?;
            let patterns = [
                general(&suffixed(&family, 0), "left"),
                general(&suffixed(&family, 1), "right"),
            ];
            let args = [&patterns[0].args[..], &patterns[1].args].concat();
            (
                Term::new(Op::Item(format!("{}_1_2", family.name)), args),
                patterns,
            )
        }
        _ => return Err(malformed()),
    };
    let given: Variables = patterns.iter().flat_map(Term::variables).collect();
    if merged.variables() != given {
        let help = "give the new item every variable of the two that it replaces, and no other";
        return Err(Refusal::usage(
            format!("the two sides of `{text}` have different variables"),
            help,
        ));
    }
    for family in patterns.iter().chain([&merged]).filter_map(Term::family) {
        if program.is_derived(&family) {
            let message = format!("`{family}` has rules, so it is no table of axioms");
            return Err(Refusal::usage(
                message,
                "merge tables, and give the result a new name",
            ));
        }
        program.families.entry(family).or_default();
    }
    Ok(Link::new(text, patterns, Vec::new(), Some(merged)))
}

/// `reach_1_2(Q,Q)`
fn read_equated(program: &mut Program, pairs: &[Pair], text: &str) -> Result<Equated> {
    let pattern = program.pattern(text)?;
    let Some(pair) = pairs.iter().find(|it| pattern.is_of(&it.family)) else {
        let message = format!("`{text}` is not about a paired family");
        return Err(Refusal::usage(
            message,
            format!("`{}` is one", pairs[0].family),
        ));
    };
    let last_of = |arg: &Term| {
        pattern
            .args
            .iter()
            .rposition(|it| it == arg)
            .filter(|_| arg.name().is_some())
    };
    let last_equal: Option<Vec<usize>> = pattern.args.iter().map(last_of).collect();
    let arity = pattern.variables().len();
    let Some(last_equal) = last_equal.filter(|_| arity < pattern.args.len()) else {
        let help = "write only variables, and repeat one, as in `reach_1_2(Q,Q)`";
        return Err(Refusal::usage(
            format!("`{text}` does not equate arguments"),
            help,
        ));
    };
    let merged = Signature::new(&pair.family.name, arity);
    let family = program.families[&pair.family].clone();
    if program.families.insert(merged.clone(), family).is_some() {
        let message = format!("two families of the product would be called `{merged}`");
        return Err(Refusal::usage(message, "rename one of them"));
    }
    Ok(Equated {
        family: pair.family.clone(),
        last_equal,
        merged,
    })
}
