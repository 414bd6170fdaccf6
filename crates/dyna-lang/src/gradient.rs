//! The derivatives of a run's goal, and the counts that follow from them.

use crate::queries::Head;
use crate::results::{Entry, compare_interned};
use crate::{Diagnostic, Item, Program, Results};
use dyna_analysis::{Aggregator, FamilyId, ValType};
use dyna_engine::{Derivative, Weight};
use dyna_runtime::{Operation, Relation, Term, Terms, Wide};

/// What the goal's value stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scale {
    Weight,
    /// The log of a weight.
    Log,
    /// The negated log of a weight.
    Cost,
}

impl Scale {
    pub fn of(program: &Program, goal: FamilyId) -> Scale {
        match (
            program.family(goal).aggregator,
            program.family(goal).valtype,
        ) {
            (Some(Aggregator::LogSum), _) => Scale::Log,
            (Some(Aggregator::Sum), ValType::Tropical) => Scale::Cost,
            _ => Scale::Weight,
        }
    }
}

/// A goal that is a number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub value: Wide,
    pub scale: Scale,
}

impl Goal {
    /// `true` is 1 and `false` is 0, as in arithmetic.
    pub fn new(weight: Weight, scale: Scale, terms: &Terms) -> Option<Goal> {
        let value = crate::Value { weight, terms };
        let value = match weight {
            Weight::Wide(wide) => wide,
            _ => value.as_f64().or(value.as_bool().map(f64::from))?.into(),
        };
        Some(Goal { value, scale })
    }

    pub fn log(self) -> f64 {
        match self.scale {
            Scale::Weight => self.value.ln(),
            Scale::Log => self.value.to_f64(),
            Scale::Cost => -self.value.to_f64(),
        }
    }

    /// Turns a derivative of the goal into one of its [`log`](Goal::log).
    pub fn of_log(self, derivative: Wide) -> Wide {
        match self.scale {
            Scale::Weight => Operation::Divide.on_wide(derivative, self.value),
            Scale::Log => derivative,
            Scale::Cost => Wide {
                mantissa: -derivative.mantissa,
                ..derivative
            },
        }
    }
}

/// The expected count of an axiom, given its value and the derivative of the goal's log by it.
pub(crate) fn count(scale: Scale, axiom: f64, of_log: Wide) -> Wide {
    match scale {
        Scale::Weight if axiom == 0.0 => 0.0.into(),
        Scale::Weight => of_log * axiom.into(),
        Scale::Log => of_log,
        Scale::Cost => of_log * (-1.0).into(),
    }
}

/// The family, arguments and value of the row, if it is a number that the user gave.
pub(crate) fn axiom_at(
    program: &Program,
    part: &Derivative,
    table: &Relation,
    terms: &Terms,
) -> Option<(usize, Vec<Term>, f64)> {
    let row = part.row as usize;
    let value = table.values[row].view(terms).number()?.to_f64();
    (!program.flat().families[part.table.0].hidden)
        .then(|| (part.table.0, table.args(row).collect(), value))
}

/// A double where one holds the number.
fn narrowed(number: Wide) -> Weight {
    number.as_f64().map_or(Weight::Wide(number), |real| {
        Weight::Plain(dyna_runtime::Value::real(real))
    })
}

/// Numbers for items, on their way into term order.
#[derive(Default)]
pub(crate) struct Numbers(pub Vec<(usize, Vec<Term>, Wide)>);

impl Numbers {
    /// An item with several rows gets the largest of their derivatives: under `+=` all are the same,
    /// and under `min=` only one is not 0.
    pub fn largest(kept: Wide, other: Wide) -> Wide {
        let size = |wide: Wide| Operation::Abs.on_wide(wide, wide);
        if size(other) > size(kept) {
            other
        } else {
            kept
        }
    }

    /// `merge` gets the numbers of an item that repeats, in their order. Zeros are left out.
    pub fn sorted(
        mut self,
        heads: &[Head],
        terms: &Terms,
        merge: impl Fn(Wide, Wide) -> Wide,
    ) -> Vec<Entry> {
        self.0.sort_by(|a, b| {
            heads[a.0]
                .rank
                .cmp(&heads[b.0].rank)
                .then_with(|| compare_interned(&a.1, &b.1, terms))
        });
        self.0.dedup_by(|later, first| {
            let same = (later.0, &later.1) == (first.0, &first.1);
            if same {
                first.2 = merge(first.2, later.2);
            }
            same
        });
        let entry = |(head, args, number): (usize, Vec<Term>, Wide)| Entry {
            head,
            args,
            weight: Some(narrowed(number)),
        };
        self.0
            .into_iter()
            .filter(|found| found.2.mantissa != 0.0)
            .map(entry)
            .collect()
    }
}

/// What was asked for beside the values, each in term order.
#[derive(Default)]
pub(crate) struct Derivatives {
    pub gradient: Option<Vec<Entry>>,
    pub counts: Option<Vec<Entry>>,
    pub items: Vec<Entry>,
    pub goal: Option<Weight>,
}

