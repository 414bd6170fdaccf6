//! The driver: from a syntax tree to a checked, flat program.

use crate::clause::{Clause, Content, read_clause};
use crate::controls::{self, draft_priority, prioritised};
use crate::declarations::{self, Declared};
use crate::families::Families;
use crate::resolve::resolve;
use crate::unbound::explain;
use crate::{Aggregator, Diagnostic, Fact, FamilyId, Program, ValType, demand, lints, typecheck};
use dyna_runtime::host::Extensions;
use dyna_syntax::{
    self as syntax, MAX_DEPTH, Separated, Statement, SyntaxTree, has_errors, in_reading_order,
    with_stack_for,
};
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

/// What the caller sets in place of the program's declarations.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    /// Replaces `:- valtype(term, ...)`. Declarations for single families stay.
    pub valtype: Option<ValType>,
    pub extensions: Extensions,
}

/// Checks and flattens a program. There is no program if some diagnostic is an error.
pub fn analyse(tree: &SyntaxTree, overrides: &Overrides) -> (Option<Program>, Vec<Diagnostic>) {
    with_stack_for(MAX_DEPTH, || check_and_flatten(tree, overrides))
}

fn check_and_flatten(
    tree: &SyntaxTree,
    overrides: &Overrides,
) -> (Option<Program>, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let written = || {
        tree.statements
            .iter()
            .filter_map(|statement| match statement {
                Statement::Rule(rule) => Some(rule),
                Statement::Declaration(_) => None,
            })
    };

    // Whether an argument is evaluated depends on the families of the whole program, so a first
    // reading only finds those. Its errors come up again in the second.
    let mut families = Families::new(tree);
    families.program.extensions = overrides.extensions.clone();
    diagnostics.extend(lints::hidden_functions(tree, &overrides.extensions));
    for rule in written() {
        match prioritised(rule) {
            Some(item) => drop(draft_priority(rule, item, &mut families)),
            None => drop(read_clause(rule, &mut families, true)),
        }
    }
    let declared = declarations::apply(tree, overrides, &mut families, &mut diagnostics);
    let clauses: Vec<Clause> = written()
        .filter(|rule| prioritised(rule).is_none())
        .filter_map(|rule| {
            read_clause(rule, &mut families, true)
                .map_err(|it| diagnostics.push(it))
                .ok()
        })
        .collect();

    let derived = assign_aggregators(&clauses, &declared, &mut families, &mut diagnostics);
    // A table has nothing to compute, so declaring it transient changes nothing.
    for &family in declared.transient.iter().filter(|it| derived.contains(it)) {
        families.make_transient(family);
    }
    let mut assembler = Assembler {
        families,
        derived,
        facts_seen: HashMap::new(),
        diagnostics,
    };
    clauses.into_iter().for_each(|clause| assembler.add(clause));
    let Assembler {
        mut families,
        mut diagnostics,
        ..
    } = assembler;

    // After an error, a family may lack its rules, and a control on it would draw a second one.
    if !has_errors(&diagnostics) {
        controls::add_all(tree, &mut families, &mut diagnostics);
    }
    diagnostics.extend(declarations::add_outputs(tree, &mut families.program));
    diagnostics.extend(typecheck::check(&families.program));
    diagnostics.extend(lints::near_misses(&families));
    if !has_errors(&diagnostics) {
        diagnostics.extend(demand::transform(&mut families).err());
    }
    (
        (!has_errors(&diagnostics)).then_some(families.program),
        in_reading_order(diagnostics),
    )
}

