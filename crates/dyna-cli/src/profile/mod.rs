//! `dyna profile`: runs the same input under each engine, on one thread, and reports the sums.

mod html;
mod json;
mod report;
mod text;

use crate::arguments::{ENGINES, ProfileArguments, ProfileFormat};
use crate::console::{Failure, print, say_all};
use dyna::{Chart, Diagnostic, Error, Line, Solver};
use report::{Measured, Report};
use std::cmp::Reverse;

/// How many lines one engine runs before the other's turn, so that each finds the caches warm.
const TURN_LINES: usize = 256;

pub fn profile(arguments: &ProfileArguments) -> Result<(), Failure> {
    let axioms = arguments.input.load()?;
    let chosen = ENGINES
        .iter()
        .filter(|(_, engine)| arguments.engine.is_none_or(|only| only == *engine));
    let chosen: Vec<_> = chosen.collect();
    let (mut solvers, mut engines) = (Vec::new(), Vec::new());
    for (axioms, &(name, engine)) in std::iter::repeat_n(axioms, chosen.len()).zip(chosen) {
        solvers.push(Solver::new(
            axioms,
            &arguments.input.options(engine).profile(true),
        )?);
        engines.push(Measured::new(name));
    }
    say_all(solvers[0].warnings());
    let mut charts: Vec<Chart> = solvers.iter().map(Solver::chart).collect();

    let mut outcome = Ok(());
    if let Some((mut corpus, mut log)) = arguments.input.corpus()? {
        while let turn @ [_, ..] = &corpus.by_ref().take(TURN_LINES).collect::<Vec<_>>()[..] {
            for (at, (chart, measured)) in charts.iter_mut().zip(&mut engines).enumerate() {
                for line in turn {
                    match measure(chart, Some(line), measured) {
                        // The engines would say the same.
                        _ if at > 0 => {}
                        Ok(warnings) => warnings
                            .iter()
                            .for_each(|each| log.warn(line.number(), each)),
                        Err(error) => log.fail(line.number(), &error),
                    }
                }
            }
        }
        say_all(&solvers[0].coverage_warnings());
        outcome = log.finish();
    } else {
        say_all(&solvers[0].coverage_warnings());
        for (at, (chart, measured)) in charts.iter_mut().zip(&mut engines).enumerate() {
            let warnings = measure(chart, None, measured)?;
            say_all(if at == 0 { &warnings } else { &[] });
        }
    }

    let program = arguments.input.source.program_source().name().to_owned();
    for measured in &mut engines {
        (measured.profile.families).sort_by_key(|family| Reverse(family.bytes));
    }
    let report = Report { program, engines };
    print(match arguments.format {
        ProfileFormat::Text => text::render(&report),
        ProfileFormat::Json => json::render(&report),
        ProfileFormat::Html => html::render(&report),
    })?;
    outcome
}

/// Adds one run to `measured`, and gives its warnings.
fn measure(
    chart: &mut Chart,
    line: Option<&Line>,
    measured: &mut Measured,
) -> Result<Vec<Diagnostic>, Error> {
    let results = chart.solve_with(|run| line.map_or(Ok(()), |line| run.load_line(line)))?;
    measured.add(&results);
    Ok(results.warnings().to_vec())
}
