//! The analysis, tested from source text.

mod controls;
mod data;
mod declarations;
mod demand;
mod diagnostics;
mod flattening;
mod generated;
mod structure;

use dyna_analysis::{Diagnostic, Family, Overrides, Program, analyse};
use dyna_syntax::parse_program;

fn analysed(source: &str, overrides: Overrides) -> (Option<Program>, Vec<Diagnostic>) {
    let (tree, diagnostics) = parse_program(source);
    assert_eq!(diagnostics, [], "{source}");
    analyse(&tree, &overrides)
}

fn program(source: &str) -> Program {
    analysed(source, Overrides::default())
        .0
        .unwrap_or_else(|| panic!("{}", report(source)))
}

/// All errors and warnings, as the user sees them.
fn report(source: &str) -> String {
    let (program, diagnostics) = analysed(source, Overrides::default());
    assert_eq!(
        program.is_none(),
        diagnostics.iter().any(Diagnostic::is_error)
    );
    diagnostics
        .iter()
        .map(|it| it.render("p.dyna", source))
        .collect()
}

fn assert_reports(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        let report = report(source);
        assert!(
            report.contains(expected),
            "{source}\nshould say: {expected}\n{report}"
        );
    }
}

fn family<'a>(program: &'a Program, name: &str) -> &'a Family {
    program
        .families
        .iter()
        .find(|family| family.name == name)
        .unwrap()
}
