//! What training has to say about its lines, its groups and its steps.

use super::Method;
use super::parameters::Parameters;
use super::passes::Lines;
use crate::diagnostic::Place;
use crate::{Diagnostic, Error, ErrorKind};
use ahash::AHashSet;
use dyna_train::{Failure, Scale, Space};

/// No more than this many warnings are given about the lines of the corpora.
pub const MOST_WARNINGS: usize = 50;

/// The warnings that have yet to be taken. Lines are run again and again, but speak only once.
#[derive(Default)]
pub struct Remarks {
    pub waiting: Vec<Diagnostic>,
    about_lines: usize,
    said: AHashSet<String>,
    /// Whether it is held out, and the line.
    skipped: AHashSet<(bool, usize)>,
}

impl Remarks {
    fn add_about_line(&mut self, warning: impl FnOnce() -> Diagnostic) {
        self.about_lines += 1;
        if self.about_lines <= MOST_WARNINGS {
            self.waiting.push(warning());
        } else if self.about_lines == MOST_WARNINGS + 1 {
            (self.waiting).push(Diagnostic::note(
                "further warnings about lines are left out",
            ));
        }
    }

    pub fn add_from_runs(&mut self, warnings: Vec<Diagnostic>) {
        for warning in warnings {
            if self.said.insert(warning.message().to_owned()) {
                self.add_about_line(|| warning);
            }
        }
    }

    pub fn add_skipped(
        &mut self,
        lines: &dyn Lines,
        skipped: &[usize],
        is_held_out: bool,
        iteration: usize,
    ) {
        for &line in skipped {
            if !self.skipped.insert((is_held_out, line)) {
                continue;
            }
            let warning = match iteration {
                0 => Diagnostic::warning(
                    "the goal has no value, or a weight of 0, so this line is skipped",
                ),
                _ => Diagnostic::warning(format!(
                    "this line has lost its goal at iteration {iteration}, and is skipped"
                ))
                .with_help("--smoothing or --l2 keeps the weights that it needs from going to 0"),
            };
            if let Some(place) = lines.place(line) {
                self.add_about_line(|| warning.at(place));
            }
        }
    }
}

/// Names the line, unless the error is in its text.
pub fn in_run_of(error: Error, place: Option<Place>) -> Error {
    match place.filter(|_| {
        !matches!(
            error.kind(),
            ErrorKind::Data | ErrorKind::Io | ErrorKind::Interrupted
        )
    }) {
        Some(place) => {
            let note = Diagnostic::note("in the run of this line").at(place);
            Error::new(error.kind(), [error.diagnostics(), &[note]].concat())
        }
        None => error,
    }
}

pub fn overridden(item: &str, place: Place) -> Diagnostic {
    Diagnostic::warning(format!(
        "this line gives its own value to {item}, which matches a `:- param`"
    ))
    .at(place)
    .with_help("a line's axioms are constants of its run; only the shared ones are trained")
}

pub fn no_goal(corpus: &str, lines: &dyn Lines) -> Error {
    if lines.len() == 0 {
        return Diagnostic::error(format!("the {corpus} has no lines")).into();
    }
    let message = match lines.place(0) {
        Some(_) => format!("no line of the {corpus} has a goal with a weight above 0"),
        None => "the goal has no value, or a weight of 0, so there is nothing to maximise".into(),
    };
    let help = "`dyna explain` says why an item has no value";
    (Diagnostic::error(message).with_help(help)).into_error(ErrorKind::Evaluation)
}

