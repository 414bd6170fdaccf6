//! Programs in the whole language: layers of families, each with an aggregator of its own.

use super::expressions::{Family, LABELS, Sort, Writer};
use super::{Problem, cycles, pattern};
use crate::case::Tolerance;
use crate::naive::{Axiom, Item, Term};
use crate::random::Random;

/// Name, columns, value and the percentage of possible rows.
const TABLES: &[(&str, &[Sort], Sort, usize)] = &[
    ("node", &[Sort::Label], Sort::Bool, 100),
    ("flag", &[Sort::Label], Sort::Bool, 75),
    ("link", &[Sort::Label, Sort::Label], Sort::Bool, 55),
    ("cost", &[Sort::Label, Sort::Label], Sort::Int, 70),
    ("size", &[Sort::Label], Sort::Int, 90),
    ("digit", &[Sort::Int], Sort::Int, 90),
    ("limit", &[], Sort::Int, 100),
    ("score", &[Sort::Label], Sort::Real, 90),
    ("weight", &[Sort::Label, Sort::Int], Sort::Real, 80),
    ("next", &[Sort::Label], Sort::Label, 90),
    ("shape", &[Sort::Label], Sort::Term, 90),
    ("rank", &[Sort::Term], Sort::Int, 70),
];

/// Every term of a generated program is of the type of its sort.
const TYPES: [&str; 2] = [
    r#":- type label = "a" | "b" | "c" | "d"."#,
    ":- type form = pair(label, int) | [] | [label|form].",
];

pub fn general(random: &mut Random) -> Problem {
    layered(false, random)
}

/// A general program with transient families, in which every family has declared types.
pub fn on_demand(random: &mut Random) -> Problem {
    layered(true, random)
}

fn layered(on_demand: bool, random: &mut Random) -> Problem {
    let table = |(name, columns, value, _): &(&str, &[Sort], Sort, usize)| Family {
        name: (*name).to_owned(),
        columns: columns.to_vec(),
        value: *value,
        key: None,
        transient: false,
    };
    let mut families: Vec<Family> = TABLES.iter().map(table).collect();
    let mut statements = Vec::new();
    for layer in 0..random.between(2, 5) {
        let name = format!("f{layer}");
        let transient = on_demand && random.percent(70);
        let (family, rules) = match random.below(10) {
            0..=1 => cycles::cycle(&name, transient, random),
            2 => recurrence(&name, &families, transient, random),
            3 if transient => formula(&name, random),
            _ => layer_of_rules(&name, &families, transient, random),
        };
        families.push(family);
        statements.extend(rules);
    }
    let mut calls = Vec::new();
    for family in families.clone().iter().filter(|it| it.transient) {
        statements.push(format!(
            ":- transient {}/{}.",
            family.name,
            family.columns.len()
        ));
        let args = family
            .columns
            .iter()
            .map(|sort| random.pick(&elements(*sort)));
        calls.push(Item::new(&family.name, args.collect::<Vec<_>>()).to_string());
        let (caller, rule) = caller_of(family);
        families.push(caller);
        statements.push(rule);
    }
    if random.percent(8) {
        statements.push(format!("hazard {}.", random.pick(HAZARDS)));
        families.push(table(&("hazard", &[], Sort::Real, 0)));
    }

    // A table that occurs only inside arguments is a family only if it is declared.
    let rules = statements.concat();
    let is_used = |name: &str| rules.contains(name);
    let declared = if on_demand {
        &families[..]
    } else {
        &families[..TABLES.len()]
    };
    for family in declared.iter().filter(|it| is_used(&it.name)) {
        let column = |sort: &Sort| match sort {
            _ if !on_demand => "term",
            Sort::Label => "label",
            Sort::Int => "int",
            Sort::Bool => "bool",
            Sort::Real => "real",
            Sort::Term => "form",
        };
        let columns: Vec<&str> = family.columns.iter().map(column).collect();
        statements.push(format!(":- item {}.", pattern(&family.name, &columns)));
    }
    statements.extend(TYPES.iter().filter(|_| on_demand).map(|it| it.to_string()));
    let axioms = |share: usize, random: &mut Random| {
        let mut axioms = table_axioms(random);
        axioms.retain(|(item, _)| is_used(&item.name) && random.percent(share));
        axioms
    };
    let derived = families[TABLES.len()..].iter().filter(|it| !it.transient);
    Problem {
        statements,
        derived: derived
            .map(|it| (it.name.clone(), it.columns.len()))
            .collect(),
        calls,
        model: axioms(100, random),
        inputs: [0, 15, 50, 0].map(|share| axioms(share, random)).to_vec(),
        tolerance: Tolerance::rounding(1e-9),
    }
}

