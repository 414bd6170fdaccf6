//! What the compiler knows of a program before it sees any axioms.

use crate::Program;
use dyna_analysis::{infer_types, rule_cost};

/// A program's inferred types and the costs of its rules. The texts are for people, and may change.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// In order of first mention.
    pub families: Vec<FamilyOutline>,
    /// In the order of the source.
    pub rules: Vec<RuleOutline>,
}

/// The types of one family, such as `int` or `symbol | list`; `term` where nothing is known.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FamilyOutline {
    /// Its name, without the arity.
    pub name: String,
    /// The type of each argument.
    pub columns: Vec<String>,
    /// The type of its values.
    pub value: String,
    /// Whether it has rules, and not only axioms.
    pub is_derived: bool,
}

/// The cost of one rule as it is written. The planner may do better.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleOutline {
    /// The line on which it starts.
    pub line: usize,
    /// Its source text.
    pub text: String,
    /// The variables that determine all the others. With `k` of them, each ranging over `n` terms,
    /// the rule fires at most `n^k` times.
    pub variables: Vec<String>,
}

impl Program {
    /// The inferred types of the families and the cost of each rule.
    pub fn outline(&self) -> Outline {
        let flat = self.flat();
        let mut is_derived = vec![false; flat.families.len()];
        flat.written_rules()
            .iter()
            .for_each(|rule| is_derived[rule.head.index()] = true);
        let typed = flat.families.iter().zip(infer_types(flat)).zip(is_derived);
        let mut typed: Vec<_> = typed.filter(|((family, _), _)| !family.hidden).collect();
        typed.sort_by_key(|((family, _), _)| family.span.start);
        let families = typed
            .into_iter()
            .map(|((family, types), is_derived)| FamilyOutline {
                name: family.name.clone(),
                columns: types.columns,
                value: types.value,
                is_derived,
            });

        let mut rules: Vec<_> = flat.written_rules().iter().collect();
        rules.sort_by_key(|rule| rule.span.start);
        // One rule of the source may have become several; the costliest counts.
        let rules = rules.chunk_by(|a, b| a.span == b.span).map(|parts| {
            let (line, text) = self.excerpt(parts[0].span);
            let costs = parts.iter().map(|part| rule_cost(part).variables);
            let variables = costs.rev().max_by_key(Vec::len).unwrap_or_default();
            RuleOutline {
                line,
                text: text.to_owned(),
                variables,
            }
        });
        Outline {
            families: families.collect(),
            rules: rules.collect(),
        }
    }
}
