//! Tables for a terminal.

/// A cell's text on one line, with nothing in it that a terminal would obey.
fn flatten(text: &str) -> String {
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    lines.join(" ").replace(char::is_control, " ")
}

/// Lines up `rows`, of which the first is the heading. Columns whose entry in `align` is `>` are
/// set flush right.
pub fn table(align: &str, rows: &[Vec<String>]) -> String {
    let rows: Vec<Vec<String>> = rows
        .iter()
        .map(|row| row.iter().map(|cell| flatten(cell)).collect())
        .collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let columns: Vec<(char, usize)> = align.chars().zip((0..).map(width)).collect();
    let mut out = String::new();
    for row in &rows {
        for (cell, &(side, width)) in row.iter().zip(&columns) {
            let padding = " ".repeat(width - cell.chars().count());
            out.extend(if side == '>' {
                [&*padding, cell, "  "]
            } else {
                [cell, &*padding, "  "]
            });
        }
        out.truncate(out.trim_end_matches(' ').len());
        out.push('\n');
    }
    out
}

pub fn heading(titles: &[&str]) -> Vec<String> {
    titles.iter().map(|&title| title.to_owned()).collect()
}
