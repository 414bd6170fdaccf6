//! `dyna emit`

use crate::arguments::EmitArguments;
use crate::console::{Failure, print, say_all};
use dyna::Solver;

pub fn emit(arguments: &EmitArguments) -> Result<(), Failure> {
    let axioms = arguments.input.load()?;
    let solver = Solver::new(axioms, &arguments.input.options(arguments.engine.chosen()))?;
    let first_line = arguments
        .input
        .corpus()?
        .and_then(|(mut corpus, _)| corpus.next());
    let emitted = solver.chart().emit(arguments.stage, |run| {
        first_line.iter().try_for_each(|line| run.load_line(line))
    });
    say_all(solver.warnings());
    say_all(&solver.coverage_warnings());
    Ok(print(format!("{}\n", emitted?.trim_end()))?)
}
