//! The words for what went wrong.

use crate::Fault;
use dyna_plan::Halt;
use dyna_runtime::{Cause, Term, Terms, Value, write_number};

/// A term in a message is cut after this many characters.
const LONGEST_TERM: usize = 200;

impl Fault {
    pub(crate) fn internal(what: &str) -> Fault {
        Fault {
            message: format!("internal error: {what}"),
            rule: None,
            help: Some("this is a fault in Dyna, not in the program; please report it".into()),
            is_limit: false,
            source: None,
        }
    }

    pub(crate) fn plain(message: &str) -> Fault {
        Fault {
            message: message.into(),
            rule: None,
            help: None,
            is_limit: false,
            source: None,
        }
    }

    pub(crate) fn too_large() -> Fault {
        Fault {
            is_limit: true,
            ..Fault::plain(
                "the chart needs more memory than --max-memory allows (by default, half of the machine's)",
            )
        }
    }

    pub(crate) fn too_intricate(rule: Option<dyna_analysis::Span>) -> Fault {
        Fault {
            rule,
            help: Some("give some of the values that `is` names rules of their own".into()),
            ..Fault::plain("this rule uses its own definitions too often to be differentiated")
        }
    }

    pub(crate) fn nan_derivative(family: &str, args: &[Term], terms: &Terms) -> Fault {
        Fault {
            help: Some("look for an infinite slope, such as that of `sqrt` or `log` at 0".into()),
            ..Fault::plain(&format!(
                "the gradient by {} is NaN",
                item_text(family, args, terms)
            ))
        }
    }

    pub(crate) fn of(halt: Halt, terms: &Terms) -> Fault {
        let Halt::Failed {
            cause,
            of_host,
            family,
            arity,
            args,
            rule,
        } = halt
        else {
            return Fault::internal("the careful plan gave up");
        };
        // The compiler names its own families after the user's, with a suffix.
        let family = family
            .rsplit_once('$')
            .filter(|parts| !parts.0.is_empty())
            .map_or(&family[..], |parts| parts.0);
        let (item, family) = match family.starts_with("$either") {
            true => ("a disjunction".to_owned(), "a disjunction".to_owned()),
            false => (item_text(family, &args, terms), format!("{family}/{arity}")),
        };
        let value = |value| value_text(value, terms);
        let (message, help) = match cause {
            Cause::NotANumber(found) => (
                format!(
                    "arithmetic on {}, which is not a number, for {item}",
                    value(found)
                ),
                None,
            ),
            Cause::NotAnInteger(found) => (
                format!("{item} needs an integer where it has {}", value(found)),
                None,
            ),
            Cause::DivisionByZero => (format!("division by zero for {item}"), None),
            Cause::IntOverflow => (
                format!("the value of {item} overflows a 64-bit integer"),
                Some("the value types `real` and `logreal` have a larger range"),
            ),
            Cause::InexactModulo => (
                format!("`mod` of a number so large that it may have been rounded, for {item}"),
                Some(
                    "integers are exact to 64 bits, but `+=` only to 53 unless its value type is `int`; take `mod` of each factor first",
                ),
            ),
            Cause::TooWide => (
                format!("a number beyond the range of a double would be rounded, for {item}"),
                Some(
                    "it cannot be a term or a priority, or a value of a family that also holds terms or truths; use its `log` there",
                ),
            ),
            Cause::Nan => (
                format!("the value of {item} is NaN"),
                Some("look for 0/0, inf - inf, 0 * inf, or the log or root of a negative number"),
            ),
            Cause::Conflict(a, b) => (
                format!(
                    "{item} is given two different values, {} and {}",
                    value(a),
                    value(b)
                ),
                Some("an aggregator such as `+=`, `min=` or `max=` would combine them"),
            ),
            Cause::CycleOverflows => (
                format!("the cycle through {item} overflows"),
                Some(DIVERGES),
            ),
            Cause::DoesNotSettle => (
                format!("the cycle through {item} does not settle"),
                Some(DIVERGES),
            ),
            Cause::OutOfMemory => (
                format!(
                    "memory ran out while {family} was growing: the limit is --max-memory, or half of the machine's"
                ),
                Some(ENDLESS),
            ),
            Cause::TooManyItems => (
                format!("there are more items than --max-items allows, and {family} has the most"),
                Some(ENDLESS),
            ),
            Cause::TimedOut => (
                format!("--timeout ran out while computing {family}"),
                Some("`dyna check` shows what each rule costs"),
            ),
            Cause::GradientDoesNotSettle => (
                format!("the gradient through the cycle of {family} does not settle"),
                Some(
                    "the cycle may be on the edge of diverging, or its items may tie with one another",
                ),
            ),
            Cause::TooManyTerms => (
                format!("there are too many terms, and {family} is still growing"),
                Some(ENDLESS),
            ),
            Cause::Interrupted => (format!("interrupted while computing {family}"), None),
            Cause::Host => {
                let Some(failure) = &of_host else {
                    return Fault::internal("the host's error was lost");
                };
                let (culprit, error) = (&failure.culprit, &failure.error);
                let verb = if failure.panicked {
                    "panicked"
                } else {
                    "failed"
                };
                (format!("{culprit} {verb} for {item}: {error}"), None)
            }
            Cause::OutOfBounds => return Fault::internal("compiled code went out of bounds"),
            Cause::Assumption => return Fault::internal("the careful plan made an assumption"),
        };
        Fault {
            message,
            rule,
            help: help.map(String::from),
            source: of_host.map(|failure| failure.error),
            is_limit: matches!(
                cause,
                Cause::OutOfMemory | Cause::TooManyTerms | Cause::TooManyItems | Cause::TimedOut
            ),
        }
    }
}

const DIVERGES: &str = "going round it must not keep changing the value: look for weights whose product is 1 or more, \
                        costs whose sum is negative, or a negation of the item itself";
const ENDLESS: &str = "if the rules can derive items without end, bound them with a condition";

fn term_text(term: Term, terms: &Terms) -> String {
    let text = if term == Term::NONE {
        "_".into()
    } else {
        terms.text(term)
    };
    match text.char_indices().nth(LONGEST_TERM) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

fn item_text(name: &str, args: &[Term], terms: &Terms) -> String {
    let args: Vec<String> = args.iter().map(|&arg| term_text(arg, terms)).collect();
    match args[..] {
        [] => name.into(),
        _ => format!("{name}({})", args.join(",")),
    }
}

fn value_text(value: Value, terms: &Terms) -> String {
    let mut text = String::new();
    match value.as_boxed() {
        Some(term) => text = term_text(term, terms),
        None => write_number(&mut text, f64::from_bits(value.0)),
    }
    text
}
