//! Moving through the agenda.
//!
//! The chart after n pops is a run that stops there, and pop n is its difference from the run that
//! stops one earlier. So the steps are the engine's own, and can be taken backwards.

use super::{Comparison, Scene, Session};
use crate::api::Refusal;
use crate::chart::Chart;
use crate::chart::difference::{Change, ROUNDING, difference};
use crate::chart::pattern::parse_item;
use dyna::{Agenda, Stop};

#[derive(Clone, Copy)]
pub enum Move {
    Next,
    Back,
    To(u64),
}

/// A pop of one of the planner's own items shows nothing. A step passes over so many at most.
const MOST_UNSEEN: usize = 32;

impl Session {
    pub(crate) fn step(&mut self, step: Move) -> Result<(), Refusal> {
        for _ in 0..MOST_UNSEEN {
            let pops = match (step, self.scene.pops) {
                (Move::To(pops), _) => return self.go_to(pops),
                (Move::Next, Some(_)) if self.agenda_is_empty => break,
                (Move::Next, pops) => pops.unwrap_or(0).saturating_add(1),
                (Move::Back, None) => u64::MAX,
                (Move::Back, Some(pops)) => pops.saturating_sub(1),
            };
            self.go_to(pops)?;
            if (self.comparison.as_ref()).is_none_or(|it| !it.changes.is_empty()) {
                break;
            }
        }
        Ok(())
    }

    /// Another order makes other pops, so stepping starts again.
    pub(crate) fn choose_order(&mut self, order: Option<Agenda>) -> Result<(), Refusal> {
        let (mut scene, pops) = (self.scene.clone(), Some(0));
        scene = Scene {
            order,
            pops,
            ..scene
        };
        let chart = self.solve(&scene)?;
        self.show(scene, Ok(chart));
        Ok(())
    }

    /// Goes to the pop that first gives `item` a value.
    pub(crate) fn reach(&mut self, item: &str) -> Result<(), Refusal> {
        let (name, args) = parse_item(item)?;
        let has_value = |chart: &Chart| chart.results().get(&name, &args).is_some();
        let options = self.options(&self.after(0)).stop(Stop::First).goal(item);
        let stopped = Chart::solve(self.axioms(&self.scene)?, &options)?;
        if !has_value(&stopped) {
            return Err(format!("no pop gives `{item}` a value").into());
        }
        // That run's count is exact only if all its updates were pops, so it is just a first guess.
        let guess = stopped.stats().updates;
        drop(stopped);
        let pops = least(guess, |pops| Ok(has_value(&self.solve(&self.after(pops))?)))?;
        self.go_to(pops)
    }

    fn after(&self, pops: u64) -> Scene {
        let pops = Some(pops);
        Scene {
            pops,
            ..self.scene.clone()
        }
    }

    /// Past the last pop, it goes to the last.
    fn go_to(&mut self, pops: u64) -> Result<(), Refusal> {
        let chart = self.solve(&self.after(pops))?;
        let Some(earlier) = pops.checked_sub(1) else {
            self.show(self.after(0), Ok(chart));
            return Ok(());
        };
        let is_next = self.scene.pops == Some(earlier);
        let solved = match is_next {
            true => None,
            false => Some(self.solve(&self.after(earlier))?),
        };
        let before = solved.as_ref().map_or_else(|| self.chart(), Ok)?;
        let changes = changes_of_pop(before, &chart);
        let updates = chart.stats().updates;
        if changes.is_empty() && before.stats().updates == updates {
            if !is_next {
                // Updates of families that have no agenda are counted too, but are not pops.
                let is_spent = |pops| Ok(self.solve(&self.after(pops))?.stats().updates == updates);
                let last = least(updates.min(earlier), is_spent)?;
                self.go_to(last.min(earlier))?;
            }
            self.agenda_is_empty = true;
            return Ok(());
        }
        let shown = self.show(self.after(pops), Ok(chart));
        self.comparison = (solved.or(shown)).map(|before| Comparison { before, changes });
        Ok(())
    }
}

/// A pop may change its item by very little, while a run that meets an underflow is done again in
/// other arithmetic, which rounds every item anew.
fn changes_of_pop(before: &Chart, after: &Chart) -> Vec<Change> {
    let exact = difference(before.items(), after.items(), 0.0);
    let beyond_rounding =
        (exact.len() > 1).then(|| difference(before.items(), after.items(), ROUNDING));
    beyond_rounding.filter(|it| !it.is_empty()).unwrap_or(exact)
}

/// The least number from which on `holds` is true, in few calls if `guess` is near.
fn least(guess: u64, holds: impl Fn(u64) -> Result<bool, Refusal>) -> Result<u64, Refusal> {
    let (mut low, mut high) = (0, u64::MAX);
    let (mut probe, mut stride) = (guess, 1_u64);
    while low < high {
        if holds(probe)? {
            high = probe;
            probe = probe.saturating_sub(stride);
        } else {
            low = probe + 1;
            probe = probe.saturating_add(stride);
        }
        stride = stride.saturating_mul(2);
        if !(low..high).contains(&probe) {
            probe = low + (high - low) / 2;
        }
    }
    Ok(high)
}

#[cfg(test)]
mod tests {
    use super::least;
    use std::cell::Cell;

    #[test]
    fn the_search_finds_the_threshold_from_any_guess() {
        for (threshold, guess) in (0..40).flat_map(|a| (0..40).map(move |b| (a, b))) {
            let calls = Cell::new(0);
            let found = least(guess, |probe| {
                calls.set(calls.get() + 1);
                Ok(probe >= threshold)
            });
            assert_eq!(found.unwrap(), threshold);
            assert!(calls.get() <= if guess == threshold { 2 } else { 12 });
        }
    }
}
