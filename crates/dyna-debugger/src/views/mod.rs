//! The answers that the page draws. Items and values travel as the text that Dyna prints.

mod axis;
mod causes;
mod changes;
mod forest;
mod heat;
mod measure;
mod overview;
mod search;
mod tree;

pub use changes::changes;
pub use forest::{derivations, item, uses};
pub use heat::heat;
pub use overview::{lines, program, state};
pub use search::search;
pub use tree::tree;
