//! Training on a corpus that is spread over other processes.
//!
//! The corpus is cut into numbered [`Shard`]s. Each process has a [`Worker`], which compiles the
//! program once, and some of the shards. [`Trainer::remote`](super::Trainer::remote) has none: it
//! sends the weights out, gets sums back, and updates the weights as any trainer does. Requests and
//! replies are bytes, and it is for you to carry them. Python's `dynalang.dask` does so over Dask.
//!
//! ```
//! use dyna::train::cluster::{Remote, Shard, Worker};
//! use dyna::train::{Settings, Trainer};
//! use dyna::{Axioms, Corpus, Options, Program, Source};
//!
//! let program = Program::compile(
//!     "coin.dyna",
//!     ":- param p(C,_) given C.  p(coin,heads) = 0.5.  p(coin,tails) = 0.5.
//!      goal *= p(coin,W) whenever word(W,_,_).",
//! )?;
//! let (axioms, options) = (Axioms::new(&program), Options::default());
//!
//! // Each of these would be on a machine of its own.
//! let mut machines = Vec::new();
//! for (number, text) in ["heads tails\n", "tails tails\n"].into_iter().enumerate() {
//!     let corpus = Corpus::sentences(&Source::bytes("tosses", text))?;
//!     machines.push((Worker::new(axioms.clone(), &options)?, Shard::new(number, corpus)));
//! }
//! let corpus = Remote::new(machines.len(), move |request, shards| {
//!     let ask = |&number: &usize| {
//!         let (worker, shard) = &mut machines[number];
//!         worker.answer(request, shard)
//!     };
//!     Ok(shards.iter().map(ask).collect())
//! });
//!
//! let mut trainer = Trainer::remote(axioms, &options, &Settings::default().iterations(1), corpus, None)?;
//! while trainer.step()?.is_some() {}
//! assert_eq!(trainer.weights().values(), [0.25, 0.75]);
//! # Ok::<(), dyna::Error>(())
//! ```
//!
//! A request stands alone. It may be sent twice, and a lost worker or shard may be made afresh at any
//! time. Training ends with an error if a worker has another program, other parameters or other
//! shared axioms than the trainer, if a shard's lines change, or if a reply is missing, doubled or
//! meant for another request. Only the code of [host extensions](crate::host) cannot be compared.

mod fingerprint;
mod message;
mod remote;
mod worker;

pub use message::combine;
pub use remote::Remote;
pub(super) use remote::Scattered;
pub use worker::{Shard, Worker};