/// An ordinary family that calls a transient one on every item of its sorts.
fn caller_of(family: &Family) -> (Family, String) {
    let args: Vec<String> = (0..family.columns.len())
        .map(|at| format!("X{at}"))
        .collect();
    let each = |(arg, sort): (&String, &Sort)| format!("{arg} in {}", Term::list(elements(*sort)));
    let mut conditions: Vec<String> = args.iter().zip(&family.columns).map(each).collect();
    conditions.push(format!("Value is {}", pattern(&family.name, &args)));
    let caller = Family {
        name: format!("all_{}", family.name),
        key: None,
        transient: false,
        ..family.clone()
    };
    let rule = format!(
        "{} = Value for {}.",
        pattern(&caller.name, &args),
        conditions.join(", ")
    );
    (caller, rule)
}

/// A transient family that reads no items, and so can be unfolded into its callers.
fn formula(name: &str, random: &mut Random) -> (Family, Vec<String>) {
    let columns = vec![Sort::Int, random.pick(&[Sort::Int, Sort::Label])];
    let sort = random.pick(&[Sort::Int, Sort::Real, Sort::Term]);
    let mut writer = Writer::new(&[], random);
    let args: Vec<String> = columns.iter().map(|sort| writer.fresh(*sort)).collect();
    // The one condition that reads a table stands for a boolean.
    let value = writer.value(sort, 2).replace("?cost(a,b)", "false");
    let family = Family {
        name: name.to_owned(),
        columns,
        value: sort,
        key: None,
        transient: true,
    };
    (family, vec![format!("{} = {value}.", pattern(name, &args))])
}

/// Rules that fail on some data, and must do so in the engine too.
const HAZARDS: &[&str] = &[
    "+= 12 // size(_)",
    "max= 7 mod digit(_)",
    "= size(X) for flag(X)",
    ":= digit(I) for I < 2",
    "+= sqrt(size(_))",
    "+= size(X) / size(X)",
];

fn table_axioms(random: &mut Random) -> Vec<Axiom> {
    let mut axioms = Vec::new();
    for &(name, columns, value, density) in TABLES {
        let mut rows = vec![vec![]];
        for sort in columns {
            let extend = |row: Vec<Term>| {
                (elements(*sort).into_iter()).map(move |last| [&row[..], &[last]].concat())
            };
            rows = rows.into_iter().flat_map(extend).collect();
        }
        for args in rows {
            let value = match (name, value) {
                ("node", _) => Term::Bool(true),
                ("limit", _) => Term::Int(random.between(2, 5) as i64),
                ("cost", _) => Term::Int(random.between(1, 3) as i64),
                (_, Sort::Int) => Term::Int(random.below(6) as i64 - 1),
                _ => random.pick(&elements(value)),
            };
            if random.percent(density) {
                axioms.push((Item::new(name, args), value));
            }
        }
    }
    axioms
}

fn elements(sort: Sort) -> Vec<Term> {
    let label = |at: usize| Term::symbol(LABELS[at]);
    let pair = |at, int| Term::compound("pair", [label(at), Term::Int(int)]);
    match sort {
        Sort::Label => LABELS.map(Term::symbol).to_vec(),
        Sort::Int => (0..4).map(Term::Int).collect(),
        Sort::Bool => [true, true, true, false].map(Term::Bool).to_vec(),
        Sort::Real => [-2.5, -0.3, 0.0, 0.1, 0.75, 1.0, 3.7]
            .map(Term::real)
            .to_vec(),
        Sort::Term => vec![
            Term::Nil,
            Term::list(vec![label(1)]),
            Term::list(vec![label(0), label(1)]),
            pair(0, 1),
            pair(2, 0),
            pair(2, 3),
        ],
    }
}

