//! Where a run's time and memory went.

use crate::Program;
use crate::results::duration;
use std::time::Duration;

/// Measurements by rule and by family, of one run or of many together.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// In the order of the source.
    pub rules: Vec<RuleProfile>,
    /// The program's families, and those that the planner added.
    pub families: Vec<FamilyProfile>,
}

/// The work of one rule of the source, and of all that the compiler derived from it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleProfile {
    /// The line on which it starts.
    pub line: usize,
    /// Its source text.
    pub text: String,
    /// How many aggregands it gave.
    pub firings: u64,
    /// The time spent in it.
    pub time: Duration,
}

/// How one family was stored.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FamilyProfile {
    /// `name/arity`
    pub name: String,
    /// How many items it held, summed over runs. A table that runs share counts once.
    pub items: u64,
    /// The part of `items` that is such a table.
    shared_items: u64,
    /// The kind of storage, in words.
    pub layout: String,
    /// The most memory that it took in any run.
    pub bytes: u64,
}

impl Profile {
    pub(crate) fn new(program: &Program, measured: &dyna_engine::Profile) -> Profile {
        let spans = program.flat().rules.iter().map(|rule| rule.span);
        let mut flat: Vec<_> = spans.zip(&measured.rules).collect();
        flat.sort_by_key(|(span, _)| span.start);
        // One rule of the source may have become several.
        let rules = flat.chunk_by(|a, b| a.0 == b.0).map(|parts| {
            let (line, text) = program.excerpt(parts[0].0);
            RuleProfile {
                line,
                text: text.to_owned(),
                firings: parts.iter().map(|(_, part)| part.firings).sum(),
                time: duration(parts.iter().map(|(_, part)| part.seconds).sum()),
            }
        });
        let families = measured.families.iter().map(|family| FamilyProfile {
            name: family.name.clone(),
            items: family.items,
            shared_items: if family.shared { family.items } else { 0 },
            layout: family.layout.clone(),
            bytes: family.bytes,
        });
        Profile {
            rules: rules.collect(),
            families: families.collect(),
        }
    }

    /// Adds another run of the same program. A family that runs stored in different ways is listed
    /// once for each.
    pub fn merge(&mut self, run: Profile) {
        for (at, rule) in run.rules.into_iter().enumerate() {
            match self.rules.get_mut(at) {
                Some(sum) => {
                    sum.firings += rule.firings;
                    sum.time += rule.time;
                }
                None => self.rules.push(rule),
            }
        }
        for family in run.families {
            let same = |sum: &&mut FamilyProfile| {
                (&sum.name, &sum.layout) == (&family.name, &family.layout)
            };
            match self.families.iter_mut().find(same) {
                Some(sum) => {
                    sum.items += family.items - family.shared_items.min(sum.shared_items);
                    sum.shared_items = sum.shared_items.max(family.shared_items);
                    sum.bytes = sum.bytes.max(family.bytes);
                }
                None => self.families.push(family),
            }
        }
    }
}
