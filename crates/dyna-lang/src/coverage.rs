//! Warnings that depend on all the axioms: families that got none, and joins that cannot match.

use crate::{Diagnostic, Program};
use dyna_analysis::{Expr, Family, FamilyId, Goal, Literal, Rule, ValueId, Var};
use dyna_runtime::{Relation, Term, TermView, Terms, Value};
use dyna_syntax::edit_distance;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8};

/// A set of kinds of term.
type Kinds = u8;
const NUMBERS: Kinds = 1;
const SYMBOLS: Kinds = 2;
const OTHERS: Kinds = 4;
const ANY: Kinds = NUMBERS | SYMBOLS | OTHERS;

/// Of each sort.
const MOST_WARNINGS: usize = 50;

const BUILT_IN: [&str; 10] = [
    "abs(X)",
    "exp(X)",
    "log(X)",
    "sqrt(X)",
    "tanh(X)",
    "sigmoid(X)",
    "floor(X)",
    "min(A,B)",
    "max(A,B)",
    "range(Lo,Hi)",
];

/// What the shared axioms and every run so far have supplied.
pub struct Coverage {
    supplied: Vec<AtomicBool>,
    /// By family and column.
    kinds: Vec<Vec<AtomicU8>>,
    /// The kinds of value, but only of tables that a rule with `in` reads.
    values: Vec<Option<AtomicU8>>,
}

fn kinds_in(column: &[Term], terms: &Terms) -> Kinds {
    if column.iter().fold(0, |least, term| term.0.min(least)) >= Term::SMALL_MIN {
        return if column.is_empty() { 0 } else { NUMBERS };
    }
    let kind = |&term: &Term| match terms.view(term) {
        TermView::Int(_) | TermView::Real(_) => NUMBERS,
        TermView::Symbol(_) => SYMBOLS,
        _ => OTHERS,
    };
    column.iter().map(kind).fold(0, |kinds, kind| kinds | kind)
}

impl Coverage {
    pub fn new(program: &Program) -> Coverage {
        let families = &program.flat().families;
        let columns = |arity| (0..arity).map(|_| AtomicU8::new(0)).collect();
        let mut values: Vec<_> = families.iter().map(|_| None).collect();
        let rules = program.flat().written_rules();
        for rule in rules {
            if (rule.body.iter()).any(|goal| matches!(goal, Goal::Member { .. })) {
                rule.for_each_item(|id, _| values[id.index()] = Some(AtomicU8::new(0)));
            }
        }
        (rules.iter()).for_each(|rule| values[rule.head.index()] = None);
        Coverage {
            values,
            supplied: families.iter().map(|_| AtomicBool::new(false)).collect(),
            kinds: families
                .iter()
                .map(|family| columns(family.arity))
                .collect(),
        }
    }

    /// Notes that a family was given these rows, which may be none.
    pub fn observe(&self, family: usize, relation: &Relation, terms: &Terms) {
        // Writing only what is new keeps threads from fighting over the cache line.
        if !self.supplied[family].load(Relaxed) {
            self.supplied[family].store(true, Relaxed);
        }
        for (known, column) in self.kinds[family].iter().zip(&relation.columns) {
            let kinds = kinds_in(column, terms);
            if kinds & !known.load(Relaxed) != 0 {
                known.fetch_or(kinds, Relaxed);
            }
        }
        if let Some(known) = &self.values[family] {
            let kind = |value: &Value| {
                value
                    .as_boxed()
                    .map_or(NUMBERS, |it| kinds_in(&[it], terms))
            };
            let kinds = relation.values.iter().map(kind);
            known.fetch_or(kinds.fold(0, |kinds, kind| kinds | kind), Relaxed);
        }
    }

    pub fn warnings(&self, program: &Program) -> Vec<Diagnostic> {
        let flat = program.flat();
        let kinds = self.derived_kinds(flat);
        let clashes = flat
            .written_rules()
            .iter()
            .filter_map(|rule| {
                clash(flat, rule, &kinds).or_else(|| self.no_list(flat, rule, &kinds))
            })
            .take(MOST_WARNINGS);
        let warnings = self.unsupplied(flat).into_iter().chain(clashes);
        warnings.map(|warning| program.render(&warning)).collect()
    }

    fn unsupplied(&self, program: &dyna_analysis::Program) -> Vec<dyna_syntax::Diagnostic> {
        let mut wanting = vec![false; program.families.len()];
        for rule in program.written_rules() {
            rule.for_each_item(|id, _| {
                wanting[id.index()] = !self.supplied[id.index()].load(Relaxed)
            });
        }
        program
            .written_rules()
            .iter()
            .for_each(|rule| wanting[rule.head.index()] = false);
        let families = program.families.iter().zip(wanting);
        let empty = families.filter(|(family, wanting)| *wanting && !family.hidden);
        let warn = |(family, _): (&Family, _)| {
            let message = format!("`{}` has neither rules nor axioms", family.signature());
            dyna_syntax::Diagnostic::warning(message)
                .at(family.span)
                .with_help(self.advice(program, family))
        };
        empty.take(MOST_WARNINGS).map(warn).collect()
    }

