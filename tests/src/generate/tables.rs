//! Axioms for a draft: a model, and inputs that keep or break the pattern of the first one.

use super::draft::{Domain, Draft, Table};
use super::world::World;
use crate::naive::{Axiom, Item, Term, Values};
use crate::random::Random;

/// The model, and each input. A table belongs to the inputs if it has a position.
pub fn axioms(draft: &Draft, world: &World, random: &mut Random) -> (Vec<Axiom>, Vec<Vec<Axiom>>) {
    let (own, common): (Vec<&Table>, Vec<&Table>) =
        (draft.tables.iter()).partition(|table| table.columns.contains(&Domain::Position));
    let model = fill(&common, world, random);
    let count = if world.is_long() {
        2
    } else {
        random.between(2, 4)
    };
    // In a long world one of the two inputs is short, so storage has to grow or shrink.
    let short_one = random.below(count);
    let input = |run: usize| {
        let mut world = world.clone();
        let mut axioms = Vec::new();
        if run > 0 {
            axioms = amend_model(&common, &mut world, random);
        }
        let length = match world.length {
            _ if world.is_long() && run == short_one => 3,
            length if run == 0 || world.is_long() => length,
            length => random.between(length.saturating_sub(3), length + 1),
        };
        world.positions = positions(length, draft.has_arithmetic(), random);
        axioms.extend(fill(&own, &world, random));
        axioms
    };
    (model, (0..count).map(input).collect())
}

/// Rows that one run adds to the model or replaces in it, if any.
fn amend_model(model: &[&Table], world: &mut World, random: &mut Random) -> Vec<Axiom> {
    match random.below(6) {
        0 => {
            let new = [Term::symbol("new label"), Term::symbol("new word")];
            world.labels.push(new[0].clone());
            world.words.push(new[1].clone());
            let mut rows = fill(model, world, random);
            rows.retain(|(item, _)| item.args.iter().any(|arg| new.contains(arg)));
            rows
        }
        kind @ (1 | 2) => {
            if kind == 2 {
                world.algebra = world.algebra.awkward(random);
            }
            let mut rows = fill(model, world, random);
            rows.retain(|_| random.percent(30));
            rows
        }
        _ => Vec::new(),
    }
}

/// The positions before, between and after `length` words.
fn positions(length: usize, arithmetic: bool, random: &mut Random) -> Vec<Term> {
    let style = random.below(if arithmetic { 14 } else { 20 });
    let mut shuffled: Vec<i64> = (1..=length as i64).collect();
    random.shuffle(&mut shuffled);
    let position = |at: i64| match style {
        12 => Term::Int(at - 3),
        13 => Term::Int(at + 4_000_000_000_000),
        14 => Term::Int(-at),
        15 => Term::Int(at * 29),
        16 => Term::Int(at * 1_000_000_007_000),
        17 if at > 0 => Term::symbol(&format!("q{at}")),
        18 if at > 0 => Term::Int(shuffled[at as usize - 1]),
        19 if at == 1 => Term::real(0.5),
        _ => Term::Int(at),
    };
    (0..=length as i64).map(position).collect()
}

fn fill(tables: &[&Table], world: &World, random: &mut Random) -> Vec<Axiom> {
    let other_length = random.between(1, if world.is_long() { 2 } else { 5 });
    let mut axioms = Values::new();
    for table in tables {
        if random.percent(2) {
            continue;
        }
        let input = input_rows(&table.name, other_length, world, random);
        let all_true = input.is_some() && world.algebra.takes_true() && random.percent(70);
        let rivals = if input.is_some() {
            1
        } else {
            rivals(table, world)
        };
        for args in input.unwrap_or_else(|| random_rows(table, world, random)) {
            let is_epsilon = table.name == "word" && args[1] == args[2];
            let weight = match all_true && !is_epsilon {
                true => Term::Bool(true),
                false => world.algebra.weight(rivals, random),
            };
            axioms.insert(Item::new(&table.name, args), weight);
        }
    }
    axioms.into_iter().collect()
}

/// About how many rows share their first argument.
fn rivals(table: &Table, world: &World) -> usize {
    let sizes = table
        .columns
        .iter()
        .skip(1)
        .map(|it| world.elements(*it).len());
    match table.name.as_str() {
        "toll" | "expands" => 8,
        _ if table.density.is_some() && !table.name.starts_with("unary") => 1,
        _ => 2 * sizes.product::<usize>() * world.density / 100,
    }
}

