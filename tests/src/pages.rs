//! Runs the `rust` blocks of the manual as doctests. The library cannot: its package lacks the pages.

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/library.md")]
struct Library;

#[doc = include_str!("../../docs/extending.md")]
struct Extending;

#[doc = include_str!("../../docs/training.md")]
struct Training;