    /// Names what was probably meant by a family that got nothing.
    fn advice(&self, program: &dyna_analysis::Program, family: &Family) -> String {
        let is_near = |name: &str| match name.len().min(family.name.len()) {
            ..3 => name == family.name,
            _ => edit_distance(name, &family.name) <= 1,
        };
        let supplied = (program.families.iter().zip(&self.supplied))
            .filter(|(other, supplied)| {
                supplied.load(Relaxed) && !other.hidden && is_near(&other.name)
            })
            .min_by_key(|(other, _)| other.name != family.name);
        let built_in = BUILT_IN.iter().find(|it| {
            let name = it.split_once('(').map_or(**it, |(name, _)| name);
            family.arity > 0 && (name == family.name || name.len() > 3 && is_near(name))
        });
        match (supplied, built_in) {
            (Some((other, _)), _) => format!(
                "did you mean `{}`, which has some? If not, give it axioms with --axioms",
                other.signature()
            ),
            (_, Some(usage)) => {
                format!("did you mean the built-in `{usage}`? If not, give it axioms with --axioms")
            }
            _ => "give it axioms with --axioms, or check its name and arity".to_owned(),
        }
    }

    /// Warns if what follows an `in` comes from axioms, and is never a list.
    fn no_list(
        &self,
        program: &dyna_analysis::Program,
        rule: &Rule,
        kinds: &[Vec<Kinds>],
    ) -> Option<dyna_syntax::Diagnostic> {
        let is_listless = |kinds: Kinds| kinds != 0 && kinds & OTHERS == 0;
        let is_list = |var: &Var| {
            (rule.body.iter()).any(|it| matches!(it, Goal::Member { list, .. } if list == var))
        };
        let is_read_as_list = |id: &ValueId| {
            (rule.body.iter()).any(|it| matches!(it, Goal::Eval { var, expr: Expr::Value(read) } if read == id && is_list(var)))
        };
        let origin = rule.body.iter().find_map(|goal| {
            let Goal::Item {
                family: id,
                args,
                value,
            } = goal
            else {
                return None;
            };
            let (family, columns) = (program.family(*id), &kinds[id.index()]);
            let column =
                (args.iter().zip(columns)).position(|(arg, &it)| is_listless(it) && is_list(arg));
            let is_value = is_listless(
                self.values[id.index()]
                    .as_ref()
                    .map_or(0, |it| it.load(Relaxed)),
            ) && value.as_ref().is_some_and(is_read_as_list);
            match column {
                Some(at) => Some(format!("argument {} of `{}`", at + 1, family.signature())),
                None => is_value.then(|| format!("the value of `{}`", family.signature())),
            }
        })?;
        let warning = dyna_syntax::Diagnostic::warning(format!(
            "{origin} is never a list, so nothing is `in` it"
        ));
        Some(
            (warning.at(rule.span))
                .with_help("for the integers from 0 to below N, write `range(0,N)`"),
        )
    }

    /// The kinds that each column may hold once the rules have run.
    fn derived_kinds(&self, program: &dyna_analysis::Program) -> Vec<Vec<Kinds>> {
        let load = |columns: &Vec<AtomicU8>| columns.iter().map(|it| it.load(Relaxed)).collect();
        let mut kinds: Vec<Vec<Kinds>> = self.kinds.iter().map(load).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for rule in program.written_rules() {
                let mut of_variable = vec![ANY; rule.variables.len()];
                for (variable, allowed, _) in constraints(rule, &kinds) {
                    of_variable[variable] &= allowed;
                }
                for (column, arg) in kinds[rule.head.index()].iter_mut().zip(&rule.args) {
                    changed |= of_variable[arg.index()] & !*column != 0;
                    *column |= of_variable[arg.index()];
                }
            }
        }
        kinds
    }
}

/// A variable, the kinds that one goal allows it, and the column that says so if it is one.
type Constraint = (usize, Kinds, Option<(FamilyId, usize)>);

fn constraints(rule: &Rule, kinds: &[Vec<Kinds>]) -> Vec<Constraint> {
    let mut found = Vec::new();
    for goal in &rule.body {
        match goal {
            Goal::Item { family, args, .. } => {
                for (at, (arg, &allowed)) in args.iter().zip(&kinds[family.index()]).enumerate() {
                    found.push((arg.index(), allowed, Some((*family, at))));
                }
            }
            Goal::Constant { var, term } => {
                let allowed = match term {
                    Literal::Int(_) | Literal::Real(_) => NUMBERS,
                    Literal::Symbol(_) => SYMBOLS,
                    _ => OTHERS,
                };
                found.push((var.index(), allowed, None));
            }
            Goal::Compound { var, .. } => found.push((var.index(), OTHERS, None)),
            Goal::Sum { total: var, .. } | Goal::Range { var, .. } => {
                found.push((var.index(), NUMBERS, None));
            }
            _ => {}
        }
    }
    found
}

/// A warning if some variable must be both a number and a symbol.
fn clash(
    program: &dyna_analysis::Program,
    rule: &Rule,
    kinds: &[Vec<Kinds>],
) -> Option<dyna_syntax::Diagnostic> {
    let constraints = constraints(rule, kinds);
    let only = |wanted| {
        constraints
            .iter()
            .filter(move |(_, allowed, _)| *allowed == wanted)
    };
    let (numbers, symbols) = only(NUMBERS).find_map(|numbers| {
        Some((
            numbers,
            only(SYMBOLS).find(|symbols| symbols.0 == numbers.0)?,
        ))
    })?;
    let describe = |(_, _, column): &Constraint| match column {
        Some((id, at)) => format!(
            "argument {} of `{}`",
            at + 1,
            program.family(*id).signature()
        ),
        None => "the rule itself".to_owned(),
    };
    let (numbers, symbols) = (describe(numbers), describe(symbols));
    let message = format!("this rule joins numbers, from {numbers}, with symbols, from {symbols}");
    let help = "1 and \"1\" never match; declare a table's columns, as in `:- item word(symbol, int, int).`";
    Some(
        dyna_syntax::Diagnostic::warning(message)
            .at(rule.span)
            .with_help(help),
    )
}
