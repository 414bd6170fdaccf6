//! The engine's chart for one version of the rules.

use super::Edit;
use super::changes::Entry;
use super::ledger::{Ledger, Standing, item_text};
use crate::demand::{add_requests, answering, requests, withdrawals};
use crate::diagnostic::quoted;
use crate::queries::{Head, Queries, heads_of};
use crate::read::{check_terms, intern_axiom, repeats, type_error};
use crate::{Diagnostic, Error, Options, Program};
use dyna_analysis::{FamilyId, ItemPattern};
use dyna_engine::{Answer, Live, Weight};
use dyna_runtime::{Relation, Term, Terms, Value};
use std::sync::Arc;

pub struct Solved {
    pub program: Program,
    pub heads: Arc<[Head]>,
    pub live: Live,
    pub ledger: Ledger,
    pub goal: Option<ItemPattern>,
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
        let lowered = options.lower(&program)?;
        let goal = lowered.goal.clone();
        add_requests(program.flat(), &goal, &mut terms, &mut given);
        check_terms(&terms)?;
        let live = Live::new(program.flat().clone(), terms, given, lowered);
        Ok(Solved {
            live: live.map_err(|fault| options.explain(&program, fault))?,
            heads: heads_of(&program).into(),
            program,
            ledger,
            goal,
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
        let mut lowered = requests(program.flat(), &self.goal, terms);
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
        let changes = self.apply(&lowered, options)?;
        for edit in &lowered {
            let standing = (edit.value).map_or(Standing::Retracted, |_| Standing::Replaced);
            (self.ledger).note(
                &self.program,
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

    /// Makes the edits in place of the requests of the last query.
    fn apply(
        &mut self,
        edits: &[dyna_engine::Edit],
        options: &Options,
    ) -> Result<Vec<dyna_engine::Change>, Error> {
        let mut all = withdrawals(self.program.flat(), &mut self.live);
        all.extend_from_slice(edits);
        (self.live.edit(&all)).map_err(|fault| options.explain(&self.program, fault))
    }

    pub fn get(
        &mut self,
        family: FamilyId,
        args: &[crate::Term],
        options: &Options,
    ) -> Result<Option<Weight>, Error> {
        let (flat, terms) = (self.program.flat().clone(), self.live.begin());
        let args: Vec<Term> = args.iter().map(|arg| arg.intern(terms)).collect();
        check_terms(terms)?;
        if let Some(transient) = flat.family(family).transient {
            let mut edits = requests(&flat, &self.goal, terms);
            edits.push(dyna_engine::Edit {
                family: transient.requests,
                args: args.clone(),
                value: Some(Value::TRUE),
            });
            self.apply(&edits, options)?;
        }
        Ok(self.live.get(answering(&flat, family), &args))
    }

    /// Reads `patterns` as [`Options::query`] does, and finds the items that match.
    pub fn query(
        &mut self,
        patterns: &[String],
        options: &Options,
    ) -> Result<(Queries, Vec<Answer>), Error> {
        let terms = self.live.begin();
        let queries = Queries::new(&self.program, patterns, terms)?;
        let asked = queries.patterns.iter().chain(&self.goal);
        let edits = requests(self.program.flat(), asked, terms);
        check_terms(terms)?;
        if !edits.is_empty() {
            self.apply(&edits, options)?;
        }
        let patterns = queries.patterns.iter();
        let answers = patterns.flat_map(|it| self.live.query(it)).collect();
        Ok((queries, answers))
    }

    /// Whether changes to a family's items are told to the caller.
    pub fn reports(&self, family: FamilyId) -> bool {
        let family = self.program.family(family);
        let keyed = family.key_of.map_or(family, |id| self.program.family(id));
        !keyed.hidden && keyed.transient.is_none()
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
