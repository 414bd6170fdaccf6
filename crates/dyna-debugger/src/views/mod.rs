//! The answers that the page draws. Items and values travel as the text that Dyna prints.

mod axis;
mod changes;
mod heat;
mod measure;
mod overview;
mod search;

pub use changes::changes;
pub use heat::heat;
pub use overview::{lines, program, state};
pub use search::search;
