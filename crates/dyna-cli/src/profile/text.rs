//! A profile as tables.

use super::report::{Report, count, share, time, times};
use crate::table::{heading, table};

pub fn render(report: &Report) -> String {
    let parts = [engines(report), rules(report), families(report)];
    format!("{}\n\n{}", report.title(), parts.join("\n"))
}

fn engines(report: &Report) -> String {
    let mut rows = vec![heading(&["engine", "load", "compile", "solve"])];
    rows.extend(report.engines.iter().map(|each| {
        vec![
            each.engine.to_owned(),
            time(each.load),
            time(each.compile),
            time(each.solve),
        ]
    }));
    if report.compares_engines() {
        rows.push(heading(&["speed-up", "", "", &times(report.speedup())]));
    }
    table("<>>>", &rows)
}

fn rules(report: &Report) -> String {
    let mut titles = heading(&["line", "firings"]);
    titles.extend(
        report
            .engines
            .iter()
            .flat_map(|each| heading(&[each.engine, "share"])),
    );
    titles.extend(report.compares_engines().then(|| "speed-up".to_owned()));
    let align = ">".repeat(titles.len()) + "<";
    titles.push("rule".to_owned());
    let mut rows = vec![titles];
    for row in report.rules() {
        let mut cells = vec![row.rule.line.to_string(), count(row.rule.firings)];
        cells.extend(
            row.timings
                .iter()
                .flat_map(|each| [time(each.time), share(each.share)]),
        );
        cells.extend(report.compares_engines().then(|| times(row.speedup)));
        cells.push(row.rule.text.clone());
        rows.push(cells);
    }
    table(&align, &rows)
}

fn families(report: &Report) -> String {
    let mut rows = vec![heading(&["family", "items", "bytes", "layout"])];
    rows.extend(report.families().iter().map(|each| {
        vec![
            each.name.clone(),
            count(each.items),
            count(each.bytes),
            each.layout.clone(),
        ]
    }));
    table("<>><", &rows)
}
