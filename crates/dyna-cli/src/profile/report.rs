//! The figures of a profile, and how they are written for people.

use dyna::{FamilyProfile, Profile, Results, RuleProfile};
use std::time::Duration;

/// The sums over all runs under one engine.
#[derive(Default)]
pub struct Measured {
    pub engine: &'static str,
    pub runs: u64,
    pub load: Duration,
    pub compile: Duration,
    pub solve: Duration,
    pub profile: Profile,
}

impl Measured {
    pub fn new(engine: &'static str) -> Measured {
        Measured {
            engine,
            ..Measured::default()
        }
    }

    pub fn add(&mut self, results: &Results) {
        let stats = results.stats();
        self.runs += 1;
        self.load += stats.load;
        self.compile += stats.compile;
        self.solve += stats.solve;
        self.profile.merge(results.profile().unwrap_or_default());
    }
}

pub struct Report {
    pub program: String,
    /// One engine, or the JIT and then the interpreter.
    pub engines: Vec<Measured>,
}

/// One rule under one engine.
pub struct Timing {
    pub engine: &'static str,
    pub firings: u64,
    pub time: Duration,
    /// Of the time of all rules under that engine.
    pub share: f64,
}

pub struct RuleRow<'a> {
    pub rule: &'a RuleProfile,
    pub timings: Vec<Timing>,
    pub speedup: Option<f64>,
}

/// How many times faster the first of two is.
fn speedup(times: impl Iterator<Item = Duration>) -> Option<f64> {
    match times.collect::<Vec<_>>()[..] {
        [jit, interpreter] if !jit.is_zero() => Some(interpreter.div_duration_f64(jit)),
        _ => None,
    }
}

impl Report {
    pub fn runs(&self) -> u64 {
        self.engines[0].runs
    }

    pub fn families(&self) -> &[FamilyProfile] {
        &self.engines[0].profile.families
    }

    pub fn compares_engines(&self) -> bool {
        self.engines.len() > 1
    }

    pub fn speedup(&self) -> Option<f64> {
        speedup(self.engines.iter().map(|measured| measured.solve))
    }

    pub fn rules(&self) -> Vec<RuleRow<'_>> {
        let total = |measured: &Measured| measured.profile.rules.iter().map(|rule| rule.time).sum();
        let totals: Vec<Duration> = self.engines.iter().map(total).collect();
        let row = |(at, rule)| {
            let timing = |(measured, total): (&Measured, &Duration)| {
                let own: Option<&RuleProfile> = measured.profile.rules.get(at);
                let (firings, time) =
                    own.map_or_else(Default::default, |own| (own.firings, own.time));
                let share = if total.is_zero() {
                    0.0
                } else {
                    time.div_duration_f64(*total)
                };
                Timing {
                    engine: measured.engine,
                    firings,
                    time,
                    share,
                }
            };
            let timings: Vec<Timing> = self.engines.iter().zip(&totals).map(timing).collect();
            let speedup = speedup(timings.iter().map(|timing| timing.time));
            RuleRow {
                rule,
                timings,
                speedup,
            }
        };
        self.engines[0]
            .profile
            .rules
            .iter()
            .enumerate()
            .map(row)
            .collect()
    }

    /// What was run, in a few words.
    pub fn title(&self) -> String {
        let runs = if self.runs() == 1 { "run" } else { "runs" };
        format!("{}, {} {runs}", self.program, count(self.runs()))
    }
}

pub fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds @ 1e-3.. => format!("{:.2} ms", seconds * 1e3),
        seconds => format!("{:.1} µs", seconds * 1e6),
    }
}

pub fn share(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

pub fn times(speedup: Option<f64>) -> String {
    speedup.map_or("-".to_owned(), |speedup| format!("{speedup:.1}x"))
}

/// With commas between the thousands.
pub fn count(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", self::count(count / 1000), count % 1000),
    }
}
