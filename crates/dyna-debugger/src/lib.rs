//! Internal to the dyna command: the visual debugger.
//!
//! `server` speaks HTTP and keeps strangers out. `session` holds the edits, the corpus line and
//! the place in the agenda, and solves again whenever one of them changes. `chart` indexes what
//! one solve found, and `views` answers the page's questions about it. The page is in `page/`.

#![forbid(unsafe_code)]

mod api;
mod chart;
mod server;
mod session;
mod views;

pub use server::Server;
pub use session::{Session, Setup};
