//! The starting weights: one number for each parameter, checked and sorted into groups.

use super::own::OwnCoordinates;
use super::parameters::{Parameters, Patterns};
use super::{Method, Settings, remarks};
use crate::read::repeats;
use crate::{Axioms, Diagnostic, Error, ErrorKind, gradient};
use ahash::AHashMap;
use dyna_analysis::{Aggregator, Family, ValType};
use dyna_engine::Weight;
use dyna_runtime::{Term, Terms, Value};
use dyna_train::{Group, Scale, Space};
use std::sync::Arc;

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
    pub space: Arc<Space>,
    /// The user's parameterisation, whose origin has those weights.
    pub own: Option<OwnCoordinates>,
}

impl Start {
    pub fn new(
        parameters: &Parameters,
        goal: gradient::Scale,
        (settings, method): (&Settings, Method),
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Start, Error> {
        let own = settings.own.parameterisation.clone();
        let own = own.map(|code| OwnCoordinates::new(code, parameters.list.len()));
        let (mut own, noise) = (own.transpose()?, settings.noise.filter(|&size| size > 0.0));
        if let Some((own, size)) = own.as_mut().zip(noise) {
            dyna_train::jitter(&mut own.origin, size, settings.seed);
        }
        let mut weights = match &own {
            Some(own) => own.weights_at(&own.origin)?,
            None => given_weights(parameters)?,
        };
        parameters.check_weights(&weights)?;
        let mut space = space_of(parameters, &weights, goal);
        check(parameters, &space, &weights)?;
        if method.is_em() {
            warnings.extend(remarks::free_under_em(parameters, &space, own.is_some())?);
            space.free.clear();
        }
        if let Some(size) = noise.filter(|_| own.is_none()) {
            space.perturb(&mut weights, size, settings.seed);
        }
        let rescales = own.is_none() && (!method.is_em() || settings.needs_search());
        let fate = match own {
            Some(_) => "nothing rescales the weights that a parameterisation gives",
            None if rescales => "each such group is rescaled before training",
            None => "EM takes its first counts at these weights, so iteration 0 is no likelihood",
        };
        warnings.extend(remarks::unnormalised(parameters, &space, &weights, fate));
        if rescales {
            space.normalise(&mut weights);
        }
        Ok(Start {
            weights,
            space: Arc::new(space),
            own,
        })
    }
}

fn refuse(parameters: &Parameters, at: usize, value: Value, help: &str) -> Error {
    let (weight, terms) = (Weight::Plain(value), &parameters.terms);
    let (name, value) = (parameters.name(at), crate::Value { weight, terms });
    let error = dyna_syntax::Diagnostic::error(format!("the parameter {name} starts at {value}"));
    let declaration = parameters.list[at].role.declaration;
    (parameters.patterns.at(declaration, error.with_help(help))).into_error(ErrorKind::Data)
}

pub fn given_weights(parameters: &Parameters) -> Result<Vec<f64>, Error> {
    let weights = parameters.list.iter().enumerate().map(|(at, it)| {
        let weight = number(it.value, &parameters.terms);
        weight.ok_or_else(|| refuse(parameters, at, it.value, "give it a number"))
    });
    weights.collect()
}

fn check(parameters: &Parameters, space: &Space, weights: &[f64]) -> Result<(), Error> {
    let refuse = |at: usize, help| Err(refuse(parameters, at, Value::real(weights[at]), help));
    if let Some(&at) = space.free.iter().find(|&&at| !weights[at].is_finite()) {
        return refuse(at, "give it a finite number");
    }
    for Group { members, scale } in &space.groups {
        let is_faulty =
            |&&at: &&usize| !(0.0..f64::INFINITY).contains(&scale.probability(weights[at]));
        if let Some(&at) = members.iter().find(is_faulty) {
            let help = "after `given`, weights stand for probabilities, which are finite and \
                        never negative; leave it out for free weights";
            return refuse(at, help);
        }
    }
    Ok(())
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
