//! The parts of training that may be the user's own, as the optimisers see them.

mod optimiser;
mod parameterisation;
mod prior;

pub use optimiser::{Objective, OwnOptimiser, Stepping};
pub use parameterisation::{OwnCoordinates, Parameterisation};
pub use prior::OwnPrior;

use crate::{Diagnostic, Error, ErrorKind, host};
use dyna_runtime::host::panic_message;
use dyna_train::Failure;
use std::fmt::{self, Debug, Formatter};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Own {
    pub optimiser: Option<OwnOptimiser>,
    pub parameterisation: Option<Arc<dyn Parameterisation>>,
    pub prior: Option<OwnPrior>,
}

impl Debug for Own {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.debug_struct("Own")
            .field("optimiser", &self.optimiser.is_some())
            .field("parameterisation", &self.parameterisation.is_some())
            .field("prior", &self.prior.is_some())
            .finish()
    }
}

/// Runs the user's code, which messages call `culprit`. An error of ours that it passes on stays as it is.
pub fn guarded<T>(culprit: &str, work: impl FnOnce() -> host::Result<T>) -> Result<T, Error> {
    let (message, source) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(result)) => return Ok(result),
        Ok(Err(error)) => match error.downcast::<Error>() {
            Ok(ours) => return Err(*ours),
            Err(error) => (format!("{culprit} failed: {error}"), Some(error.into())),
        },
        Err(payload) => (
            format!("{culprit} panicked: {}", panic_message(&*payload)),
            None,
        ),
    };
    let error = Diagnostic::error(message).into_error(ErrorKind::Evaluation);
    Err(error.caused_by(source))
}

pub fn check_length(what: &str, numbers: &[f64], length: usize) -> Result<(), Error> {
    if numbers.len() == length {
        return Ok(());
    }
    let message = format!("{what} has length {}, and not {length}", numbers.len());
    Err(Diagnostic::error(message).into_error(ErrorKind::Usage))
}

/// A number that is not finite may only mean that a step was too long, unlike a wrong length.
fn check_vector(what: &str, numbers: &[f64], length: usize) -> Result<(), Failure<Error>> {
    check_length(what, numbers, length).map_err(Failure::Fatal)?;
    match numbers.iter().position(|it| !it.is_finite()) {
        Some(at) => Err(undefined(format!(
            "{what} has {} at index {at}",
            numbers[at]
        ))),
        None => Ok(()),
    }
}

fn undefined(message: String) -> Failure<Error> {
    Failure::Undefined(Diagnostic::error(message).into_error(ErrorKind::Evaluation))
}