/// A family with some columns after the given ones, and an aggregator that suits its values.
fn signature(
    name: &str,
    mut columns: Vec<Sort>,
    transient: bool,
    random: &mut Random,
) -> (Family, &'static str) {
    use Sort::*;
    let value = random.pick(&[Int, Int, Int, Real, Real, Real, Bool, Bool, Label, Term]);
    let aggregator = random.pick(match value {
        Int => &["+=", "+=", "max=", "min=", "=", ":="][..],
        Real => &[
            "+=", "+=", "*=", "mean=", "log+=", "max=", "min=", "=", ":=",
        ],
        Bool => &["|=", "&=", ":-", "=", ":="],
        Label | Term => &["max=", "min=", "=", ":="],
    });
    let extra = random.pick(&[0, 1, 1, 1, 2]).min(2 - columns.len());
    columns.extend((0..extra).map(|_| random.pick(&[Label, Label, Label, Int, Int, Term])));
    // Which of two reals wins may hinge on rounding, so they have no keys.
    let keyed = matches!(aggregator, "max=" | "min=") && value != Real && random.percent(60);
    let family = Family {
        name: name.to_owned(),
        columns,
        value,
        key: keyed.then(|| random.pick(&[Label, Int, Term])),
        transient,
    };
    (family, aggregator)
}

/// A family whose rules read only earlier ones.
fn layer_of_rules(
    name: &str,
    earlier: &[Family],
    transient: bool,
    random: &mut Random,
) -> (Family, Vec<String>) {
    let (family, aggregator) = signature(name, Vec::new(), transient, random);
    let count = if aggregator == "=" {
        1
    } else {
        random.between(1, 3)
    };
    let rule = |_| write_rule(&family, aggregator, Writer::new(earlier, random), None);
    let rules = (0..count).map(rule).collect();
    (family, rules)
}

/// A family whose items at step `N+1` read those at step `N`: one cycle, whose passing values
/// differ from its final ones under most aggregators.
fn recurrence(
    name: &str,
    earlier: &[Family],
    transient: bool,
    random: &mut Random,
) -> (Family, Vec<String>) {
    let (family, aggregator) = signature(name, vec![Sort::Int], transient, random);
    let steps = ["0", "N+1"].map(|step| {
        write_rule(
            &family,
            aggregator,
            Writer::new(earlier, random),
            Some(step),
        )
    });
    (family, steps.to_vec())
}

/// One rule. `step` is the first argument of a recurrence.
fn write_rule(family: &Family, aggregator: &str, mut writer: Writer, step: Option<&str>) -> String {
    let columns = &family.columns[usize::from(step.is_some())..];
    let (mut args, mut conditions) = (Vec::new(), Vec::new());
    // An item may have only one aggregand from this rule, so its head must hold every variable.
    let single = matches!(aggregator, "=" | ":=");
    if single || step.is_some() {
        writer.open = !single;
        (conditions, args) = columns.iter().map(|sort| writer.generator(*sort)).unzip();
    }
    // After `:-` the value is a condition, and under its `|` and `!` no variable would be bound.
    let mut value = match aggregator {
        ":-" => writer.closed(|writer| writer.value(family.value, 2)),
        _ => writer.value(family.value, 2),
    };
    if step == Some("N+1") {
        let before = pattern(&family.name, &[&["N".to_owned()], &args[..]].concat());
        value = match family.value {
            Sort::Int => format!("({before} * 2 + {value}) mod 5"),
            Sort::Real => format!("tanh({before}) + {value}"),
            Sort::Bool => format!("({before} != {value})"),
            Sort::Label | Sort::Term => format!("max({before},{value})"),
        };
        conditions.push("N < limit".to_owned());
        conditions.extend(family.transient.then(|| "N >= 0".to_owned()));
    }
    for _ in 0..writer.random.pick(&[0, 0, 1, 1, 2]) {
        conditions.push(writer.condition());
    }
    for sort in &columns[args.len()..] {
        if writer.bound(*sort).is_none() {
            conditions.push(writer.generator(*sort).0);
        }
        args.push(writer.argument(*sort));
    }
    args.splice(0..0, step.map(str::to_owned));

    let head = pattern(&family.name, &args);
    if aggregator == ":-" {
        conditions.push(value);
        return format!("{head} :- {}.", conditions.join(", "));
    }
    if aggregator == "*=" {
        value = format!("sigmoid({value}) + 0.25");
    }
    if let Some(sort) = family.key {
        value += &format!(" with_key {}", writer.simple(sort));
    }
    match conditions.as_slice() {
        [] => format!("{head} {aggregator} {value}."),
        _ => format!("{head} {aggregator} {value} for {}.", conditions.join(", ")),
    }
}
