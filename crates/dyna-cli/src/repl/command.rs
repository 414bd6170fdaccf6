//! The commands that start with a colon.

use super::entries::code;
use crate::console::Failure;
use dyna::{Edit, Term};

pub enum Command<'a> {
    Edit(Edit),
    Query(Option<&'a str>),
    Why(&'a str),
    Rules,
    /// Counted from 0.
    DropRule(usize),
    DropDeclaration(usize),
    Load(&'a str),
    Help,
    Quit,
}

/// Each command's name, what follows it, and what it does.
pub const COMMANDS: [(&str, &str, &str); 9] = [
    (
        ":assert",
        "ITEM = VALUE",
        "make this the item's one axiom; without a value, `true`",
    ),
    (":retract", "ITEM", "leave the item without axioms"),
    (
        ":query",
        "PATTERN",
        "print the items that match; `_` is every item",
    ),
    (
        ":why",
        "ITEM",
        "show the item's aggregands, or why it has no value",
    ),
    (
        ":rules",
        "",
        "list the rules and declarations, with their numbers",
    ),
    (":drop", "N", "remove rule N, or with dN, declaration N"),
    (
        ":load",
        "[NAME=]FILE",
        "add the rules of a program, or the axioms of a data file",
    ),
    (":help", "", "print this"),
    (":quit", "", "leave; so does Ctrl-D"),
];

pub fn help() -> String {
    let rows = COMMANDS
        .map(|(name, operand, what)| format!("  {:<22}{what}\n", format!("{name} {operand}")));
    format!(
        "Type rules, facts and declarations as in a program, each with its full stop.\n{}\
         Tab completes a name. Ctrl-C stops a computation, or drops an unfinished entry.\n",
        rows.concat()
    )
}

impl<'a> Command<'a> {
    pub fn parse(line: &'a str) -> Result<Command<'a>, Failure> {
        let (name, operand) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let operand = operand.trim();
        let has_operand = !code(operand).is_empty();
        Ok(match (name, has_operand) {
            (":assert", true) => Command::Edit(assertion(operand)?),
            (":retract", true) => {
                let (name, args) = item(operand)?;
                Command::Edit(Edit::retract(&name, &args))
            }
            (":query", _) => Command::Query(has_operand.then_some(operand)),
            (":why", true) => Command::Why(operand),
            (":rules", false) => Command::Rules,
            (":drop", true) => dropping(operand)?,
            (":load", true) => Command::Load(operand),
            (":help", _) => Command::Help,
            (":quit", false) => Command::Quit,
            _ => return Err(misuse(name)),
        })
    }
}

fn misuse(name: &str) -> Failure {
    Failure::Usage(match COMMANDS.iter().find(|command| command.0 == name) {
        Some((_, "", _)) => format!("`{name}` takes nothing after it"),
        Some((_, operand, _)) => format!("write `{name} {operand}`"),
        None => format!(
            "there is no command `{}`; `:help` lists them",
            name.escape_debug()
        ),
    })
}

fn item(text: &str) -> Result<(String, Vec<Term>), Failure> {
    match text.parse()? {
        Term::Symbol(name) => Ok((name, Vec::new())),
        Term::Compound(name, args) => Ok((name, args)),
        _ => Err(Failure::Usage(
            "an item is a name with or without arguments, such as `start` or `edge(a,b)`".into(),
        )),
    }
}

fn assertion(text: &str) -> Result<Edit, Failure> {
    let equals = code(text).into_iter().find(|&(_, mark)| mark == '=');
    let Some((at, _)) = equals else {
        let (name, args) = item(text)?;
        return Ok(Edit::assert(&name, &args, true));
    };
    let (left, right) = (text[..at].trim(), text[at + 1..].trim());
    if left.is_empty() || right.is_empty() || left.ends_with(['+', '*', '|', '&', ':']) {
        return Err(misuse(":assert"));
    }
    let (name, args) = item(left)?;
    Ok(Edit::assert(&name, &args, right.parse::<Term>()?))
}

fn dropping(operand: &str) -> Result<Command<'_>, Failure> {
    let text: String = code(operand).into_iter().map(|it| it.1).collect();
    let text = text.trim_end().trim_end_matches('.');
    let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
    let command = match text.strip_prefix('d') {
        Some(number) => index(number).map(Command::DropDeclaration),
        None => index(text).map(Command::DropRule),
    };
    command.ok_or_else(|| Failure::Usage("`:drop` takes a number that `:rules` shows".into()))
}
