//! Internal to dyna-lang: the optimisers behind training.
//!
//! An [`Objective`] evaluates lines at given weights, and knows nothing of how they change. An
//! [`Optimiser`] changes the weights, and knows nothing of programs, threads or files.

#![forbid(unsafe_code)]

mod adam;
mod coordinates;
mod descent;
mod em;
mod line_search;
mod m_step;
mod objective;
mod space;
mod surface;

pub use adam::Adam;
pub use coordinates::{Coordinates, LogSoftmax, Softmax};
pub use descent::Descent;
pub use em::{Annealing, Em};
pub use objective::{Evaluation, Failure, Objective, Optimiser, Point, Remark, Step};
pub use space::{Group, Scale, Space, jitter};
pub use surface::{Height, L2, Prior, Surface};
