//! Makes a failing case small enough to read.

use crate::case::Case;

/// Each attempt compiles a program, so there is a limit to them.
const MOST_ATTEMPTS: usize = 400;

/// Drops runs, queries, statements and axioms for as long as `still_fails` holds.
pub fn shrink(case: &Case, still_fails: &dyn Fn(&Case) -> bool) -> Case {
    let mut shrinker = Shrinker::new(case, still_fails);
    // Fewer statements let more axioms go, and the other way round.
    for _ in 0..2 {
        shrinker.thin(|case| &mut case.runs, 1);
        shrinker.thin(|case| &mut case.queries, 1);
        shrinker.thin(|case| &mut case.statements, 1);
        shrinker.thin(|case| &mut case.shared, 0);
        for run in 0..shrinker.case.runs.len() {
            shrinker.thin(|case| &mut case.runs[run], 0);
        }
    }
    shrinker.case
}

pub(crate) struct Shrinker<'a, C> {
    pub case: C,
    still_fails: &'a dyn Fn(&C) -> bool,
    attempts: usize,
}

impl<'a, C: Clone> Shrinker<'a, C> {
    pub fn new(case: &C, still_fails: &'a dyn Fn(&C) -> bool) -> Self {
        Shrinker {
            case: case.clone(),
            still_fails,
            attempts: 0,
        }
    }

    /// Tries to remove halves of one list, then quarters, and so on, leaving `least` elements.
    pub fn thin<T>(&mut self, list: impl Fn(&mut C) -> &mut Vec<T>, least: usize) {
        let mut chunk = list(&mut self.case).len().next_power_of_two();
        while chunk > 0 {
            let mut start = 0;
            while start < list(&mut self.case).len() && self.attempts < MOST_ATTEMPTS {
                let mut smaller = self.case.clone();
                let elements = list(&mut smaller);
                elements.drain(start..elements.len().min(start + chunk));
                let allowed = elements.len() >= least;
                self.attempts += usize::from(allowed);
                if allowed && (self.still_fails)(&smaller) {
                    self.case = smaller;
                } else {
                    start += chunk;
                }
            }
            chunk /= 2;
        }
    }
}
