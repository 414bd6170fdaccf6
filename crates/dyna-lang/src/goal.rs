//! The item that early stopping is about.

use crate::diagnostic::quoted;
use crate::{Diagnostic, Error, ErrorKind, Program, Stop};
use dyna_analysis::{ItemPattern, Pattern, parse_ground_item};

/// The item that `named` names, or else `goal` if `stop` needs one.
pub fn find_goal(
    program: &Program,
    named: Option<&str>,
    stop: Option<Stop>,
) -> Result<Option<ItemPattern>, Error> {
    let needs_goal = matches!(stop, Some(Stop::First | Stop::Tolerance(_)));
    let Some(text) = named.or(needs_goal.then_some("goal")) else {
        return Ok(None);
    };
    let item = parse_ground_item(text)
        .map_err(|why| Diagnostic::in_source(&why, "<goal>", text).into_error(ErrorKind::Usage))?;
    let Some(family) = program.find_family(&item.name, item.args.len()) else {
        let error = match named {
            Some(_) => {
                let family = quoted(&format!("{}/{}", item.name, item.args.len()));
                Diagnostic::error(format!(
                    "--goal names {family}, which the program never uses"
                ))
                .with_help(program.suggest_family(&item.name, item.args.len()))
            }
            None => Diagnostic::error("--stop needs a goal, and the program has no `goal/0`")
                .with_help("name an item with --goal, or add a rule for `goal`"),
        };
        return Err(error.into_error(ErrorKind::Usage));
    };
    let args = item.args.into_iter().map(Pattern::Ground).collect();
    let family = crate::demand::answering(program.flat(), family);
    Ok(Some(ItemPattern { family, args }))
}
