//! Limits on a statement. They are checked on its tokens, before any tree is built, so that
//! everything after the parser may recurse on a term.

use crate::Diagnostic;
use crate::lexer::{Kind, Token};

/// How deep a term may nest. Each bracket is a level, and so is each operator of a chain such as
/// `a + b + c`. The length of a list does not count.
pub const MAX_DEPTH: usize = 256;

/// How many arguments a term may have.
pub const MAX_ARITY: usize = 64;

/// How many conditions a rule may have, or patterns a declaration.
pub const MAX_CONDITIONS: usize = 256;

/// Runs work that recurses so many levels, on a new stack if this thread's has too little room.
/// Unoptimised, a level can take 8 kB, and [`MAX_DEPTH`] of those fill a spawned thread's stack.
pub fn with_stack_for<T>(levels: usize, work: impl FnOnce() -> T) -> T {
    let room = levels * (16 << 10);
    stacker::maybe_grow(room, 2 * room, work)
}

/// What has been seen inside one pair of brackets.
#[derive(Default)]
struct Level {
    is_list: bool,
    commas: usize,
    /// Since the last comma.
    operators: usize,
    /// The depth of the deepest brackets since the last comma.
    inner: usize,
    /// The depth of the deepest term before the last comma.
    earlier: usize,
}

impl Level {
    fn depth(&self) -> usize {
        self.earlier.max(self.operators + self.inner)
    }
}

pub(crate) fn check(tokens: &[Token]) -> Result<(), Diagnostic> {
    if tokens.len() <= MAX_ARITY {
        return Ok(());
    }
    let mut outer = Vec::new();
    let mut level = Level::default();
    for token in tokens {
        match token.kind {
            Kind::Mark(open @ ('(' | '[')) => {
                outer.push(std::mem::replace(
                    &mut level,
                    Level {
                        is_list: open == '[',
                        ..Level::default()
                    },
                ));
            }
            Kind::Mark(')' | ']') => {
                let depth = level.depth() + 1;
                level = outer.pop().unwrap_or_default();
                level.inner = level.inner.max(depth);
            }
            Kind::Mark(',') => {
                level = Level {
                    commas: level.commas + 1,
                    operators: 0,
                    inner: 0,
                    earlier: level.depth(),
                    ..level
                };
            }
            Kind::Mark('!' | '?') => level.operators += 1,
            _ => level.operators += usize::from(token.infix().is_some()),
        }
        let (message, help) = if outer.len() + level.depth() > MAX_DEPTH {
            (
                format!(
                    "a term may nest at most {MAX_DEPTH} deep, counting brackets and operators"
                ),
                "give parts of it rules of their own, or use a list, which may be of any length",
            )
        } else if outer.is_empty() && level.commas >= MAX_CONDITIONS {
            (
                format!("a statement may have at most {MAX_CONDITIONS} parts between commas"),
                "split it into several statements",
            )
        } else if !outer.is_empty() && !level.is_list && level.commas >= MAX_ARITY {
            (
                format!("a term may have at most {MAX_ARITY} arguments"),
                "put them in a list",
            )
        } else {
            continue;
        };
        return Err(Diagnostic::error(message)
            .with_label(token.span, "passed here")
            .with_help(help));
    }
    Ok(())
}
