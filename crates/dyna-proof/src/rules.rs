//! The user's rules, with their constants interned and their disjunctions spelt out as cases.

use crate::algebra::{self, Kind, Way};
use crate::arithmetic::{Carrier, Expr};
use crate::lowering::cases_of;
use crate::table::Table;
use ahash::AHashMap;
use dyna_analysis::{self as flat, Aggregator, FamilyId, Program, ValType};
use dyna_runtime::{Functor, Term, Terms};
use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

/// What all forests of one program share, on any thread.
pub struct Rules {
    pub(crate) program: Arc<Program>,
    /// In source order.
    pub(crate) cases: Vec<Case>,
    pub(crate) families: Vec<Family>,
}

#[derive(Default)]
pub(crate) struct Family {
    pub cases: Vec<usize>,
    /// The case and the atom of each place that reads it.
    pub readers: Vec<(usize, usize)>,
    pub kind: Kind,
    pub stratum: usize,
    /// The families of the chart that hold its items; none for a plain table.
    pub holders: Vec<FamilyId>,
    /// It is transient, and the compiler may have unfolded it into its callers.
    pub is_formula: bool,
    pub carrier: Option<Carrier>,
    /// Its values keep their true exponents.
    pub widens: bool,
    /// Its shared axioms, once some forest has needed them.
    pub shared: OnceLock<Arc<Table>>,
}

pub(crate) struct Case {
    /// An index into the program's written rules.
    pub rule: usize,
    pub head: FamilyId,
    pub args: Vec<usize>,
    pub goals: Vec<Goal>,
    /// How many there are, with those under negations.
    pub size: usize,
    /// The items among `goals`.
    pub atoms: Vec<Atom>,
    pub value: Expr,
    pub vars: usize,
    pub slots: usize,
    /// The written rule's number for each of its own variables, which come first. Bindings that
    /// agree on these are one aggregand.
    pub own_vars: Vec<flat::Var>,
    pub has_disjunction: bool,
    pub ways: Vec<Way>,
}

#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub family: FamilyId,
    /// The family that the user knows it by.
    pub shown: FamilyId,
    pub args: Vec<usize>,
    pub slot: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Goal {
    Item(Atom),
    Constant(usize, Term),
    Compound(usize, Functor, Vec<usize>),
    /// The total, then its parts.
    Sum([usize; 3]),
    Same(usize, usize),
    Eval(usize, Expr),
    Test(Expr),
    /// The variable, then its limits.
    Range([usize; 3]),
    Member(usize, usize),
    /// None of these cases has a binding.
    Not(Vec<Vec<Goal>>),
}

pub(crate) fn size(goals: &[Goal]) -> usize {
    let inside = |goal: &Goal| match goal {
        Goal::Not(cases) => cases.iter().map(|it| size(it)).sum(),
        _ => 0,
    };
    goals.len() + goals.iter().map(inside).sum::<usize>()
}

impl Case {
    /// The fixed order of its bindings: by the arguments of its antecedents, then by the rest.
    pub fn compare_bindings(&self, a: &[Term], b: &[Term], terms: &Terms) -> Ordering {
        let in_atoms = self.atoms.iter().flat_map(|it| it.args.iter().copied());
        let differing = (in_atoms.chain(0..self.own_vars.len())).find(|&var| a[var] != b[var]);
        differing.map_or(Ordering::Equal, |var| terms.compare(a[var], b[var]))
    }
}

impl Rules {
    /// Every forest's terms must extend `terms`.
    pub fn new(program: &Arc<Program>, terms: &mut Terms) -> Rules {
        let mut rules = Rules {
            program: program.clone(),
            cases: Vec::new(),
            families: families(program),
        };
        for (index, rule) in program.written_rules().iter().enumerate() {
            let head = program.family(rule.head);
            if head.hidden && head.key_of.is_none() {
                continue;
            }
            let carrier = rules.family(rule.head).carrier;
            for case in cases_of(program, index, carrier, terms) {
                let id = rules.cases.len();
                rules.families[case.head.index()].cases.push(id);
                for (at, atom) in case.atoms.iter().enumerate() {
                    rules.families[atom.family.index()].readers.push((id, at));
                }
                rules.cases.push(case);
            }
        }
        algebra::classify(&mut rules);
        rules
    }

