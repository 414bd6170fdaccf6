//! A program with its axioms and queries, and the files that say the same to `dyna run`.

use crate::naive::{Axiom, Term, Values, commas};
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct Case {
    pub statements: Vec<String>,
    /// As `--axioms` gives them.
    pub shared: Vec<Axiom>,
    /// As `--each` gives them. With none, there is one run on the shared axioms.
    pub runs: Vec<Vec<Axiom>>,
    pub queries: Vec<String>,
    pub tolerance: Tolerance,
}

/// Two numbers agree if they differ by at most `absolute` plus `relative` of the expected one.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    pub const EXACT: Tolerance = Tolerance {
        relative: 0.0,
        absolute: 0.0,
    };

    /// For results in which sums may cancel down to `absolute`.
    pub const fn rounding(absolute: f64) -> Tolerance {
        Tolerance {
            relative: 1e-9,
            absolute,
        }
    }

    pub fn accepts(self, expected: &Term, actual: &Term) -> bool {
        let numbers = expected.as_wide().zip(actual.as_wide());
        let near = numbers.is_some_and(|(a, b)| a.is_near(b, self.relative, self.absolute));
        expected == actual || self.relative > 0.0 && near
    }

    /// One line for each item on which the two disagree.
    pub fn differences(self, expected: &Values, actual: &Values) -> Vec<String> {
        let wrong = (expected.iter()).filter_map(|(item, value)| match actual.get(item) {
            Some(found) if self.accepts(value, found) => None,
            Some(found) => Some(format!("{item} should be {value}, but is {found}")),
            None => Some(format!("{item} should be {value}, but has no value")),
        });
        let extra = (actual.iter())
            .filter(|(item, _)| !expected.contains_key(item))
            .map(|(item, found)| format!("{item} should have no value, but is {found}"));
        wrong.chain(extra).collect()
    }
}

impl Case {
    pub fn program(&self) -> String {
        self.statements.iter().map(|it| format!("{it}\n")).collect()
    }

    /// All the axioms of each run: its own, and the shared ones that they do not replace.
    pub fn axioms_by_run(&self) -> Vec<Vec<Axiom>> {
        if self.runs.is_empty() {
            return vec![self.shared.clone()];
        }
        let merge = |own: &Vec<Axiom>| {
            let merged: Values = self.shared.iter().chain(own).cloned().collect();
            merged.into_iter().collect()
        };
        self.runs.iter().map(merge).collect()
    }

    /// Shell commands that write its files and run it with the extra `options`.
    pub fn script(&self, options: &str) -> String {
        let file = |name: &str, text: &str| format!("cat > {name} <<'EOF'\n{text}EOF\n");
        let mut script = file("case.dyna", &self.program());
        let mut command = format!("dyna run case.dyna {options}");
        if !self.shared.is_empty() {
            script += &file("case.json", &json_line(&self.shared));
            command += " --axioms case.json";
        }
        if !self.runs.is_empty() {
            let lines: String = self.runs.iter().map(|run| json_line(run)).collect();
            script += &file("case.jsonl", &lines);
            command += " --each case.jsonl";
        }
        for query in &self.queries {
            command += &format!(" --query '{query}'");
        }
        script + &command
    }
}

/// The axiom as a statement of a program.
pub fn fact((item, value): &Axiom) -> String {
    match value {
        Term::Bool(true) => format!("{item}."),
        Term::Compound(name, _) if &**name != "cons" => format!("{item} = &({value})."),
        _ => format!("{item} = {value}."),
    }
}

/// The axioms as a JSON file of one line.
pub fn json_line(axioms: &[Axiom]) -> String {
    let mut tables = BTreeMap::<String, Vec<String>>::new();
    for (item, value) in axioms {
        let row = commas(item.args.iter().chain([value]).map(json));
        let table = format!("{}/{}", item.name, item.args.len());
        tables.entry(table).or_default().push(format!("[{row}]"));
    }
    let entry = |(table, rows)| format!("\"{table}\":[{}]", commas(rows));
    format!("{{{}}}\n", commas(tables.iter().map(entry)))
}

fn json(term: &Term) -> String {
    match (term, term.elements()) {
        (_, (elements, Term::Nil)) => format!("[{}]", commas(elements.into_iter().map(json))),
        (Term::Compound(name, args), _) => {
            format!("{{\"{name}\":[{}]}}", commas(args.iter().map(json)))
        }
        (Term::Real(real), _) if real.is_infinite() => format!("{}e999", real.signum()),
        _ => term.to_string(),
    }
}
