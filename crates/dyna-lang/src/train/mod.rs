//! Fits a program's `:- param` items to a corpus, by maximising the sum of the goal's log.
//!
//! A [`Trainer`] takes one [`step`](Trainer::step) at a time, so its caller decides what to show and
//! when to save. The [optimiser](Settings::optimiser), the [`Parameterisation`] and the
//! [prior](Settings::prior) may each be your own, and the corpus may be on a [`cluster`].
//!
//! ```
//! use dyna::train::{Method, Settings, Trainer};
//! use dyna::{Axioms, Corpus, Options, Program, Source};
//!
//! let program = Program::compile(
//!     "coin.dyna",
//!     ":- param p(C,_) given C.  p(coin,heads) = 0.5.  p(coin,tails) = 0.5.
//!      goal *= p(coin,W) whenever word(W,_,_).",
//! )?;
//! let tosses = Corpus::sentences(&Source::bytes("tosses", "heads tails\ntails tails\n"))?;
//! let settings = Settings::default().method(Method::Em).iterations(1);
//! let mut trainer = Trainer::new(Axioms::new(&program), &Options::default(), &settings, Some(tosses), None)?;
//! while let Some(iteration) = trainer.step()? {
//!     println!("{iteration}");
//! }
//! let weights: Vec<_> = trainer.weights().items().map(|it| it.value().as_f64().unwrap()).collect();
//! assert_eq!(weights, [0.25, 0.75]);
//! # Ok::<(), dyna::Error>(())
//! ```

pub mod cluster;

mod curve;
mod evaluator;
mod iteration;
mod local;
mod optimisers;
mod options;
mod own;
mod parameters;
mod passes;
mod remarks;
mod settings;
mod start;
mod trainer;
mod weights;

pub use curve::learning_curve;
pub use iteration::{Ending, Iteration, Likelihood};
pub use own::{Objective, Parameterisation};
pub use settings::{Method, Settings};
pub use trainer::Trainer;
pub use weights::Weights;