/// The rows of a table that describes the input strings.
fn input_rows(
    name: &str,
    other_length: usize,
    world: &World,
    random: &mut Random,
) -> Option<Vec<Vec<Term>>> {
    let length = world.positions.len() - 1;
    let other_length = other_length.min(length);
    let at = |index: usize| world.positions[index].clone();
    // A long input has its second word once, near an end: see `is_narrow`.
    let anchor = random.pick(&[0, 1, length.saturating_sub(1)]);
    let word = |index: usize, random: &mut Random| match world.is_long() {
        true => world.words[usize::from(index == anchor)].clone(),
        false => random.pick(&world.words),
    };
    Some(match name {
        "first" => vec![vec![at(0)]],
        "end" => vec![vec![at(length)]],
        "ends" => vec![vec![at(length), at(other_length)]],
        "token" => (0..length).map(|i| vec![word(i, random), at(i)]).collect(),
        "other" => (0..other_length)
            .map(|i| vec![word(i, random), at(i)])
            .collect(),
        "word" => {
            let mut arcs: Vec<(usize, usize)> = (0..length).map(|i| (i, i + 1)).collect();
            let (from, to) = (random.below(length + 1), random.below(length + 1));
            let may_loop = !world.algebra.fears_cycles() && !world.is_long();
            match random.below(10) {
                0 if may_loop => arcs.push((from, from)),
                1 if may_loop && !world.algebra.takes_true() => arcs.push((from, to)),
                2 | 3 if from != to => arcs.push((from.min(to), from.max(to))),
                _ => {}
            }
            let arc = |(i, j)| vec![word(i, random), at(i), at(j)];
            arcs.into_iter().map(arc).collect()
        }
        _ => return None,
    })
}

fn random_rows(table: &Table, world: &World, random: &mut Random) -> Vec<Vec<Term>> {
    if table.name == "expands" {
        return grammar(world, random);
    }
    let columns: Vec<Vec<Term>> = table.columns.iter().map(|it| world.elements(*it)).collect();
    let mut rows: Vec<Vec<usize>> = vec![vec![]];
    for column in &columns {
        let extend = |row: Vec<usize>| (0..column.len()).map(move |at| [&row[..], &[at]].concat());
        rows = rows.into_iter().flat_map(extend).collect();
    }
    let is_graph = table.name.starts_with("unary") || table.name == "edge";
    let acyclic = is_graph && (world.algebra.fears_cycles() || random.percent(25));
    let density = table.density.unwrap_or(world.density);
    rows.retain(|row| {
        (row.is_empty() || random.percent(density))
            && !(acyclic && row[0] >= row[1])
            && (!world.is_long() || is_narrow(&table.name, row))
    });
    let terms = |row: Vec<usize>| {
        row.iter()
            .zip(&columns)
            .map(|(at, it)| it[*at].clone())
            .collect()
    };
    rows.into_iter().map(terms).collect()
}

/// Whether the row is in a grammar whose first label grows outwards from the second word, one
/// word at a time. Its chart is small however long the input is.
fn is_narrow(name: &str, row: &[usize]) -> bool {
    match name {
        "binary" => row == [0, 0, 1] || row == [0, 1, 0],
        "lexical" => row == [0, 1] || row == [1, 0],
        _ if name.starts_with("unary") => row == [1, 0] && name != "unary",
        _ => true,
    }
}

/// Rows of `expands(Label, List)`, with empty, left-recursive and long lists among them.
fn grammar(world: &World, random: &mut Random) -> Vec<Vec<Term>> {
    let symbols = [&world.labels[..], &world.labels, &world.words].concat();
    let lengths: &[usize] = match world.algebra.fears_cycles() {
        true => &[2, 2, 3],
        false => &[0, 1, 2, 2, 2, 2, 2, 3, 3],
    };
    let mut rows = Vec::new();
    for label in &world.labels {
        let mut lists: Vec<Vec<Term>> = world.words.iter().map(|it| vec![it.clone()]).collect();
        lists.retain(|_| random.percent(75));
        for _ in 0..2 {
            lists.push(
                (0..random.pick(lengths))
                    .map(|_| random.pick(&symbols))
                    .collect(),
            );
        }
        rows.extend(
            lists
                .into_iter()
                .map(|it| vec![label.clone(), Term::list(it)]),
        );
    }
    rows
}
