//! The item that early stopping, gradients and training are about.

use crate::diagnostic::quoted;
use crate::{Diagnostic, Error, ErrorKind, Program};
use dyna_analysis::{ItemPattern, Pattern, parse_ground_item};

/// The item that `named` names, or else `goal` if it is `needed_by` something.
pub fn find_goal(
    program: &Program,
    named: Option<&str>,
    needed_by: Option<&str>,
) -> Result<Option<ItemPattern>, Error> {
    let Some(text) = named.or(needed_by.map(|_| "goal")) else {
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
            None => Diagnostic::error(format!(
                "{} needs a goal, and the program has no `goal/0`",
                needed_by.unwrap_or_default()
            ))
            .with_help("name an item with --goal, or add a rule for `goal`"),
        };
        return Err(error.into_error(ErrorKind::Usage));
    };
    let args = item.args.into_iter().map(Pattern::Ground).collect();
    let family = crate::demand::answering(program.flat(), family);
    Ok(Some(ItemPattern { family, args }))
}
