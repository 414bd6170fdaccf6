//! A profile as a page that needs no other file and runs no script.

use super::report::{Report, count, share, time, times};

/// Every text that a user could have written goes through here.
fn escape(text: &str) -> String {
    let text = text
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;")
}

/// A rule that wraps only at its spaces, where a browser would also break after `?` or `-`.
fn rule_text(text: &str) -> String {
    let words = (text.split_whitespace()).map(|word| format!("<span>{}</span>", escape(word)));
    format!("<code>{}</code>", words.collect::<Vec<_>>().join(" "))
}

fn number(text: &str) -> String {
    format!("<td class=\"number\">{text}</td>")
}

fn bar(class: &str, part: f64, whole: f64) -> String {
    let percent = if whole > 0.0 {
        100.0 * part / whole
    } else {
        0.0
    };
    format!(
        "<td><div class=\"track\"><div class=\"bar {class}\" style=\"width: {percent:.1}%\"></div></div></td>"
    )
}

/// A title that starts with `>` stands over numbers.
fn section(
    title: &str,
    note: &str,
    columns: &[&str],
    bodies: impl Iterator<Item = String>,
) -> String {
    let heading = |column: &&str| match column.strip_prefix('>') {
        Some(column) => format!("<th class=\"number\">{column}</th>"),
        None => format!("<th>{column}</th>"),
    };
    let headings: String = columns.iter().map(heading).collect();
    let bodies: String = bodies
        .map(|rows| format!("<tbody>{rows}</tbody>\n"))
        .collect();
    format!(
        "<h2>{title}</h2>\n<p>{note}</p>\n<div class=\"scroll\"><table>\n\
         <thead><tr>{headings}</tr></thead>\n{bodies}</table></div>\n"
    )
}

fn engines(report: &Report) -> String {
    let longest = report
        .engines
        .iter()
        .map(|each| each.solve)
        .max()
        .unwrap_or_default();
    let rows = report.engines.iter().map(|each| {
        let cells = [each.load, each.compile, each.solve]
            .map(|each| number(&time(each)))
            .concat();
        let bar = bar(each.engine, each.solve.as_secs_f64(), longest.as_secs_f64());
        format!(
            "<tr><td class=\"wide\">{}</td>{cells}{bar}</tr>",
            each.engine
        )
    });
    let speedup = report
        .speedup()
        .map(|speedup| format!(" Speed-up of solving: {}.", times(Some(speedup))));
    section(
        "Engines",
        &format!(
            "Bars show the time to solve.{}",
            speedup.unwrap_or_default()
        ),
        &["engine", ">load", ">compile", ">solve", ""],
        rows,
    )
}

fn rules(report: &Report) -> String {
    let rows = report.rules();
    let longest = rows
        .iter()
        .flat_map(|row| &row.timings)
        .map(|each| each.time)
        .max()
        .unwrap_or_default();
    let bodies = rows.iter().map(|row| {
        let span = row.timings.len();
        let tall = |text: &str| format!("<td class=\"number\" rowspan=\"{span}\">{text}</td>");
        let source = format!(
            "<td class=\"wide\" rowspan=\"{span}\">{}</td>",
            rule_text(&row.rule.text)
        );
        let mut shared = [
            tall(&row.rule.line.to_string()),
            source,
            tall(&count(row.rule.firings)),
            tall(&times(row.speedup)),
        ]
        .concat();
        let timings = row.timings.iter().map(|each| {
            let figures = number(&time(each.time)) + &number(&share(each.share));
            let bar = bar(each.engine, each.time.as_secs_f64(), longest.as_secs_f64());
            format!(
                "<tr>{}<td>{}</td>{figures}{bar}</tr>",
                std::mem::take(&mut shared),
                each.engine
            )
        });
        timings.collect()
    });
    section(
        "Rules",
        "Bars show time, on one scale for all rules and engines.",
        &[
            ">line",
            "rule",
            ">firings",
            ">speed-up",
            "engine",
            ">time",
            ">share",
            "",
        ],
        bodies,
    )
}

fn families(report: &Report) -> String {
    let largest = report
        .families()
        .iter()
        .map(|each| each.bytes)
        .max()
        .unwrap_or(0);
    let rows = report.families().iter().map(|each| {
        let (name, layout) = (escape(&each.name), escape(&each.layout));
        let figures = number(&count(each.items)) + &number(&count(each.bytes));
        let bar = bar("bytes", each.bytes as f64, largest as f64);
        format!(
            "<tr><td><code>{name}</code></td><td class=\"wide\">{layout}</td>{figures}{bar}</tr>"
        )
    });
    section(
        "Families",
        "Items are summed over runs, and shared tables count once. Bytes are the most in any run.",
        &["family", "layout", ">items", ">bytes", ""],
        rows,
    )
}

pub fn render(report: &Report) -> String {
    let (title, style) = (escape(&report.title()), include_str!("style.css"));
    let sections = [engines(report), rules(report), families(report)].concat();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Profile of {title}</title>\n<style>\n{style}</style>\n</head>\n\
         <body>\n<h1>Profile of {title}</h1>\n{sections}</body>\n</html>\n"
    )
}
