//! Which seeds a property test tries.

use std::ops::Range;

/// `DYNA_SEEDS` seeds (or `default_count`), starting from `DYNA_FIRST_SEED` (or 0).
pub fn seeds(default_count: u64) -> Range<u64> {
    let first = number("DYNA_FIRST_SEED").unwrap_or(0);
    first..first + number("DYNA_SEEDS").unwrap_or(default_count)
}

fn number(variable: &str) -> Option<u64> {
    let text = std::env::var(variable).ok()?;
    let number = text.parse();
    Some(number.unwrap_or_else(|_| panic!("{variable} must be a number, not {text:?}")))
}

/// Fails unless `count` is at least `percent` of the seeds. A few seeds prove nothing either way.
pub fn assert_most(count: usize, percent: usize, seeds: &Range<u64>, what: &str) {
    let total = seeds.clone().count();
    assert!(
        total < 30 || count * 100 >= total * percent,
        "only {count} of {total} cases {what}"
    );
}
