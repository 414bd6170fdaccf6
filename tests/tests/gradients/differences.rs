//! Slopes measured by moving the axioms a little each way.

use dyna_tests::naive::{Axiom, Item, Term, Wide};
use dyna_tests::random::Random;
use std::collections::BTreeMap;

const STEP: f64 = 1e-6;

pub type Gradient = BTreeMap<Item, Wide>;

/// The goal's slopes in one direction, in units that make the goal about 1.
pub struct Probe {
    direction: BTreeMap<Item, f64>,
    unit: Wide,
    down: f64,
    up: f64,
}

fn finite(value: &Term) -> Option<f64> {
    value.as_f64().filter(|real| real.is_finite())
}

/// Moves all the numbers, those of one family, or one; each in proportion to its size.
fn direction(axioms: &[Axiom], random: &mut Random) -> Option<BTreeMap<Item, f64>> {
    let numbers: Vec<(Item, f64)> = axioms
        .iter()
        .filter_map(|(item, value)| Some((item.clone(), finite(value)?)))
        .collect();
    let (chosen, breadth) = (random.pick_any(&numbers)?.0, random.below(4));
    let moves = |(item, _): &(Item, f64)| {
        breadth < 2 || breadth == 2 && item.name == chosen.name || *item == chosen
    };
    let distance = |(item, value): (Item, f64)| {
        let size = if value == 0.0 { 1.0 } else { value };
        (item, size * (random.below(2000) as f64 - 999.5) / 1000.0)
    };
    Some(numbers.into_iter().filter(moves).map(distance).collect())
}

impl Probe {
    /// `None` if `goal` has no finite value nearby, or leaves 0 more slowly than a line.
    pub fn new(
        axioms: &[Axiom],
        goal: impl Fn(&[Axiom]) -> Option<Wide>,
        random: &mut Random,
    ) -> Option<Probe> {
        let direction = direction(axioms, random)?;
        let at = |step: f64| {
            let moved =
                axioms.iter().map(
                    |(item, value)| match direction.get(item).zip(finite(value)) {
                        Some((distance, value)) => {
                            (item.clone(), Term::real(value + step * distance))
                        }
                        None => (item.clone(), value.clone()),
                    },
                );
            goal(&moved.collect::<Vec<_>>()).filter(|value| value.is_finite())
        };
        let values = [at(-STEP)?, at(0.0)?, at(STEP)?];
        let largest = values
            .map(Wide::abs)
            .into_iter()
            .max_by(|a, b| a.compare(*b))?;
        let mut unit = Wide::from(1.0);
        while largest.compare(0.0.into()).is_ne()
            && !(0.01..100.0).contains(&(largest * unit).to_f64())
        {
            unit = unit
                * Wide::from(if (largest * unit).to_f64() < 1.0 {
                    64.0
                } else {
                    1.0 / 64.0
                });
        }
        let [below, here, above] = values.map(|value| (value * unit).to_f64());
        let doubled = || Some((at(2.0 * STEP)? * unit).to_f64());
        (here != 0.0 || (doubled()? - 2.0 * above).abs() <= 1e-3 * above.abs()).then_some(())?;
        // A goal of 0 has no size of its own, so a step's worth of it must not set the unit.
        let scale = if here == 0.0 { STEP } else { 1.0 };
        let unit = unit * Wide::from(scale);
        Some(Probe {
            direction,
            unit,
            down: scale * (here - below) / STEP,
            up: scale * (above - here) / STEP,
        })
    }

    /// There is no tie or jump here.
    pub fn is_smooth(&self) -> bool {
        (self.up - self.down).abs() < 1e-3 * (self.up + self.down).abs() + 1e-7
    }

    pub fn is_flat(&self) -> bool {
        self.up == 0.0 && self.down == 0.0
    }

    /// At a tie any winner will do, and its slope lies between the two.
    pub fn objection(&self, gradient: &Gradient) -> Option<String> {
        let parts = self.direction.iter().filter_map(|(item, &distance)| {
            Some(*gradient.get(item)? * Wide::from(distance) * self.unit)
        });
        let slope: f64 = parts.map(Wide::to_f64).sum();
        let (least, most) = (self.down.min(self.up), self.down.max(self.up));
        let slack = 1e-5 * (1.0 + least.abs().min(most.abs()));
        let moved: Vec<String> = self
            .direction
            .iter()
            .take(6)
            .map(|(item, distance)| format!("{item} by {distance}"))
            .collect();
        let objection = format!(
            "moving {moved:?} of {}: the slope is {slope}, not {least} to {most}",
            self.direction.len()
        );
        (!(least - slack..=most + slack).contains(&slope)).then_some(objection)
    }
}
