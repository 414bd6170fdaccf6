//! Results as Dyna facts. Whatever is not a fact is a comment.

use super::{Output, write_item, write_weight};
use crate::{Format, Results, Stats};
use std::fmt::Write;
use std::io;

pub fn write(out: &mut Output, results: &Results, stats: Option<Stats>) -> io::Result<()> {
    if let Some(line) = results.line {
        let _ = writeln!(out.text, "% line {line}");
    }
    for entry in &results.entries {
        let text = &mut out.text;
        text.push_str(if entry.weight.is_none() { "% " } else { "" });
        write_item(text, results.head(entry), &entry.args, results.terms);
        match entry.weight {
            Some(weight) => {
                text.push_str(" = ");
                write_weight(text, weight, results.terms);
                text.push_str(".\n");
            }
            None => text.push_str(" has no value\n"),
        }
        out.spill()?;
    }
    out.derivatives(Format::Text, results)?;
    crate::proof::write::text(out, results)?;
    if let Some(stats) = stats {
        let _ = writeln!(out.text, "% stats: {stats}");
    }
    Ok(())
}