/// One warning for each declaration that has groups which do not sum to one, with their `fate`.
pub fn unnormalised(
    parameters: &Parameters,
    space: &Space,
    weights: &[f64],
    fate: &str,
) -> Vec<Diagnostic> {
    let mut declarations = AHashSet::new();
    let faulty = (space.groups.iter()).filter(|it| !it.is_normalised(weights));
    let warnings = faulty.filter_map(|group| {
        let declaration = parameters.list[group.members[0]].role.declaration;
        declarations.insert(declaration).then_some(())?;
        let (name, sum) = (parameters.name(group.members[0]), group.sum(weights));
        let reading = match group.scale {
            Scale::Plain => "",
            Scale::Log => ", as logs of probabilities,",
            Scale::Cost => ", as negated logs of probabilities,",
        };
        let help = match sum {
            0.0 => "such a group gets no counts, and stays as it is",
            _ => fate,
        };
        let message = format!(
            "the starting weights in the group of {name}{reading} sum to {sum}, and not to 1"
        );
        Some(parameters.patterns.at(
            declaration,
            dyna_syntax::Diagnostic::warning(message).with_help(help),
        ))
    });
    warnings.collect()
}

/// What EM has to say of free weights: it is an error if there are no others, or if the user's
/// parameterisation would move them.
pub fn free_under_em(
    parameters: &Parameters,
    space: &Space,
    is_own: bool,
) -> Result<Option<Diagnostic>, Error> {
    let Some(&at) = space.free.first() else {
        return Ok(None);
    };
    let at_declaration = |it: dyna_syntax::Diagnostic| {
        let help = "say which weights sum to one with `given`, or use `--method lbfgs`";
        (parameters.patterns).at(parameters.list[at].role.declaration, it.with_help(help))
    };
    if space.groups.is_empty() || is_own {
        let error = dyna_syntax::Diagnostic::error(
            "EM trains only weights that sum to one, and these are free",
        );
        return Err(at_declaration(error).into_error(ErrorKind::Usage));
    }
    let warning = dyna_syntax::Diagnostic::warning("EM leaves these free weights as they are");
    Ok(Some(at_declaration(warning)))
}

pub fn cannot_move(method: Method, iteration: usize) -> Diagnostic {
    let message = match method.is_em() {
        true => format!("EM cannot move: iteration {iteration} left every weight as it was"),
        false => "training cannot move: no step from the starting weights does better".into(),
    };
    Diagnostic::warning(message)
        .with_help("unless they are trained already, break their symmetry with `--noise 0.1`")
}

/// Says so if EM has come to rest with groups that started alike and still are.
pub fn twins(parameters: &Parameters, pair: [usize; 2]) -> Diagnostic {
    let [first, second] = pair.map(|at| parameters.name(at));
    Diagnostic::warning(format!(
        "EM cannot move on, and has not told the groups of {first} and {second} apart"
    ))
    .with_help(
        "if they are hidden states that should differ, break their symmetry with `--noise 0.1`",
    )
}

pub fn fell(iteration: usize, by: f64) -> Diagnostic {
    let help = "EM needs a goal that is a sum of products of the weights, and \
                is not pruned or stopped early; otherwise use `--method lbfgs`";
    let message = format!("the likelihood fell at iteration {iteration}: its log by {by:.3e}");
    Diagnostic::warning(message).with_help(help)
}

pub fn unbounded(iteration: usize) -> Diagnostic {
    let message = format!(
        "the objective seems to have no maximum: \
         iteration {iteration} moved a weight by more than 1e12"
    );
    Diagnostic::warning(message)
        .with_help("make the goal a probability by dividing it by a total, or use `--l2`")
}

/// For a failure that is not EM's.
pub fn error_only(failure: Failure<Error>) -> Error {
    match failure {
        Failure::Undefined(error) | Failure::Fatal(error) => error,
        Failure::NegativeCount(..) => unreachable!("only EM takes counts"),
    }
}

pub fn error_of(failure: Failure<Error>, parameters: &Parameters) -> Error {
    match failure {
        Failure::Undefined(error) | Failure::Fatal(error) => error,
        Failure::NegativeCount(at, count) => {
            let name = parameters.name(at);
            Diagnostic::error(format!(
                "the expected count of {name} is {count}, which is negative"
            ))
            .with_help(
                "EM needs a goal that is a sum of products of the weights; use `--method lbfgs`",
            )
            .into_error(ErrorKind::Evaluation)
        }
    }
}
