//! A prior of the user's own.

use super::{check_vector, guarded, undefined};
use crate::{Error, host};
use dyna_train::{Failure, Prior};
use std::sync::Arc;

type Density = dyn Fn(&[f64]) -> host::Result<(f64, Vec<f64>)> + Send + Sync;

#[derive(Clone)]
pub struct OwnPrior(pub Arc<Density>);

impl Prior<Error> for OwnPrior {
    fn log(&self, at: &[f64], share: f64, gradient: &mut [f64]) -> Result<f64, Failure<Error>> {
        let (log, slopes) = guarded("the prior", || self.0(at)).map_err(Failure::Fatal)?;
        if !log.is_finite() {
            return Err(undefined(format!("the log of the prior is {log}")));
        }
        check_vector("the prior's gradient", &slopes, at.len())?;
        for (sum, slope) in gradient.iter_mut().zip(slopes) {
            *sum += share * slope;
        }
        Ok(log)
    }
}
