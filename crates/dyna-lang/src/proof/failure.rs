//! What users are told when a question about proofs has no answer.

use super::node::View;
use crate::diagnostic::quoted;
use crate::{Diagnostic, Error, ErrorKind, Program};
use dyna_engine::Fault;
use dyna_proof::Failure;

pub fn usage(message: impl Into<String>, help: impl Into<String>) -> Error {
    (Diagnostic::error(message).with_help(help)).into_error(ErrorKind::Usage)
}

pub fn unknown_family(program: &Program, name: &str, arity: usize) -> Error {
    let family = quoted(&format!("{name}/{arity}"));
    let message = format!("the program never uses {family}");
    usage(message, program.suggest_family(name, arity))
}

pub(super) fn explain(view: View, failure: Failure) -> Error {
    let item = |id| quoted(&view.node(id).to_string());
    let (message, rule, help) = match failure {
        Failure::Interrupted if !view.prover.is_interrupted() => {
            let error = Diagnostic::error("--timeout ran out while looking for derivations");
            return error.into_error(ErrorKind::Limit);
        }
        Failure::Interrupted => {
            return Diagnostic::error("interrupted").into_error(ErrorKind::Interrupted);
        }
        Failure::TooLarge => {
            let error = Diagnostic::error("the derivations are too large to hold in memory");
            return (error.with_help("ask for fewer, or about an item lower in the forest"))
                .into_error(ErrorKind::Limit);
        }
        Failure::NoChoice(id) => (
            format!(
                "{} has no best derivation, since no one aggregand gives its value",
                item(id)
            ),
            None,
            "`dyna explain` lists its aggregands; or name one of their items with --goal",
        ),
        Failure::NoSum(id) => (
            format!(
                "{} is no sum of its derivations, so they cannot be sampled by weight",
                item(id)
            ),
            None,
            "sample under `log+=`, or under `+=` with the value type `real`, `logreal` or `int`",
        ),
        Failure::NoMass(id) => (
            format!(
                "the aggregands of {} are all 0 or infinite, so none can be drawn",
                item(id)
            ),
            None,
            "if they underflowed, use `--valtype logreal`",
        ),
        Failure::Negative(id, rule) => (
            format!(
                "a derivation of {} has a negative factor, so derivations cannot be ranked",
                item(id)
            ),
            rule,
            "for scores that add up, write `max=` and `+`; `dyna explain` lists any item's aggregands",
        ),
        Failure::Mixed(id) => (
            format!(
                "{} compares truth values with numbers, so derivations cannot be ranked",
                item(id)
            ),
            None,
            "under `max=` and `min=`, `true` is less than every number: write 1 for it",
        ),
        Failure::OnlyCyclic(id) => (
            format!(
                "no finite derivation of {} is best, since a cycle gives it its value",
                item(id)
            ),
            None,
            "`dyna explain` lists its aggregands",
        ),
    };
    view.prover.program.explain(Fault {
        is_limit: false,
        source: None,
        message,
        rule,
        help: Some(help.into()),
    })
}
