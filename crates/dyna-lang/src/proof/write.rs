//! Derivations as indented text, JSON and Graphviz graphs.

use super::derivation::Visit;
use super::{Derivation, Origin};
use crate::write::json::write_value;
use crate::write::{Output, write_weight};
use crate::{Results, Stats};
use dyna_runtime::write_symbol;
use std::fmt::Write;
use std::io;

/// Below this depth, a line gives its depth as a number, or else the indents would be most of it.
const DEEPEST_INDENT: usize = 64;

/// The JSON of so many items is kept for the next derivation that has them.
const MOST_REMEMBERED: usize = 1 << 14;

fn write_equation(out: &mut String, tree: Derivation) {
    tree.node().write(out);
    out.push_str(" = ");
    write_weight(out, tree.value().weight, tree.view.terms);
}

/// Each line starts with `margin`.
pub(super) fn indented(out: &mut String, tree: Derivation, margin: &str) {
    tree.walk(out, |out, visit| {
        let Visit::Enter(tree, depth, is_cut) = visit else {
            return;
        };
        out.push_str(margin);
        out.extend(std::iter::repeat_n("  ", depth.min(DEEPEST_INDENT)));
        if depth > DEEPEST_INDENT {
            let _ = write!(out, "[{depth}] ");
        }
        write_equation(out, tree);
        let _ = match tree.origin() {
            Origin::Rule(rule) => write!(out, "  (rule {})", rule.number()),
            Origin::Axiom => Ok(()),
            Origin::Chart => write!(out, "  (whole value)"),
            Origin::Condition => write!(out, "  (condition)"),
        };
        out.push_str(if is_cut { "  ... cut here\n" } else { "\n" });
    });
}

fn noun(results: &Results) -> &'static str {
    match results.proofs.are_samples() {
        true => "sample",
        false => "derivation",
    }
}

/// As comments, so that the results are still an axiom file.
pub(crate) fn text(out: &mut Output, results: &Results) -> io::Result<()> {
    for (at, tree) in results.derivations().enumerate() {
        let _ = writeln!(out.text, "% {} {}", noun(results), at + 1);
        indented(&mut out.text, tree, "%   ");
        out.spill()?;
    }
    Ok(())
}

/// One more member of the object of results, if derivations were asked for.
pub(crate) fn json(out: &mut Output, results: &Results) -> io::Result<()> {
    match (
        results.proofs.has_derivations(),
        results.proofs.are_samples(),
    ) {
        (false, _) => return Ok(()),
        (_, true) => out.text.push_str(", \"samples\": ["),
        (_, false) => out.text.push_str(", \"best\": ["),
    }
    // Derivations share most of their parts.
    let mut known = ahash::AHashMap::<_, String>::new();
    for (at, tree) in results.derivations().enumerate() {
        out.text
            .extend([if at == 0 { "" } else { ", " }, "{\"value\": "]);
        write_value(&mut out.text, Some(tree.value().weight), tree.view.terms);
        out.text.push_str(", \"tree\": ");
        tree.walk(&mut out.text, |out, visit| {
            let Visit::Enter(tree, _, is_cut) = visit else {
                return out.push_str("]}");
            };
            out.push_str(if out.ends_with('}') { ", " } else { "" });
            match known.get(&tree.id) {
                Some(text) => out.push_str(text),
                None => {
                    let start = out.len();
                    open_object(out, tree);
                    if known.len() < MOST_REMEMBERED {
                        known.insert(tree.id, out[start..].to_owned());
                    }
                }
            }
            out.extend([
                if is_cut { ", \"cut\": true" } else { "" },
                ", \"children\": [",
            ]);
        });
        out.text.push('}');
        out.spill()?;
    }
    out.text.push(']');
    Ok(())
}

fn open_object(out: &mut String, tree: Derivation) {
    let mut item = String::with_capacity(64);
    out.push_str("{\"item\": ");

    tree.node().write(&mut item);
    write_symbol(out, &item);
    out.push_str(", \"value\": ");
    write_value(out, Some(tree.value().weight), tree.view.terms);
    match tree.origin() {
        Origin::Rule(rule) => {
            out.extend([", \"rule\": ", itoa::Buffer::new().format(rule.number())])
        }
        Origin::Axiom => {}
        Origin::Chart => out.push_str(", \"whole\": true"),
        Origin::Condition => out.push_str(", \"condition\": true"),
    }
}

pub(crate) fn dot(out: &mut Output, results: &Results, stats: Option<Stats>) -> io::Result<()> {
    let line = (results.line).map_or(String::new(), |line| format!("line {line}, "));
    if results.derivations().len() == 0 {
        let _ = writeln!(out.text, "// {line}no {}", noun(results));
    }
    for (at, tree) in results.derivations().enumerate() {
        let name = format!("{line}{} {}", noun(results), at + 1);
        let _ = writeln!(out.text, "digraph \"{name}\" {{\n  ordering=out;");
        let (mut path, mut count, mut label) = (Vec::new(), 0, String::new());
        tree.walk(&mut out.text, |out, visit| {
            let Visit::Enter(tree, depth, is_cut) = visit else {
                return;
            };
            label.clear();
            let _ = write!(label, "{}\n{}", tree.node(), tree.value());
            let style = match tree.origin() {
                Origin::Rule(rule) => {
                    let _ = write!(label, " by rule {}", rule.number());
                    "shape=box, style=rounded"
                }
                Origin::Axiom => "shape=plaintext",
                Origin::Chart => "shape=box",
                Origin::Condition => "shape=box, style=dashed",
            };
            label.push_str(if is_cut { "\n... cut here" } else { "" });
            let _ = write!(out, "  n{count} [{style}, label=");
            write_dot_string(out, &label);
            out.push_str("];\n");
            path.truncate(depth);
            if let Some(parent) = path.last() {
                let _ = writeln!(out, "  n{parent} -> n{count};");
            }
            path.push(count);
            count += 1;
        });
        out.text.push_str("}\n");
        out.spill()?;
    }
    if let Some(stats) = stats {
        let _ = writeln!(out.text, "// stats: {stats}");
    }
    Ok(())
}

/// Graphviz reads backslashes and HTML's entities in any label.
fn write_dot_string(out: &mut String, text: &str) {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => out.extend(['\\', character]),
            '\n' => out.push_str("\\n"),
            '&' => out.push_str("&amp;"),
            _ => out.push(character),
        }
    }
    out.push('"');
}
