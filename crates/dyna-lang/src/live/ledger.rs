//! Which of a program's own facts are in force.
//!
//! The engine holds facts and asserted axioms alike. When the rules change, the facts must come
//! from the new program and only the rest from the old chart, so the two are told apart here.

use crate::Program;
use ahash::AHashMap;
use dyna_analysis::FamilyId;
use dyna_engine::intern_literal;
use dyna_runtime::{Relation, Term, Terms, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    InForce,
    Replaced,
    Retracted,
}

struct Record {
    standing: Standing,
    /// A family with an aggregator may have several facts for one item.
    facts: usize,
}

#[derive(Default)]
pub struct Ledger {
    has_facts: Vec<bool>,
    /// By the text of the item, which outlasts the numbering of both terms and families.
    records: AHashMap<String, Record>,
}

pub fn item_text(program: &Program, family: FamilyId, args: &[Term], terms: &Terms) -> String {
    let mut text = String::new();
    terms.write_item(&mut text, &program.family(family).name, args);
    text
}

impl Ledger {
    /// Notes the items that some row of `relations` retracts.
    pub fn of_retractions(program: &Program, relations: &[Relation], terms: &Terms) -> Ledger {
        let mut ledger = Ledger::default();
        for (family, rows) in program.flat().family_ids().zip(relations) {
            for row in (0..rows.len()).filter(|&row| rows.values[row] == Value::ABSENT) {
                let item = item_text(program, family, &Vec::from_iter(rows.args(row)), terms);
                let standing = Standing::Retracted;
                ledger.records.insert(item, Record { standing, facts: 0 });
            }
        }
        ledger
    }

    /// Adds to `given` the facts of `program` that it does not replace, and that are not retracted.
    /// A retraction noted in `earlier` holds as long as the item has facts.
    pub fn add_facts(
        program: &Program,
        earlier: &Ledger,
        terms: &mut Terms,
        given: &mut [Relation],
    ) -> Ledger {
        let mut ledger = Ledger {
            has_facts: vec![false; given.len()],
            records: AHashMap::new(),
        };
        let mut facts = Vec::new();
        for fact in &program.flat().facts {
            let args = fact.args.iter().map(|arg| intern_literal(arg, terms));
            let args: Vec<Term> = args.collect();
            let item = item_text(program, fact.family, &args, terms);
            let record = ledger.records.entry(item.clone()).or_insert(Record {
                standing: Standing::InForce,
                facts: 0,
            });
            record.facts += 1;
            ledger.has_facts[fact.family.index()] = true;
            facts.push((fact, args, item));
        }
        for (item, record) in &mut ledger.records {
            let old = earlier.records.get(item);
            if old.is_some_and(|it| it.standing == Standing::Retracted) {
                record.standing = Standing::Retracted;
            }
        }
        for (family, rows) in program.flat().family_ids().zip(&*given) {
            if ledger.has_facts[family.index()] {
                for row in 0..rows.len() {
                    let args: Vec<Term> = rows.args(row).collect();
                    ledger.note(program, family, &args, terms, Standing::Replaced);
                }
            }
        }
        for (fact, args, item) in facts {
            if ledger.is_in_force(&item) {
                let value = Value::from_term(intern_literal(&fact.value, terms), terms);
                given[fact.family.index()].push(&args, value);
            }
        }
        ledger
    }

    fn is_in_force(&self, item: &str) -> bool {
        (self.records.get(item)).is_some_and(|record| record.standing == Standing::InForce)
    }

    /// Notes what became of an item's facts, if it has any.
    pub fn note(
        &mut self,
        program: &Program,
        family: FamilyId,
        args: &[Term],
        terms: &Terms,
        standing: Standing,
    ) {
        if self.has_facts[family.index()]
            && let Some(record) = (self.records).get_mut(&item_text(program, family, args, terms))
        {
            record.standing = standing;
        }
    }

    /// Undoes [`Ledger::add_facts`] for one family.
    pub fn remove_facts(
        &self,
        program: &Program,
        family: FamilyId,
        rows: &mut Relation,
        terms: &Terms,
    ) {
        if self.has_facts[family.index()] {
            let is_fact = |row| {
                let args: Vec<Term> = rows.args(row).collect();
                self.is_in_force(&item_text(program, family, &args, terms))
            };
            let doomed: Vec<bool> = (0..rows.len()).map(is_fact).collect();
            crate::read::remove_rows(rows, &doomed);
        }
    }

    /// The least item that has a new fact, but whose facts are not in force.
    pub fn newly_shadowed(&self, earlier: &Ledger) -> Option<&str> {
        let shadowed = self.records.iter().filter(|(item, record)| {
            let facts_before = earlier.records.get(*item).map_or(0, |old| old.facts);
            record.standing != Standing::InForce && record.facts > facts_before
        });
        shadowed.map(|(item, _)| item.as_str()).min()
    }
}
