//! What Tab offers.

use super::command::COMMANDS;
use dyna::Program;
use rustyline::completion::{Completer, Pair};
use rustyline::{Context, Helper, highlight::Highlighter, hint::Hinter, validate::Validator};

/// The names and arities of a program's families, in order.
pub struct Names(Vec<(String, usize)>);

impl Names {
    pub fn of(program: &Program) -> Names {
        let families = program.families();
        let mut names: Vec<_> = (families.map(|(name, arity)| (name.into(), arity))).collect();
        names.sort();
        Names(names)
    }

    /// Where the word that `before` ends with starts, and what it may become.
    fn offers(&self, before: &str) -> (usize, Vec<Pair>) {
        let stem = before.trim_end_matches(|last: char| last.is_alphanumeric() || last == '_');
        let line = before.rsplit('\n').next().unwrap_or_default().trim_start();
        let offer = |display, name, then| Pair {
            display,
            replacement: format!("{name}{then}"),
        };
        if line.len() == before.len() - stem.len() + 1 && line.starts_with(':') {
            let commands = COMMANDS.iter().filter(|it| it.0.starts_with(line));
            let offers = commands.map(|&(name, operand, _)| {
                offer(name.into(), name, if operand.is_empty() { "" } else { " " })
            });
            return (stem.len() - 1, offers.collect());
        }
        let families = self.0.iter();
        let families = families.filter(|(name, _)| name.starts_with(&before[stem.len()..]));
        let offers = families.map(|(name, arity)| {
            offer(
                format!("{name}/{arity}"),
                name,
                if *arity == 0 { "" } else { "(" },
            )
        });
        (stem.len(), offers.collect())
    }
}

impl Completer for Names {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        Ok(self.offers(&line[..at]))
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}
impl Validator for Names {}
impl Helper for Names {}

#[cfg(test)]
mod tests {
    use super::*;

    fn completed(before: &str) -> Vec<String> {
        let text = "path(V) min= path(U) + edge(U,V) + pay with_key U.";
        let (start, offers) = Names::of(&Program::compile("p.dyna", text).unwrap()).offers(before);
        let whole = |offer: Pair| format!("{}{}", &before[..start], offer.replacement);
        offers.into_iter().map(whole).collect()
    }

    #[test]
    fn a_colon_at_the_start_completes_to_a_command() {
        assert_eq!(completed(" :r"), [" :retract ", " :rules"]);
        assert_eq!(completed(":").len(), COMMANDS.len());
    }

    #[test]
    fn any_other_word_completes_to_a_family() {
        assert_eq!(completed(":query pa"), [":query path(", ":query pay"]);
        assert_eq!(completed("é :-ed"), ["é :-edge("]);
        assert_eq!(completed(""), ["edge(", "path(", "pay"]);
    }
}
