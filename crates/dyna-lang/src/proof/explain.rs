//! An item's aggregands, or the reason that it has none, as text or JSON.

use super::failure::usage;
use super::{Aggregand, Aggregands, Forest, Gap, Lack, NearMiss, Node, NodeId, Rule};
use crate::write::json::write_value;
use crate::{Error, Format, TermRef, Value};
use dyna_runtime::write_symbol;
use std::fmt::Write;

/// Of a longer chain of missing items, text shows only this many at each end.
const ENDS_OF_CHAIN: usize = 5;

impl Forest<'_> {
    /// What `dyna explain` prints, as [`Format::Text`] or [`Format::Json`]: up to `limit` of the
    /// item's [aggregands](Forest::aggregands), or [why](Forest::why_not) it has no value.
    pub fn explain(&mut self, id: NodeId, limit: usize, format: Format) -> Result<String, Error> {
        let (mut out, node) = (String::new(), self.node(id));
        let is_json = match format {
            Format::Text => false,
            Format::Json => true,
            _ => {
                return Err(usage(
                    "an explanation has no such format",
                    "use text or JSON",
                ));
            }
        };
        let (has_value, is_complete) = (node.value().is_some(), self.prover.is_complete);
        match is_json {
            true => open_node(&mut out, node),
            false if has_value => out = equation(node),
            false => {}
        }
        match (has_value, is_json) {
            (true, false) => aggregands_text(&mut out, &self.aggregands(id, limit)?, is_complete),
            (true, true) => aggregands_json(&mut out, &self.aggregands(id, limit)?),
            (false, false) => chain_text(&mut out, &self.why_not(id)?),
            (false, true) => chain_json(&mut out, &self.why_not(id)?),
        }
        Ok(out)
    }
}

fn equation(node: Node) -> String {
    match node.value() {
        Some(value) => format!("{node} = {value}"),
        None => node.to_string(),
    }
}

/// The rule on one line, or as many as its comments need.
fn heading(rule: Rule) -> String {
    let lines: Vec<&str> = rule.text().lines().map(str::trim).collect();
    let text = lines.join(if rule.text().contains('%') {
        "\n      "
    } else {
        " "
    });
    format!("rule {}, line {}: {text}", rule.number(), rule.line())
}

fn write_variables<'a>(out: &mut String, variables: impl Iterator<Item = (&'a str, TermRef<'a>)>) {
    let all: Vec<String> = variables
        .map(|(name, term)| format!("{name} = {term}"))
        .collect();
    if !all.is_empty() {
        let _ = writeln!(out, "    with {}", all.join(", "));
    }
}

fn aggregands_text(out: &mut String, aggregands: &Aggregands, is_complete: bool) {
    let (total, shown) = (aggregands.total().unwrap_or(0), aggregands.iter().len());
    if total == 1 && aggregands.iter().any(|it| it.rule().is_none()) {
        return out.push_str(", an axiom\n");
    }
    let _ = writeln!(
        out,
        ", from {total} aggregand{}",
        if total == 1 { "" } else { "s" }
    );
    for aggregand in aggregands.iter() {
        let _ = match (aggregand.share(), aggregand.wins()) {
            (Some(share), _) => write!(out, "  {} ({:.1}%)", aggregand.value(), 100.0 * share),
            (_, Some(true)) if total > 1 => write!(out, "  {} (wins)", aggregand.value()),
            _ => write!(out, "  {}", aggregand.value()),
        };
        let _ = match aggregand.rule() {
            Some(rule) => writeln!(out, " by {}", heading(rule)),
            None => writeln!(out, " as an axiom"),
        };
        write_variables(out, aggregand.variables());
        for node in aggregand.antecedents() {
            let _ = writeln!(out, "    {}", equation(node));
        }
    }
    if aggregands.is_cut() {
        let _ = writeln!(out, "  and {} more", total - shown);
    }
    if !is_complete {
        out.push_str("  The run was cut short, so these may not give the value.\n");
    }
}

