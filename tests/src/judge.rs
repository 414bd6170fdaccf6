//! What the naive evaluator says that a case must give.

use crate::case::Case;
use crate::engine::{self, Setting};
use crate::naive::{self, Axiom, Cause, Error, Limits, Term, Values};
use crate::panics::catch_panic;

/// A cycle that settles in this many rounds is well conditioned.
const LIMITS: Limits = Limits {
    rounds: 300,
    steps: 400_000,
};

/// A case, less the runs on which the naive evaluator has no verdict.
#[derive(Clone, Debug)]
pub struct Judged {
    pub case: Case,
    /// One for each run; there may be none.
    pub expected: Vec<Result<Values, Error>>,
}

#[derive(Clone, Debug)]
pub struct Disagreement {
    pub kind: Kind,
    pub details: String,
}

/// Shrinking keeps this the same, so that it does not wander off to another bug.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Refused,
    Panicked,
    Failed,
    DidNotFail,
    WrongValues,
    /// A live chart reported other changes than it made.
    WrongChanges,
}

/// Fails if the case's program is not valid.
pub fn judge(case: &Case) -> Result<Judged, Error> {
    let program = case.program();
    let mut judged = Judged {
        case: case.clone(),
        expected: Vec::new(),
    };
    judged.case.runs.clear();
    for (run, axioms) in case.axioms_by_run().iter().enumerate() {
        if let Some(verdict) = verdict(&program, axioms, &case.queries)? {
            judged.case.runs.extend(case.runs.get(run).cloned());
            judged.expected.push(verdict);
        }
    }
    Ok(judged)
}

/// What one run must give, if the naive evaluator can tell. Fails if the program is not valid.
pub fn verdict(
    program: &str,
    axioms: &[Axiom],
    queries: &[String],
) -> Result<Option<Result<Values, Error>>, Error> {
    match naive::evaluate(program, axioms, queries, LIMITS) {
        Err(error) if error.cause == Cause::InvalidProgram => Err(error),
        Err(error) if !is_certain(error.cause, program, axioms) => Ok(None),
        verdict => Ok(Some(verdict)),
    }
}

/// Whether every correct engine fails where the naive evaluator did.
fn is_certain(cause: Cause, program: &str, axioms: &[Axiom]) -> bool {
    match cause {
        Cause::Unsettled | Cause::TooMuchWork => false,
        // With negative terms, whether a partial sum overflows depends on their order.
        Cause::Overflow | Cause::IntOverflow => {
            let negative = |weight: &Term| weight.as_f64().is_some_and(|it| it < 0.0);
            !program.contains("= -") && !axioms.iter().any(|(_, weight)| negative(weight))
        }
        _ => true,
    }
}

impl Judged {
    /// Whether some run has an answer that is not one of its axioms.
    pub fn derives_something(&self) -> bool {
        let runs = self.expected.iter().zip(self.case.axioms_by_run());
        runs.into_iter().any(|(expected, axioms)| {
            let given = Values::from_iter(axioms);
            (expected.iter().flatten()).any(|(item, _)| !given.contains_key(item))
        })
    }

    /// Runs the engine, and gives the first way in which it departs from the verdicts.
    pub fn check(&self, setting: Setting) -> Option<Disagreement> {
        let disagree = |kind, details| Some(Disagreement { kind, details });
        // It takes millions of updates to give up on a cycle, which is too many to check.
        let options = match self.expected.iter().all(Result::is_ok) {
            true => setting.checked_options(),
            false => setting.options(),
        };
        let results = match catch_panic(|| engine::run(&self.case, options)) {
            Ok(Ok(results)) => results,
            Ok(Err(message)) => return disagree(Kind::Refused, format!("refused: {message}")),
            Err(message) => return disagree(Kind::Panicked, message),
        };
        assert_eq!(results.len(), self.expected.len(), "one result per run");
        (1..)
            .zip(self.expected.iter().zip(&results))
            .find_map(|(run, pair)| match pair {
                (Err(_), Err(_)) => None,
                (Ok(_), Err(message)) => {
                    disagree(Kind::Failed, format!("run {run} failed: {message}"))
                }
                (Err(error), Ok(_)) => disagree(
                    Kind::DidNotFail,
                    format!("run {run} should fail: {error:?}"),
                ),
                (Ok(expected), Ok(actual)) => {
                    let mut lines = self.case.tolerance.differences(expected, actual);
                    let count = lines.len();
                    lines.truncate(8);
                    let details = format!("run {run} has {count} wrong:\n  {}", lines.join("\n  "));
                    disagree(Kind::WrongValues, details).filter(|_| count > 0)
                }
            })
    }
}
