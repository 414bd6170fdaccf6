//! What each iteration reports.

use crate::Format;
use dyna_runtime::write_number;
use dyna_train::Evaluation;
use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

/// How well some weights fit a corpus.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Likelihood {
    /// The sum of the goal's natural log.
    pub log_goal: f64,
    /// How many lines have no goal, or one of weight 0. They add nothing.
    pub without_goal: usize,
}

impl Likelihood {
    pub(super) fn of(sums: &Evaluation) -> Likelihood {
        Likelihood {
            log_goal: sums.log_goal,
            without_goal: sums.skipped.len(),
        }
    }

    /// A line without a goal is infinitely unlikely.
    pub(super) fn beats(self, other: Likelihood) -> bool {
        (other.without_goal, self.log_goal) > (self.without_goal, other.log_goal)
    }
}

/// The state of training after one iteration. It displays as one line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// 0 is the starting point. Each candidate for the smoothing or L2 weight starts again from 0.
    pub number: usize,
    /// On the training corpus.
    pub training: Likelihood,
    /// On the held-out corpus, if there is one.
    pub held_out: Option<Likelihood>,
    /// What is maximised: the log goal less the L2 penalty, or plus the smoothing times the sum of
    /// the logs of the probabilities, and plus the log of your own prior.
    pub objective: f64,
    /// The smoothing in use, if any was given.
    pub smoothing: Option<f64>,
    /// The L2 weight in use, if any was given.
    pub l2: Option<f64>,
    /// Whether its weights became the trainer's [`weights`](super::Trainer::weights). Without a
    /// held-out corpus they always do.
    pub is_kept: bool,
    /// Whether the objective is more than the log goal.
    pub(super) has_prior: bool,
}

/// Why training ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It made all its iterations.
    Iterations,
    /// The objective had settled to the tolerance, or no step could raise it.
    Converged,
    /// The held-out corpus had stopped gaining.
    HeldOut,
}

impl Iteration {
    /// The same for all iterations of one training.
    fn fields(&self) -> Vec<(&'static str, f64)> {
        let fields = [
            ("iteration", Some(self.number as f64)),
            ("log_goal", Some(self.training.log_goal)),
            ("without_goal", Some(self.training.without_goal as f64)),
            ("objective", self.has_prior.then_some(self.objective)),
            ("held_out_log_goal", self.held_out.map(|it| it.log_goal)),
            (
                "held_out_without_goal",
                self.held_out.map(|it| it.without_goal as f64),
            ),
            ("smoothing", self.smoothing),
            ("l2", self.l2),
        ];
        let present = fields
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)));
        present.collect()
    }

    /// Writes one line. As TSV, the `first` of a training has a row of names before it.
    pub fn write(&self, out: &mut dyn Write, format: Format, first: bool) -> io::Result<()> {
        let number = |value: f64| {
            let mut text = String::new();
            write_number(&mut text, value);
            text.replace("inf", "1e999")
        };
        let join = |separator: &str, cell: &dyn Fn(&str, f64) -> String| {
            let cells = self
                .fields()
                .into_iter()
                .map(|(name, value)| cell(name, value));
            cells.collect::<Vec<_>>().join(separator)
        };
        match format {
            Format::Json => {
                let pairs = join(", ", &|name, value| {
                    format!("\"{name}\": {}", number(value))
                });
                writeln!(out, "{{{pairs}}}")
            }
            Format::Tsv => {
                if first {
                    writeln!(out, "{}", join("\t", &|name, _| name.to_owned()))?;
                }
                writeln!(out, "{}", join("\t", &|_, value| number(value)))
            }
            _ => writeln!(out, "{self}"),
        }
    }

    /// Names the candidate, as in `l2 0.1`.
    pub(super) fn candidate(&self) -> Option<String> {
        let smoothing = self.smoothing.map(|it| format!("smoothing {it}"));
        smoothing.or(self.l2.map(|it| format!("l2 {it}")))
    }
}

impl Display for Likelihood {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{:.6}", self.log_goal)?;
        match self.without_goal {
            0 => Ok(()),
            count => write!(out, " ({count} without a goal)"),
        }
    }
}

impl Display for Iteration {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "iteration {}", self.number)?;
        match self.candidate() {
            Some(candidate) => write!(out, " with {candidate}: objective {:.6},", self.objective)?,
            None if self.has_prior => write!(out, ": objective {:.6},", self.objective)?,
            None => write!(out, ":")?,
        }
        write!(out, " log goal {}", self.training)?;
        (self.held_out.iter()).try_for_each(|held_out| write!(out, ", held out {held_out}"))
    }
}
