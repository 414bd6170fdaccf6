//! Small changes to a draft. Each keeps it a valid program, and may break what a planner expects.

use super::algebra::Palette;
use super::draft::{Atom, Domain, Draft, Part, Rule, Table};
use super::world::World;
use crate::random::Random;

pub fn mutate(draft: &mut Draft, world: &World, random: &mut Random) {
    let at = random.below(draft.rules.len());
    let mut rule = draft.rules[at].clone();
    if rule.aggregator.is_some() {
        return;
    }
    let is_alone = (draft
        .rules
        .iter()
        .filter(|it| it.head.name == rule.head.name))
    .count()
        == 1;
    let mut keep_original = random.percent(35);
    match random.below(15) {
        0 => return add_unary_rule(draft, &rule.head, random),
        1 => return add_consumer(draft, &rule.head, world, random),
        2 => return add_axioms(draft, &rule.head),
        3 if !is_alone && at > 0 => return drop(draft.rules.remove(at)),
        3 | 4 => rule.factors.push(Part::Text(world.algebra.damping(random))),
        5..=7 => add_table(draft, &mut rule, world, random),
        8 => add_comparison(&mut rule, random),
        9 => demote_factor(&mut rule, world, random),
        10 => rule.factors.extend(random.pick_any(&rule.factors)),
        11 => {
            if let Some(variable) = random.pick_any(&rule.variables()) {
                let domain = Domain::of(variable).expect("every variable has a domain");
                rule.substitute(variable, &world.constant(domain, random));
                keep_original = random.percent(70);
            }
        }
        12 => {
            if let Some((a, b)) = two_alike(&rule, random) {
                rule.substitute(a, &b.to_string());
                keep_original = random.percent(70);
            }
        }
        13 => {
            if let Some((a, b)) = two_alike(&rule, random) {
                let swap = |it| {
                    if it == a {
                        b
                    } else if it == b {
                        a
                    } else {
                        it
                    }
                };
                for arg in &mut rule.head.args {
                    *arg = arg.chars().map(swap).collect();
                }
                rule.factors.push(Part::Text(world.algebra.damping(random)));
                keep_original = random.percent(70);
            }
        }
        _ => keep_original = true,
    }
    if keep_original {
        draft.rules.insert(at, rule);
    } else {
        draft.rules[at] = rule;
    }
}

/// Two different variables of one domain.
fn two_alike(rule: &Rule, random: &mut Random) -> Option<(char, char)> {
    let first = random.pick_any(&rule.variables())?;
    let mut others = rule.variables_in(Domain::of(first)?);
    others.retain(|other| *other != first);
    Some((first, random.pick_any(&others)?))
}

pub fn add_comparison(rule: &mut Rule, random: &mut Random) {
    let Some((a, b)) = two_alike(rule, random) else {
        return;
    };
    let comparison = match Domain::of(a) {
        Some(Domain::Position) if random.percent(40) => format!("{a} - {b} <= 2"),
        _ => format!(
            "{a} {} {b}",
            random.pick(&["<", "<=", "!=", "!=", ">=", "=="])
        ),
    };
    rule.conditions.push(Part::Text(comparison));
}

/// A factor or condition over some of the rule's variables, which limits how it can be folded.
fn add_table(draft: &mut Draft, rule: &mut Rule, world: &World, random: &mut Random) {
    let mut variables = rule.variables();
    variables.retain(|it| Domain::of(*it) != Some(Domain::Structure));
    random.shuffle(&mut variables);
    variables.truncate(if world.is_long() {
        1
    } else {
        random.between(1, 2)
    });
    let (usual, rare) = if world.is_long() { (100, 0) } else { (85, 20) };
    match random.below(6) {
        0 => rule
            .conditions
            .push(Part::Exists(draft.new_table(&variables, usual))),
        1 => rule
            .conditions
            .push(Part::Item(draft.new_table(&variables, usual))),
        2 => rule
            .conditions
            .push(Part::Absent(draft.new_table(&variables, rare))),
        _ => rule
            .factors
            .push(Part::Item(draft.new_table(&variables, usual))),
    }
}

/// Makes a factor a side condition.
pub fn demote_factor(rule: &mut Rule, world: &World, random: &mut Random) {
    if rule.factors.is_empty() {
        return;
    }
    let at = random.below(rule.factors.len());
    if let Part::Item(atom) = rule.factors[at].clone() {
        rule.factors.remove(at);
        match world.algebra.aggregator == "+=" && random.percent(50) {
            true => rule.factors.push(Part::Exists(atom)),
            false => rule.conditions.push(Part::Exists(atom)),
        }
    }
}

/// The family's item with a different variable in each argument, if there are enough.
fn general_item(head: &Atom) -> Option<Atom> {
    let mut args: Vec<String> = Vec::new();
    for domain in Table::like(head, None).columns {
        let mut names = domain.variables().iter().map(char::to_string);
        args.push(names.find(|name| !args.contains(name))?);
    }
    let name = head.name.clone();
    Some(Atom { name, args })
}

/// A rule that changes only a label, so it may loop within a cell.
fn add_unary_rule(draft: &mut Draft, head: &Atom, random: &mut Random) {
    let Some(head) = general_item(head) else {
        return;
    };
    let Some(label) = head.args.iter().position(|arg| arg == "X") else {
        return;
    };
    let mut from = head.clone();
    from.args[label] = "U".to_owned();
    let step = Atom {
        name: format!("unary{}", draft.tables.len()),
        args: vec!["X".to_owned(), "U".to_owned()],
    };
    draft
        .tables
        .push(Table::like(&step, Some(random.pick(&[20, 50]))));
    draft.rules.push(Rule {
        head,
        factors: vec![Part::Item(step), Part::Item(from)],
        conditions: Vec::new(),
        aggregator: None,
    });
}

/// A later family that reads the whole of this one, perhaps under another aggregator.
fn add_consumer(draft: &mut Draft, head: &Atom, world: &World, random: &mut Random) {
    let Some(item) = general_item(head) else {
        return;
    };
    let mut kept = item.args.clone();
    kept.retain(|_| random.percent(40));
    // Other aggregators use plain doubles, in which tiny weights underflow.
    let may_differ = world.algebra.palette != Palette::Tiny;
    draft.rules.push(Rule {
        head: Atom {
            name: format!("summary{}", draft.rules.len()),
            args: kept,
        },
        factors: vec![Part::Item(item)],
        conditions: Vec::new(),
        aggregator: random
            .pick(&[None, Some("max="), Some("min=")])
            .filter(|_| may_differ),
    });
}

/// Gives a derived family axioms too.
fn add_axioms(draft: &mut Draft, head: &Atom) {
    if head.args.len() < 3 && draft.tables.iter().all(|table| table.name != head.name) {
        draft.tables.push(Table::like(head, Some(10)));
    }
}
