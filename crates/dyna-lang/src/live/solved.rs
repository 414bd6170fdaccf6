//! The engine's chart for one version of the rules.

use super::Edit;
use super::changes::Entry;
use super::ledger::{Ledger, Standing, item_text};
use crate::diagnostic::quoted;
use crate::queries::{Head, heads_of};
use crate::read::{check_terms, intern_axiom, repeats, type_error};
use crate::{Diagnostic, Error, Options, Program};
use dyna_analysis::FamilyId;
use dyna_engine::Live;
use dyna_runtime::{Relation, Term, Terms};
use std::sync::Arc;

pub struct Solved {
    pub program: Program,
    pub heads: Arc<[Head]>,
    pub live: Live,
    pub ledger: Ledger,
}

impl Solved {
    /// Solves `program` over its own facts and the axioms in `given`.
    pub fn new(
        program: Program,
        mut terms: Terms,
        mut given: Vec<Relation>,
        earlier: &Ledger,
        options: &Options,
    ) -> Result<Solved, Error> {
        let ledger = Ledger::add_facts(&program, earlier, &mut terms, &mut given);
        check_terms(&terms)?;
        let lowered = options.lower(&program)?;
        let live = Live::new(program.flat().clone(), terms, given, lowered);
        Ok(Solved {
            live: live.map_err(|fault| options.explain(&program, fault))?,
            heads: heads_of(&program).into(),
            program,
            ledger,
        })
    }

    /// The present axioms that are not facts of the program, by family.
    pub fn given(&self) -> Vec<Relation> {
        let (program, terms) = (&self.program, self.live.terms());
        let mut given = self.live.axioms();
        given.truncate(program.flat().families.len());
        for (family, rows) in program.flat().family_ids().zip(&mut given) {
            match program.family(family).hidden {
                true => rows.clear(),
                false => self.ledger.remove_facts(program, family, rows, terms),
            }
        }
        given
    }

    /// Solves another program over the same axioms, in terms that extend this chart's. Axioms that
    /// it does not use get tables of their own, where they wait for a later rule.
    pub fn under(&self, program: Program, options: &Options) -> Result<Solved, Error> {
        let families = self.program.flat().families.iter().zip(self.given());
        let tables: Vec<_> = families.filter(|(_, rows)| !rows.is_empty()).collect();
        let signatures = tables.iter().map(|(it, _)| (it.name.as_str(), it.arity));
        let program = program.with_tables(signatures);
        let (terms, mut given) = (self.live.terms().clone(), program.empty_relations());
        for (family, rows) in tables {
            if let Some(id) = program.find_family(&family.name, family.arity) {
                check_rows(&program, id, &rows, &terms)?;
                given[id.index()] = rows;
            }
        }
        Solved::new(program, terms, given, &self.ledger, options)
    }

    /// Makes all the edits or none. It passes over those for families that the program lacks.
    pub fn edit(&mut self, edits: &[Edit], options: &Options) -> Result<Vec<Entry>, Error> {
        let (program, terms) = (&self.program, self.live.begin());
        let mut lowered = Vec::with_capacity(edits.len());
        for Edit { name, args, value } in edits {
            let Some(family) = program.find_family(name, args.len()) else {
                continue;
            };
            let (args, value) = match value {
                Some(value) => intern_axiom(program, family, args, value, terms)
                    .map(|(args, value)| (args, Some(value)))?,
                None => (args.iter().map(|arg| arg.intern(terms)).collect(), None),
            };
            lowered.push(dyna_engine::Edit {
                family,
                args,
                value,
            });
        }
        check_terms(terms)?;
        let changes = self.live.edit(&lowered);
        let changes = changes.map_err(|fault| options.explain(program, fault))?;
        for edit in &lowered {
            let standing = (edit.value).map_or(Standing::Retracted, |_| Standing::Replaced);
            (self.ledger).note(
                program,
                edit.family,
                &edit.args,
                self.live.terms(),
                standing,
            );
        }
        let reported = changes.into_iter().filter(|it| self.reports(it.family));
        let entries = reported.map(|change| Entry {
            head: change.family.index(),
            args: change.args,
            before: change.old,
            after: change.new,
        });
        Ok(entries.collect())
    }

    /// Whether changes to a family's items are told to the caller.
    pub fn reports(&self, family: FamilyId) -> bool {
        let family = self.program.family(family);
        !family.hidden || family.key_of.is_some()
    }
}

/// Checks axioms that suited another program against what this one declares.
fn check_rows(
    program: &Program,
    family: FamilyId,
    rows: &Relation,
    terms: &Terms,
) -> Result<(), Error> {
    for (at, column) in rows.columns.iter().enumerate() {
        if let Some((_, error)) = type_error(program, family, at, column, terms) {
            return Err(error.into());
        }
    }
    if program.family(family).aggregator.is_none()
        && let Some(&(row, _)) = repeats(rows).first()
    {
        let args: Vec<Term> = rows.args(row).collect();
        let item = quoted(&item_text(program, family, &args, terms));
        let message = format!("{item} has several axioms, and no aggregator would combine them");
        let help = "first assert one value for it, or declare an aggregator with `:- item`";
        return Err(Diagnostic::error(message).with_help(help).into());
    }
    Ok(())
}