/// Gives each family its aggregator, and returns those that are more than a table of facts.
fn assign_aggregators(
    clauses: &[Clause],
    declared: &Declared,
    families: &mut Families,
    diagnostics: &mut Vec<Diagnostic>,
) -> HashSet<FamilyId> {
    let mut chosen = declared.aggregators.clone();
    for clause in clauses.iter().filter(|clause| !clause.is_flexible) {
        let (first, span) = *chosen
            .entry(clause.family)
            .or_insert((clause.aggregator, clause.written.span));
        if first != clause.aggregator {
            let family = families.program.family(clause.family).signature();
            let (first, second) = (first.text(), clause.aggregator.text());
            diagnostics.push(
                Diagnostic::error(format!(
                    "`{family}` has two aggregators, `{first}` and `{second}`"
                ))
                .with_label(clause.written.span, format!("`{second}` here"))
                .with_label(span, format!("`{first}` here"))
                .with_help("a family has one aggregator: change one of them, or rename one head"),
            );
        }
    }
    let has_rules = |clause: &&Clause| matches!(clause.content, Content::Drafts(_));
    let derived: HashSet<FamilyId> = clauses
        .iter()
        .filter(has_rules)
        .map(|it| it.family)
        .collect();
    // What is left is tables whose facts evaluate an argument. One `=` among them makes it `=`.
    for aggregator in [Aggregator::Only, Aggregator::Or] {
        for clause in clauses
            .iter()
            .filter(|it| it.aggregator == aggregator && derived.contains(&it.family))
        {
            chosen
                .entry(clause.family)
                .or_insert((aggregator, clause.written.span));
        }
    }
    for (family, (aggregator, _)) in chosen {
        families.set_aggregator(family, aggregator);
    }
    derived
}

/// Adds clauses to the program as facts or finished rules.
struct Assembler<'a> {
    families: Families<'a>,
    derived: HashSet<FamilyId>,
    /// The place in `Program::facts` of each item, by its family and the text of its arguments.
    facts_seen: HashMap<(FamilyId, String), usize>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Assembler<'a> {
    fn add(&mut self, clause: Clause<'a>) {
        let drafts = match clause.content {
            Content::Drafts(drafts) => drafts,
            Content::Fact(fact) if !self.derived.contains(&fact.family) => {
                return self.add_fact(fact, clause.written);
            }
            Content::Fact(_) => {
                return match read_clause(clause.written, &mut self.families, false) {
                    Ok(rule) => self.add(rule),
                    Err(error) => self.diagnostics.push(error),
                };
            }
        };
        for mut draft in drafts {
            if let Some(transient) = self.families.program.family(draft.head).transient {
                let is_demanded = demand::exists(transient.requests, &draft.args);
                draft.body.insert(0, is_demanded);
            }
            match resolve(draft, &mut self.families) {
                Ok(rules) => self.families.program.rules.extend(rules),
                Err(fault) => {
                    let terms: Vec<_> = clause.written.terms().collect();
                    return self
                        .diagnostics
                        .push(explain(fault, &terms, clause.written.span));
                }
            }
        }
        self.diagnostics.extend(lints::in_rule(clause.written));
    }

    fn add_fact(&mut self, fact: Fact, written: &syntax::Rule) {
        let program = &mut self.families.program;
        if matches!(
            program.family(fact.family).aggregator,
            None | Some(Aggregator::Only)
        ) {
            match self
                .facts_seen
                .entry((fact.family, Separated(&fact.args, ",").to_string()))
            {
                Entry::Vacant(entry) => drop(entry.insert(program.facts.len())),
                Entry::Occupied(entry) => {
                    return self.diagnostics.push(repeated(
                        &program.facts[*entry.get()],
                        &fact,
                        written,
                    ));
                }
            }
        }
        program.facts.push(fact);
    }
}

fn repeated(first: &Fact, second: &Fact, written: &syntax::Rule) -> Diagnostic {
    let item = &written.head;
    let diagnostic = if first.value == second.value {
        Diagnostic::warning(format!("`{item}` is given twice, and counts once"))
    } else {
        Diagnostic::error(format!(
            "`{item}` is given two values, {} and {}",
            first.value, second.value
        ))
    };
    diagnostic
        .at(second.span)
        .with_label(first.span, "first given here")
        .with_help("remove one, or write `min=`, `max=` or `+=` to combine them")
}
