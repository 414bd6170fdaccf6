//! The starting weights: one number for each parameter, checked and sorted into groups.

use super::parameters::{Parameters, Patterns};
use crate::read::repeats;
use crate::{Axioms, Diagnostic, Error, ErrorKind, Solver, gradient};
use ahash::AHashMap;
use dyna_analysis::{Aggregator, Family, ValType};
use dyna_engine::Weight;
use dyna_runtime::{Term, Terms, Value};
use dyna_train::{Group, Scale, Space};

fn number(value: Value, terms: &Terms) -> Option<f64> {
    Some(value.view(terms).number()?.to_f64())
}

/// What the rows of one item come to, if one row can stand for them.
fn combine(family: &Family, has_rules: bool, values: &[f64]) -> Option<f64> {
    let each = || values.iter().copied();
    let most = each().reduce(f64::max)?;
    match (family.aggregator?, family.valtype) {
        (Aggregator::Max, _) | (Aggregator::Sum, ValType::Viterbi) => Some(most),
        (Aggregator::Min, _) | (Aggregator::Sum, ValType::Tropical) => each().reduce(f64::min),
        (Aggregator::Sum, _) => Some(each().sum()),
        (Aggregator::Product, _) => Some(each().product()),
        (Aggregator::Mean, _) if !has_rules => Some(each().sum::<f64>() / values.len() as f64),
        (Aggregator::LogSum, _) if most.is_infinite() => Some(most),
        (Aggregator::LogSum, _) => {
            Some(most + each().map(|it| (it - most).exp()).sum::<f64>().ln())
        }
        (Aggregator::Last, _) => values.last().copied(),
        (Aggregator::Only, _) => each().all(|it| it == most).then_some(most),
        _ => None,
    }
}

/// Under an aggregator an item may have several rows. It is one parameter, and one key of the
/// weights file, so one row takes their place.
pub fn merge_repeated_rows(axioms: &mut Axioms, patterns: &Patterns) -> Result<(), Error> {
    let (program, terms) = (&patterns.program, &axioms.terms);
    let mut families = patterns.families();
    families.retain(|&family| program.family(family).aggregator.is_some());
    if families.is_empty() {
        return Ok(());
    }
    let (mut relations, mut merged) = (axioms.relations.clone(), Vec::new());
    axioms.loader.drop_replaced(&mut relations);
    for family in families {
        let relation = &relations[family.index()];
        let has_rules = program.flat().rules.iter().any(|rule| rule.head == family);
        let mut pairs = repeats(relation);
        pairs.sort_unstable();
        for item in pairs.chunk_by(|a, b| a.0 == b.0) {
            let args: Vec<Term> = relation.args(item[0].0).collect();
            if !patterns.matches(family, &args, terms) {
                continue;
            }
            let rows = [item[0].0]
                .into_iter()
                .chain(item.iter().map(|pair| pair.1));
            let values: Option<Vec<f64>> = rows
                .map(|row| number(relation.values[row], terms))
                .collect();
            let Some(value) = values.and_then(|it| combine(program.family(family), has_rules, &it))
            else {
                let name = patterns.name(family, &args, terms);
                let message =
                    format!("the parameter {name} has several values that do not make one number");
                return Err(Diagnostic::error(message)
                    .with_help("give it one starting weight")
                    .into());
            };
            merged.push((family, args, Value::real(value)));
        }
    }
    (axioms.loader).add_file(&mut axioms.terms, &mut axioms.relations, |sink| {
        for (family, args, value) in merged {
            sink.stage.families[family.index()].rows.push(&args, value);
        }
        Ok(())
    })
}

pub struct Start {
    pub weights: Vec<f64>,
    pub space: Space,
}

impl Start {
    pub fn read(parameters: &Parameters, solver: &Solver) -> Result<Start, Error> {
        let (engine, terms) = (&solver.0.engine, solver.0.engine.terms());
        let value = |at: usize| {
            let parameter = &parameters.list[at];
            engine.table(parameter.family).values[parameter.row]
        };
        let refuse = |at: usize, help: &str| {
            let weight = Weight::Plain(value(at));
            let (name, value) = (parameters.name(at, terms), crate::Value { weight, terms });
            let error =
                dyna_syntax::Diagnostic::error(format!("the parameter {name} starts at {value}"));
            let declaration = parameters.list[at].role.declaration;
            (parameters.patterns.at(declaration, error.with_help(help))).into_error(ErrorKind::Data)
        };
        let weight = |at| number(value(at), terms).ok_or_else(|| refuse(at, "give it a number"));
        let weights: Vec<f64> = (0..parameters.list.len())
            .map(weight)
            .collect::<Result<_, _>>()?;
        let space = space_of(parameters, &weights, solver.0.goal_scale);
        if let Some(&at) = space.free.iter().find(|&&at| !weights[at].is_finite()) {
            return Err(refuse(at, "give it a finite number"));
        }
        for Group { members, scale } in &space.groups {
            let is_faulty =
                |&&at: &&usize| !(0.0..f64::INFINITY).contains(&scale.probability(weights[at]));
            if let Some(&at) = members.iter().find(is_faulty) {
                let help = "after `given`, weights stand for probabilities, which are finite and \
                            never negative; leave it out for free weights";
                return Err(refuse(at, help));
            }
        }
        Ok(Start { weights, space })
    }
}

fn space_of(parameters: &Parameters, weights: &[f64], goal: gradient::Scale) -> Space {
    let (mut space, mut places) = (Space::default(), AHashMap::new());
    // A program may take the logs itself, so under `log+=` the weights decide: no log of a
    // probability is positive.
    let mut signs = vec![[false; 2]; parameters.patterns.program.flat().params.len()];
    for (parameter, &weight) in parameters.list.iter().zip(weights) {
        let [positive, negative] = &mut signs[parameter.role.declaration];
        (*positive, *negative) = (*positive || weight > 0.0, *negative || weight < 0.0);
    }
    for (at, parameter) in parameters.list.iter().enumerate() {
        if parameter.role.given.is_empty() {
            space.free.push(at);
            continue;
        }
        let place = *places.entry(&parameter.role).or_insert(space.groups.len());
        if place == space.groups.len() {
            let scale = match (goal, signs[parameter.role.declaration]) {
                (gradient::Scale::Weight, _) | (gradient::Scale::Log, [true, false]) => {
                    Scale::Plain
                }
                (gradient::Scale::Log, _) => Scale::Log,
                (gradient::Scale::Cost, _) => Scale::Cost,
            };
            let members = Vec::new();
            space.groups.push(Group { members, scale });
        }
        space.groups[place].members.push(at);
    }
    space
}
