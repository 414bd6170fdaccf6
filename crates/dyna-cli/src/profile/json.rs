//! A profile as one line of JSON.

use super::report::Report;
use serde_json::{Map, Value, json};

pub fn render(report: &Report) -> String {
    let engines = report.engines.iter().map(|each| {
        let [load, compile, solve] =
            [each.load, each.compile, each.solve].map(|time| time.as_secs_f64());
        (
            each.engine.to_owned(),
            json!({"load_s": load, "compile_s": compile, "solve_s": solve}),
        )
    });
    let rules = report.rules().into_iter().map(|row| {
        let mut rule = json!({"line": row.rule.line, "text": row.rule.text, "speedup": row.speedup});
        for each in row.timings {
            rule[each.engine] = json!({"firings": each.firings, "time_s": each.time.as_secs_f64(), "share": each.share});
        }
        rule
    });
    let families = report.families().iter().map(|each| {
        json!({"name": each.name, "items": each.items, "layout": each.layout, "bytes": each.bytes})
    });
    let whole = json!({
        "program": report.program,
        "runs": report.runs(),
        "engines": engines.collect::<Map<_, _>>(),
        "speedup": report.speedup(),
        "rules": rules.collect::<Value>(),
        "families": families.collect::<Value>(),
    });
    format!("{whole}\n")
}
