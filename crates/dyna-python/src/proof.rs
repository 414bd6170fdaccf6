//! Derivations and explanations, copied out of a forest.

use crate::error::{LimitError, OrRaise};
use crate::item::{Item, Value};
use crate::values::Values;
use dyna::Format;
use dyna::proof::{Brackets, Derivation, Forest, Node, NodeId, Origin};
use pyo3::prelude::*;

/// A derivation shares its parts, and can be larger written out than any memory.
const MOST_STEPS: u64 = 1_000_000;

/// Each step's origin, its rule, and the place after its last descendant.
type Step = (&'static str, Option<String>, usize);

/// The items and steps of a derivation, parents first, and its brackets.
pub type Tree = (Values, Vec<Step>, Option<String>);

fn item_of(node: Node) -> PyResult<Item> {
    Item::of(node.name(), node.args(), node.is_key())
}

pub fn tree(derivation: Derivation, brackets: Option<&Brackets>) -> PyResult<Tree> {
    if derivation.size() > MOST_STEPS {
        let message = format!("a derivation has over {MOST_STEPS} items");
        return Err(LimitError::new_err(message));
    }
    let (mut entries, mut steps, mut waiting) = (Vec::new(), Vec::new(), vec![derivation]);
    while let Some(step) = waiting.pop() {
        let (origin, rule) = match step.origin() {
            Origin::Rule(rule) => ("rule", Some(rule.text().to_owned())),
            Origin::Axiom => ("axiom", None),
            Origin::Condition => ("condition", None),
            _ => ("chart", None),
        };
        steps.push((origin, rule, entries.len() + step.size() as usize));
        entries.push((item_of(step.node())?, Value::of(step.value())?));
        waiting.extend(step.children().rev());
    }
    Ok((
        entries.into(),
        steps,
        brackets.map(|it| it.line(derivation)),
    ))
}

/// The fields of a `dynalang.Brackets`.
#[derive(FromPyObject)]
pub struct BracketSettings {
    constituents: Vec<String>,
    words: Vec<String>,
    splice: Option<String>,
    trim: Option<String>,
}

impl BracketSettings {
    pub fn compile(self, program: &dyna::Program) -> PyResult<Brackets> {
        let mut brackets = Brackets::new(program);
        for pattern in &self.constituents {
            brackets = brackets.constituents(pattern).or_raise()?;
        }
        for pattern in &self.words {
            brackets = brackets.words(pattern).or_raise()?;
        }
        let brackets = self.splice.into_iter().fold(brackets, Brackets::splice);
        Ok(self.trim.into_iter().fold(brackets, Brackets::trim))
    }
}

/// Its rule, its head with the value that it gives, its share, whether it wins, and its antecedents.
type Aggregand = (Option<String>, Values, Option<f64>, Option<bool>, Values);

/// The text, the item with its value, the aggregands, how many there are, and what is missing.
pub type Explanation = (String, Values, Vec<Aggregand>, usize, Vec<String>);

/// Those of `nodes` that have values.
fn values<'a>(nodes: impl IntoIterator<Item = Node<'a>>) -> PyResult<Values> {
    let valued = nodes.into_iter().filter_map(|it| Some((it, it.value()?)));
    let entries = valued.map(|(node, value)| Ok((item_of(node)?, Value::of(value)?)));
    Ok(entries.collect::<PyResult<Vec<_>>>()?.into())
}

pub fn explain(forest: &mut Forest, id: NodeId, limit: usize) -> PyResult<Explanation> {
    let text = forest.explain(id, limit, Format::Text).or_raise()?;
    let item = values([forest.node(id)])?;
    let gaps = forest.why_not(id).or_raise()?;
    let missing = gaps.iter().map(|gap| gap.missing()).collect();
    let found = forest.aggregands(id, limit).or_raise()?;
    let copy = |it: dyna::proof::Aggregand| {
        let rule = it.rule().map(|rule| rule.text().to_owned());
        let head = vec![(item_of(it.head())?, Value::of(it.value())?)];
        Ok((
            rule,
            head.into(),
            it.share(),
            it.wins(),
            values(it.antecedents())?,
        ))
    };
    let aggregands: Vec<_> = found.iter().map(copy).collect::<PyResult<_>>()?;
    let total = found.total().unwrap_or(aggregands.len());
    Ok((text, item, aggregands, total, missing))
}
