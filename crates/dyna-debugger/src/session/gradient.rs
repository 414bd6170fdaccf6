//! The goal's derivative by each item, found by a second run when it is first wanted.

use super::Session;
use crate::api::Refusal;
use crate::chart::Items;
use crate::chart::number::Number;
use crate::chart::order::compare_items;
use crate::chart::pattern::parse_item;
use dyna::{Item, Results, Solver};

/// By place in the chart.
pub struct Gradient {
    /// `None` for an item that is no number.
    slopes: Vec<Option<Number>>,
    /// Empty where there are none.
    counts: Vec<Option<Number>>,
}

impl Gradient {
    pub fn slope(&self, place: usize) -> Option<Number> {
        self.slopes[place]
    }

    pub fn count(&self, place: usize) -> Option<Number> {
        *self.counts.get(place)?
    }

    fn new(items: &Items, results: &Results, goal_place: usize, goal: Number) -> Gradient {
        let zero = |item: &Item| item.value().as_f64().map(|_| 0.0.into());
        let mut slopes: Vec<_> = items.all.iter().map(zero).collect();
        // The list has no goal that is an axiom, or that no number reaches.
        slopes[goal_place] = Some(1.0.into());
        // An item with both axioms and rules gets its own derivative, not that of its axiom.
        for (place, slope) in
            placed(items, results.gradient()).chain(placed(items, results.item_gradient()))
        {
            slopes[place] = slope;
        }
        let weigh = |(item, slope): (&Item, &Option<Number>)| {
            Some(Number::of(item.value())?.times((*slope)?).over(goal))
        };
        let weighed: Vec<_> = items.all.iter().zip(&slopes).map(weigh).collect();

        // A count is the weighed slope or, where the goal is a log or a cost, the slope itself.
        // The library counts axioms only, and derived items follow whichever it did.
        let known: Vec<_> = placed(items, results.counts()).collect();
        let agreement = |counts: &[Option<Number>]| {
            let pairs = known
                .iter()
                .filter_map(|&(place, count)| count.zip(counts[place]));
            pairs.filter(|(a, b)| a.is_near(*b, 1e-6)).count()
        };
        let counts = match agreement(&weighed).cmp(&agreement(&slopes)) {
            std::cmp::Ordering::Greater => weighed,
            std::cmp::Ordering::Less => slopes.clone(),
            std::cmp::Ordering::Equal => Vec::new(),
        };
        Gradient { slopes, counts }
    }
}

/// The place in the chart of each of `listed`, which are in term order, and its number.
fn placed<'a>(
    items: &'a Items,
    listed: impl Iterator<Item = Item<'a>>,
) -> impl Iterator<Item = (usize, Option<Number>)> {
    let mut place = 0;
    listed.filter_map(move |item| {
        while compare_items(*items.all.get(place)?, item).is_lt() {
            place += 1;
        }
        (compare_items(items.all[place], item).is_eq()).then(|| (place, Number::of(item.value())))
    })
}

impl Session {
    /// The refusal says in a few words why there is none.
    pub(crate) fn gradient(&self) -> Result<&Gradient, Refusal> {
        let found = self.gradient.get_or_init(|| self.differentiate());
        found.as_ref().map_err(Refusal::clone)
    }

    fn differentiate(&self) -> Result<Gradient, Refusal> {
        if self.scene.pops.is_some() {
            return Err("there are no gradients while stepping".into());
        }
        let goal = self.scene.goal.as_ref().ok_or("gradients need a goal")?;
        let (items, (name, args)) = (self.chart()?.items(), parse_item(goal)?);
        let is_goal = |&place: &usize| items.all[place].args().eq(args.iter().cloned());
        let found = items
            .family(&name, args.len())
            .find(is_goal)
            .and_then(|place| {
                let value = items.all[place].value();
                value.as_f64().and(Some(place).zip(Number::of(value)))
            });
        let (place, number) = found.ok_or("gradients need a goal that is a number")?;
        let options = self.setup.options.clone().query(goal).goal(goal);
        let options = options.gradient(true).counts(true).item_gradient(true);
        let brief = |error: dyna::Error| Refusal(error.summary());
        let solver = Solver::new(self.axioms(&self.scene)?, &options).map_err(brief)?;
        let mut run = solver.chart();
        let results = run.solve().map_err(brief)?;
        Ok(Gradient::new(items, &results, place, number))
    }
}
