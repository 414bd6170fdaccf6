//! Changes and rules, for a person to read.

use dyna::{Change, Changes, Program};
use std::fmt::Display;

const MOST_CHANGES: usize = 20;
const LONGEST_TERM: usize = 120;

fn brief(term: impl Display) -> String {
    let text = term.to_string();
    match text.char_indices().nth(LONGEST_TERM) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

fn change(change: Change) -> String {
    let item = brief(change);
    match (change.before().map(brief), change.after().map(brief)) {
        (Some(before), Some(after)) => format!("~ {item} = {after}  (was {before})\n"),
        (Some(before), None) => format!("- {item}  (was {before})\n"),
        (None, after) => format!("+ {item} = {}\n", after.unwrap_or_default()),
    }
}

pub fn changes(changes: &Changes) -> String {
    // One more line is no longer than a line that says it was left out.
    let shown = match changes.len() {
        0 => return "no value changed\n".into(),
        count if count <= MOST_CHANGES + 1 => count,
        _ => MOST_CHANGES,
    };
    let mut text: String = changes.iter().take(shown).map(change).collect();
    if let more @ 1.. = changes.len() - shown {
        text += &format!("... and {more} more changes; `:query PATTERN` shows any item\n");
    }
    text
}

pub fn rules(program: &Program) -> String {
    let declarations = (1..).map(|number| format!("d{number}"));
    let rules = (1..).map(|number| format!("{number}"));
    let statements = declarations
        .zip(program.declarations())
        .chain(rules.zip(program.rules()));
    let line = |(number, text): (String, &str)| {
        format!("{number:>4}  {}\n", text.replace('\n', "\n      "))
    };
    statements.map(line).collect()
}

#[cfg(test)]
mod tests {
    use dyna::{Axioms, Edit, LiveChart, Options, Program};

    fn empty_chart() -> LiveChart {
        let program = Program::compile("empty.dyna", "").unwrap();
        LiveChart::new(Axioms::new(&program), &Options::default()).unwrap()
    }

    #[test]
    fn each_kind_of_change_has_its_mark() {
        let mut chart = empty_chart();
        chart.add_rules("a = 1. b = 2.").unwrap();
        let edits = [
            Edit::retract("a", &[]),
            Edit::assert("b", &[], 3),
            Edit::assert("c", &[], "x".repeat(500)),
        ];
        let long = "x".repeat(119);
        assert_eq!(
            super::changes(&chart.edit(&edits).unwrap()),
            format!("- a  (was 1)\n~ b = 3  (was 2)\n+ c = \"{long}...\n")
        );
        let again = super::changes(&chart.edit(&edits).unwrap());
        assert_eq!(again, "no value changed\n");
    }

    #[test]
    fn a_long_list_is_cut_off() {
        let mut chart = empty_chart();
        let text = super::changes(&chart.add_rules("n(I) :- I in range(0,100).").unwrap());
        assert_eq!(text.lines().count(), 21);
        assert!(text.contains("+ n(19) = true\n... and 80 more"), "{text}");
    }
}
