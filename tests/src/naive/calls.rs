//! Transient families, top-down: a call runs the family's rules with the head already matched.
//!
//! A call that meets itself reads what the pass before gave it, and the outermost call makes passes
//! until they agree.

use super::chart::Row;
use super::items::World;
use super::rounds::{FLICKER_ROUNDS, flickers};
use super::{Cause, Term};
use std::collections::{BTreeMap, BTreeSet};

/// Calls nest on the machine's stack, so a deeper one gets no verdict.
const DEEPEST: usize = 60;

type Call = (usize, Vec<Term>);
type Answer = Result<Option<Row>, Cause>;

/// The answers that hold for one state of the chart.
#[derive(Default)]
pub struct Calls {
    settled: BTreeMap<Call, Answer>,
    this_pass: BTreeMap<Call, Answer>,
    last_pass: BTreeMap<Call, Answer>,
    open: BTreeSet<Call>,
    met_itself: bool,
}

impl World<'_> {
    /// The item's row, if it has a value. Giving up empties `fuel`.
    pub fn call(&self, family: usize, args: Vec<Term>, fuel: &mut u64) -> Answer {
        let call = (family, args);
        let mut calls = self.calls.borrow_mut();
        if let Some(answer) = calls.settled.get(&call).or(calls.this_pass.get(&call)) {
            return answer.clone();
        }
        if calls.open.contains(&call) {
            calls.met_itself = true;
            let before = calls.last_pass.get(&call).cloned();
            return Ok(before.and_then(|answer| answer.ok()?));
        }
        let depth = calls.open.len();
        drop(calls);
        match depth {
            0 => self.settle(&call, fuel),
            1..DEEPEST => self.run(&call, fuel),
            _ => give_up(fuel),
        }
    }

    fn run(&self, call: &Call, fuel: &mut u64) -> Answer {
        self.calls.borrow_mut().open.insert(call.clone());
        let (mut rows, fault) = self.items(call.0, Some(&call.1), fuel);
        let answer = fault.map_or(Ok(rows.pop()), |it| Err(it.cause));
        let mut calls = self.calls.borrow_mut();
        calls.open.remove(call);
        calls.this_pass.insert(call.clone(), answer.clone());
        answer
    }

    fn settle(&self, call: &Call, fuel: &mut u64) -> Answer {
        let mut quiet_passes = 0;
        for _ in 0..self.most_rounds {
            let answer = self.run(call, fuel);
            let mut calls = self.calls.borrow_mut();
            let (mut new, old) = (std::mem::take(&mut calls.this_pass), &calls.last_pass);
            let is_near = old.keys().eq(new.keys()) && old.values().zip(new.values()).all(is_near);
            quiet_passes = if is_near { quiet_passes + 1 } else { 0 };
            let agrees = *old == new || quiet_passes == FLICKER_ROUNDS;
            if !std::mem::take(&mut calls.met_itself) || agrees || *fuel == 0 {
                calls.settled.append(&mut new);
                calls.last_pass.clear();
                return answer;
            }
            calls.last_pass = new;
        }
        give_up(fuel)
    }
}

fn is_near(answers: (&Answer, &Answer)) -> bool {
    match answers {
        (Ok(Some(old)), Ok(Some(new))) => flickers((old, new)),
        (old, new) => old == new,
    }
}

fn give_up(fuel: &mut u64) -> Answer {
    *fuel = 0;
    Err(Cause::TooMuchWork)
}