impl Derivatives {
    /// Each part that was asked for, with its name in JSON and in a line of text.
    pub fn sections(&self) -> impl Iterator<Item = ([&'static str; 2], &[Entry])> {
        let parts = [
            (["gradient", "gradient"], &self.gradient),
            (["counts", "count"], &self.counts),
        ];
        parts
            .into_iter()
            .filter_map(|(names, entries)| Some((names, entries.as_deref()?)))
    }
}

impl<'a> Results<'a> {
    /// Adds what the options ask for. `gradient` has been through `Worker::by_axioms`.
    pub(crate) fn differentiate(
        &mut self,
        shared: &crate::solver::Shared,
        worker: &dyna_engine::Worker,
        gradient: dyna_engine::Gradient,
    ) {
        let (heads, terms, wanted) = (&self.queries.heads, self.terms, shared.options.derivatives);
        let goal = gradient
            .goal
            .and_then(|goal| Goal::new(goal, shared.goal_scale, terms));
        let counted = goal.filter(|goal| {
            goal.scale != Scale::Weight
                || goal.value.mantissa != 0.0 && goal.value.mantissa.is_finite()
        });
        let (mut slopes, mut counts) = (Numbers::default(), Numbers::default());
        let tables = gradient
            .shared
            .iter()
            .map(|part| (part, worker.shared_table(part.table)));
        let own = gradient
            .own
            .iter()
            .map(|part| (part, worker.table(FamilyId(part.table.0 as u32)).0));
        for (part, table) in tables.chain(own) {
            if let Some((head, args, axiom)) = axiom_at(&shared.program, part, table, terms) {
                let share = counted
                    .filter(|_| wanted.counts)
                    .map(|goal| count(goal.scale, axiom, goal.of_log(part.value)));
                counts
                    .0
                    .extend(share.map(|share| (head, args.clone(), share)));
                slopes
                    .0
                    .extend(wanted.gradient.then_some((head, args, part.value)));
            }
        }
        let items = gradient
            .items
            .into_iter()
            .map(|(family, args, slope)| (family.index(), args, slope));
        self.derivatives = Derivatives {
            gradient: wanted
                .gradient
                .then(|| slopes.sorted(heads, terms, Numbers::largest)),
            counts: wanted
                .counts
                .then(|| counts.sorted(heads, terms, |a, b| a + b)),
            items: Numbers(items.collect()).sorted(heads, terms, |first, _| first),
            goal: gradient.goal,
        };
        let value = gradient.goal.map(|weight| crate::Value { weight, terms });
        let complaint = match value {
            None => "the goal has no value, so it has no gradient or counts".to_owned(),
            Some(value) if value.as_f64().is_none() => {
                format!("the goal is {value}, not a number, so it has no gradient or counts")
            }
            Some(value) if wanted.counts && counted.is_none() => {
                format!("the goal is {value}, so there are no counts")
            }
            Some(_) => return,
        };
        self.warnings.push(Diagnostic::warning(complaint));
    }

    /// Each axiom that is a number, with the goal's derivative by it for its value, if
    /// [`Options::gradient`](crate::Options::gradient) is on. They are in term order, without zeros.
    ///
    /// ```
    /// use dyna::{Axioms, Options, Program, Solver};
    ///
    /// let program = Program::compile("area.dyna", "goal += side * side. side = 3.")?;
    /// let solver = Solver::new(Axioms::new(&program), &Options::default().gradient(true))?;
    /// let mut chart = solver.chart();
    /// let results = chart.solve()?;
    /// let side = results.gradient().next().unwrap();
    /// assert_eq!((side.name(), side.value().as_f64()), ("side", Some(6.0)));
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn gradient(&self) -> impl Iterator<Item = Item<'_>> {
        self.listed(self.derivatives.gradient.as_deref().unwrap_or_default())
    }

    /// The same for the natural log of the goal: each derivative over the goal's value, which is accurate
    /// where both are beyond the range of a double. It is empty unless the goal is above 0.
    pub fn log_gradient(&self) -> impl Iterator<Item = Item<'_>> {
        let number = |weight| Goal::new(weight, Scale::Weight, self.terms);
        let goal = self.derivatives.goal.and_then(number);
        let goal = goal.filter(|goal| goal.value.mantissa > 0.0);
        self.gradient().filter_map(move |item| {
            let weight = narrowed(goal?.of_log(number(item.weight)?.value));
            Some(Item { weight, ..item })
        })
    }

    /// The same with each axiom's expected count, if [`Options::counts`](crate::Options::counts) is on.
    pub fn counts(&self) -> impl Iterator<Item = Item<'_>> {
        self.listed(self.derivatives.counts.as_deref().unwrap_or_default())
    }

    /// The same for derived items, if [`Options::item_gradient`](crate::Options::item_gradient) is on.
    pub fn item_gradient(&self) -> impl Iterator<Item = Item<'_>> {
        self.listed(&self.derivatives.items)
    }
}