fn chain_text(out: &mut String, chain: &[Gap]) {
    let skipped = ENDS_OF_CHAIN..chain.len().saturating_sub(ENDS_OF_CHAIN);
    for (at, gap) in chain.iter().enumerate() {
        if skipped.len() > 1 && skipped.contains(&at) {
            if at == skipped.start {
                let _ = writeln!(out, "... {} more steps ...", skipped.len());
            }
            continue;
        }
        let _ = match gap.widened() {
            Some(wider) => writeln!(out, "{} has no value, nor has any {wider}", gap.missing()),
            None => writeln!(out, "{} has no value", gap.missing()),
        };
        gap.near_misses().for_each(|miss| miss_text(out, miss));
    }
    let Some(last) = chain.last() else { return };
    let missing = last.widened().unwrap_or(last.missing());
    let nearest = last.near_misses().next();
    let _ = match nearest.map(|it| (it.lack(), it.rule().number())) {
        None if last.is_axiom() => writeln!(out, "Cause: no axiom matches {missing}."),
        None => writeln!(out, "Cause: no axiom and no rule's head matches {missing}."),
        Some((Lack::Condition, rule)) => {
            writeln!(
                out,
                "Cause: a condition of rule {rule} fails for {missing}."
            )
        }
        Some((Lack::Time, rule)) => {
            writeln!(
                out,
                "Cause: the run was cut short before rule {rule} derived {missing}."
            )
        }
        Some(_) => writeln!(
            out,
            "No cause was found: each item that is missing needs another."
        ),
    };
}

fn miss_text(out: &mut String, miss: NearMiss) {
    let _ = writeln!(out, "  {}", heading(miss.rule()));
    write_variables(out, miss.variables());
    for node in miss.found() {
        let _ = writeln!(out, "    has {}", equation(node));
    }
    let _ = match miss.lack() {
        Lack::Item(item) => writeln!(out, "    lacks {item}"),
        Lack::Condition => writeln!(out, "    fails a condition"),
        Lack::Time => writeln!(out, "    holds, but was not applied"),
    };
}

fn json_value(out: &mut String, value: Option<Value>) {
    match value {
        Some(value) => write_value(out, Some(value.weight), value.terms),
        None => out.push_str("null"),
    }
}

fn json_array<T>(out: &mut String, all: impl Iterator<Item = T>, write: impl Fn(&mut String, T)) {
    out.push('[');
    for (at, element) in all.enumerate() {
        out.push_str(if at == 0 { "" } else { ", " });
        write(out, element);
        out.push('}');
    }
    out.push(']');
}

/// An object that is left open, as those below are.
fn open_node(out: &mut String, node: Node) {
    out.push_str("{\"item\": ");
    write_symbol(out, &node.to_string());
    out.push_str(", \"value\": ");
    json_value(out, node.value());
}

fn open_firing<'a>(
    out: &mut String,
    rule: Option<Rule>,
    variables: impl Iterator<Item = (&'a str, TermRef<'a>)>,
    antecedents: impl Iterator<Item = Node<'a>>,
) {
    match rule {
        Some(rule) => {
            let (number, line) = (rule.number(), rule.line());
            let _ = write!(out, "{{\"rule\": {number}, \"line\": {line}, \"text\": ");
            write_symbol(out, rule.text());
        }
        None => out.push_str("{\"rule\": null"),
    }
    out.push_str(", \"variables\": {");
    for (at, (name, term)) in variables.enumerate() {
        out.push_str(if at == 0 { "" } else { ", " });
        write_symbol(out, name);
        out.push_str(": ");
        let value = dyna_runtime::Value::from_term(term.term, term.terms);
        write_value(out, Some(dyna_engine::Weight::Plain(value)), term.terms);
    }
    out.push_str("}, \"antecedents\": ");
    json_array(out, antecedents, open_node);
}

fn aggregands_json(out: &mut String, aggregands: &Aggregands) {
    let total = aggregands.total().unwrap_or(0);
    let _ = write!(out, ", \"count\": {total}, \"aggregands\": ");
    json_array(out, aggregands.iter(), |out, it: Aggregand| {
        open_firing(out, it.rule(), it.variables(), it.antecedents());
        out.push_str(", \"value\": ");
        json_value(out, Some(it.value()));
        if let Some(share) = it.share() {
            out.push_str(", \"share\": ");
            dyna_runtime::write_number(out, share);
        }
        if let Some(wins) = it.wins() {
            let _ = write!(out, ", \"wins\": {wins}");
        }
    });
    out.push_str("}\n");
}

fn chain_json(out: &mut String, chain: &[Gap]) {
    out.push_str(", \"why_not\": ");
    json_array(out, chain.iter(), |out, gap| {
        out.push_str("{\"missing\": ");
        write_symbol(out, &gap.missing());
        if let Some(wider) = gap.widened() {
            out.push_str(", \"widened\": ");
            write_symbol(out, &wider);
        }
        out.push_str(", \"rules\": ");
        json_array(out, gap.near_misses(), |out, miss| {
            open_firing(out, Some(miss.rule()), miss.variables(), miss.found());
            match miss.lack() {
                Lack::Item(item) => {
                    out.push_str(", \"lacks\": ");
                    write_symbol(out, &item);
                }
                Lack::Condition => out.push_str(", \"fails_condition\": true"),
                Lack::Time => out.push_str(", \"not_applied\": true"),
            }
        });
    });
    out.push_str("}\n");
}
