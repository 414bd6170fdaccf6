//! How names, symbols and operators are written.

use crate::{Aggregator, InfixOp, PrefixOp};
use std::fmt::{self, Display, Formatter, Write};

impl Aggregator {
    pub fn text(self) -> &'static str {
        match self {
            Aggregator::Sum => "+=",
            Aggregator::Product => "*=",
            Aggregator::Mean => "mean=",
            Aggregator::Max => "max=",
            Aggregator::Min => "min=",
            Aggregator::LogSum => "log+=",
            Aggregator::Or => "|=",
            Aggregator::And => "&=",
            Aggregator::Only => "=",
            Aggregator::Last => ":=",
        }
    }
}

impl PrefixOp {
    pub fn text(self) -> &'static str {
        match self {
            PrefixOp::Not => "!",
            PrefixOp::Negate => "-",
            PrefixOp::Exists => "?",
            PrefixOp::Quote => "&",
        }
    }

    /// Higher binds tighter, on the scale of [`InfixOp::precedence`].
    pub fn precedence(self) -> u16 {
        match self {
            PrefixOp::Not => 3,
            PrefixOp::Negate => 7,
            PrefixOp::Exists | PrefixOp::Quote => 9,
        }
    }
}

impl InfixOp {
    pub fn text(self) -> &'static str {
        match self {
            InfixOp::Or => "|",
            InfixOp::And => "&",
            InfixOp::Less => "<",
            InfixOp::LessOrEqual => "<=",
            InfixOp::Greater => ">",
            InfixOp::GreaterOrEqual => ">=",
            InfixOp::Equal => "==",
            InfixOp::NotEqual => "!=",
            InfixOp::Unify => "=",
            InfixOp::Is => "is",
            InfixOp::In => "in",
            InfixOp::Add => "+",
            InfixOp::Subtract => "-",
            InfixOp::Multiply => "*",
            InfixOp::Slash => "/",
            InfixOp::FloorDivide => "//",
            InfixOp::Modulo => "mod",
            InfixOp::Power => "**",
        }
    }

    /// Higher binds tighter. All group to the left but `**`.
    pub fn precedence(self) -> u16 {
        use InfixOp::*;
        match self {
            Or => 1,
            And => 2,
            Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | Unify | Is | In => 4,
            Add | Subtract => 5,
            Multiply | Slash | FloorDivide | Modulo => 6,
            Power => 8,
        }
    }
}

pub(crate) fn starts_name(first: char) -> bool {
    first == '$' || first.is_alphabetic() && !first.is_uppercase()
}

pub(crate) fn continues_word(next: char) -> bool {
    next.is_alphanumeric() || next == '_'
}

/// Prints a symbol in double quotes, with JSON's escapes.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_char('"')?;
        for character in self.0.chars() {
            match character {
                '"' | '\\' => write!(out, "\\{character}"),
                '\n' => out.write_str("\\n"),
                '\r' => out.write_str("\\r"),
                '\t' => out.write_str("\\t"),
                _ if character.is_control() => write!(out, "\\u{:04x}", character as u32),
                _ => out.write_char(character),
            }?;
        }
        out.write_char('"')
    }
}

/// Prints the name of a compound, in quotes unless it reads back without them.
pub struct FunctorName<'a>(pub &'a str);

impl Display for FunctorName<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut characters = self.0.chars();
        if characters.next().is_some_and(starts_name) && characters.all(continues_word) {
            out.write_str(self.0)
        } else {
            Quoted(self.0).fmt(out)
        }
    }
}

/// Prints things with a separator between them.
pub struct Separated<'a, T>(pub &'a [T], pub &'a str);

impl<T: Display> Display for Separated<'_, T> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut things = self.0.iter().enumerate();
        things
            .try_for_each(|(at, thing)| write!(out, "{}{thing}", if at == 0 { "" } else { self.1 }))
    }
}

/// How many insertions, deletions, replacements and swaps of neighbours turn one name into the
/// other. Only the first 100 characters count, which bounds the time.
pub fn edit_distance(first: &str, second: &str) -> usize {
    let [first, second]: [Vec<char>; 2] = [first, second].map(|it| it.chars().take(100).collect());
    let mut last: Vec<usize> = (0..=second.len()).collect();
    let mut before_last = last.clone();
    for (i, &left) in first.iter().enumerate() {
        let mut row = vec![i + 1];
        for (j, &right) in second.iter().enumerate() {
            let mut cost = (last[j] + usize::from(left != right)).min(last[j + 1].min(row[j]) + 1);
            if i > 0 && j > 0 && left == second[j - 1] && right == first[i - 1] {
                cost = cost.min(before_last[j - 1] + 1);
            }
            row.push(cost);
        }
        before_last = std::mem::replace(&mut last, row);
    }
    last[second.len()]
}