    pub(crate) fn family(&self, id: FamilyId) -> &Family {
        &self.families[id.index()]
    }

    pub(crate) fn aggregator(&self, id: FamilyId) -> Option<Aggregator> {
        self.program.family(id).aggregator
    }

    pub(crate) fn written(&self, case: usize) -> &flat::Rule {
        &self.program.written_rules()[self.cases[case].rule]
    }

    /// The user's variables that a binding of a case gives terms to.
    pub(crate) fn variables(&self, case: usize, vars: &[Term]) -> Vec<(String, Term)> {
        let names = &self.written(case).variables;
        let own = self.cases[case].own_vars.iter().zip(vars);
        let named = own.map(|(var, &term)| (names[var.index()].clone(), term));
        named
            .filter(|it| !it.0.starts_with('_') && it.1 != Term::NONE)
            .collect()
    }

    /// For each family, whether solving `asked` solves it.
    pub fn needed_by(&self, asked: impl Iterator<Item = FamilyId>) -> Vec<bool> {
        let program = &self.program;
        let mut needed: Vec<bool> =
            (program.families.iter().map(|it| it.aggregator.is_none())).collect();
        let mut waiting: Vec<FamilyId> = asked.map(|it| self.asked_for(it)).collect();
        while let Some(family) = waiting.pop() {
            if !std::mem::replace(&mut needed[family.index()], true) {
                for &case in &self.family(family).cases {
                    read_by(&self.cases[case].goals, &mut waiting);
                }
            }
        }
        needed
    }

    /// Whether the family has no rules.
    pub fn is_table(&self, id: FamilyId) -> bool {
        self.family(id).cases.is_empty()
    }

    /// The family whose copy answers queries in `id`, or else `id`.
    pub fn asked_for(&self, id: FamilyId) -> FamilyId {
        let answers = |it: &FamilyId| {
            (self.program.family(*it).transient).is_some_and(|found| found.answers == id)
        };
        self.program.family_ids().find(answers).unwrap_or(id)
    }
}

fn read_by(goals: &[Goal], families: &mut Vec<FamilyId>) {
    for goal in goals {
        match goal {
            Goal::Item(atom) => families.push(atom.family),
            Goal::Not(cases) => cases.iter().for_each(|it| read_by(it, families)),
            _ => {}
        }
    }
}

fn families(program: &Program) -> Vec<Family> {
    let mut copies = AHashMap::<_, Vec<FamilyId>>::new();
    for (id, family) in program.family_ids().zip(&program.families) {
        if family.hidden {
            (copies.entry((&family.name, family.arity)).or_default()).push(id);
        }
    }
    let describe = |(id, family): (FamilyId, &flat::Family)| Family {
        holders: match (family.transient, family.aggregator) {
            (Some(_), _) => copies[&(&family.name, family.arity)].clone(),
            (None, Some(_)) => vec![id],
            (None, None) => Vec::new(),
        },
        carrier: match (family.aggregator, family.valtype) {
            (Some(Aggregator::Sum), ValType::Tropical) => Some(Carrier::Cost),
            (Some(Aggregator::Sum), ValType::Boolean) => Some(Carrier::Truth),
            (Some(Aggregator::Sum | Aggregator::Mean), _) => Some(Carrier::Weight),
            (Some(Aggregator::Or | Aggregator::And), _) => Some(Carrier::Truth),
            (Some(Aggregator::LogSum), _) => Some(Carrier::Log),
            _ => None,
        },
        widens: matches!(family.valtype, ValType::LogReal | ValType::Viterbi),
        ..Family::default()
    };
    let all = program.family_ids().zip(&program.families);
    let mut families: Vec<Family> = all.map(describe).collect();
    let written = Program {
        families: program.families.clone(),
        rules: program.written_rules().to_vec(),
        ..Program::default()
    };
    for (at, stratum) in flat::strata(&written).iter().enumerate() {
        for &id in &stratum.families {
            let (own, family) = (program.family(id), &mut families[id.index()]);
            family.stratum = at;
            family.is_formula = own.transient.is_some()
                && own.aggregator == Some(Aggregator::Only)
                && !stratum.recursive
                && written.rules.iter().filter(|it| it.head == id).count() == 1;
        }
    }
    families
}
