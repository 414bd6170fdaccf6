//! Gradients, counts and totals, in each format.

use super::{Format, Output, json, tsv, write_item, write_stats, write_weight};
use crate::gradient::Derivatives;
use crate::queries::Head;
use crate::{Stats, Total};
use dyna_engine::Weight;
use dyna_runtime::{Terms, Value};
use std::fmt::Write;
use std::io;

/// In JSON, they go on with an object that is open.
pub fn write(
    out: &mut Output,
    format: Format,
    derivatives: &Derivatives,
    (heads, terms): (&[Head], &Terms),
    line: Option<usize>,
) -> io::Result<()> {
    for ([key, label], entries) in derivatives.sections() {
        if format == Format::Json {
            let _ = write!(out.text, ", \"{key}\": ");
            json::write_object(out, entries, heads, terms)?;
            continue;
        }
        for entry in entries {
            let (text, head) = (&mut out.text, &heads[entry.head]);
            if format == Format::Tsv {
                tsv::write_row(text, (line, Some(label), true), head, entry, terms);
            } else {
                text.extend(["% ", label, " "]);
                write_item(text, head, &entry.args, terms);
                text.push_str(" = ");
                entry
                    .weight
                    .into_iter()
                    .for_each(|weight| write_weight(text, weight, terms));
                text.push('\n');
            }
            out.spill()?;
        }
    }
    Ok(())
}

pub fn write_total(
    out: &mut Output,
    format: Format,
    total: &Total,
    stats: Option<Stats>,
) -> io::Result<()> {
    let (runs, without, mut log) = (total.runs(), total.without_goal(), String::new());
    json::write_value(
        &mut log,
        Some(Weight::Plain(Value::real(total.log_goal()))),
        &total.terms,
    );
    let _ = match format {
        Format::Json => write!(
            out.text,
            "{{\"runs\": {runs}, \"without_goal\": {without}, \"log_goal\": {log}"
        ),
        Format::Tsv => writeln!(
            out.text,
            "runs\t{runs}\nwithout_goal\t{without}\nlog_goal\t{log}"
        ),
        Format::Text | Format::Dot => writeln!(
            out.text,
            "runs = {runs}.\nwithout_goal = {without}.\nlog_goal = {log}."
        ),
    };
    write(
        out,
        format,
        &total.derivatives,
        (&total.solver.0.queries.heads, &total.terms),
        None,
    )?;
    match (format, stats) {
        (Format::Json, Some(stats)) => {
            out.text.push_str(", \"stats\": ");
            write_stats(&mut out.text, &stats);
        }
        (Format::Text, Some(stats)) => drop(writeln!(out.text, "% stats: {stats}")),
        _ => {}
    }
    out.text
        .push_str(if format == Format::Json { "}\n" } else { "" });
    Ok(())
}
