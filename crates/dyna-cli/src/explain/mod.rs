//! `dyna explain`

use crate::arguments::{EngineArgument, FORMATS, InputArguments, one_of};
use crate::console::{Failure, LineLog, print, say_all};
use clap::Args;
use dyna::{Corpus, Error, ErrorKind, Format, Options, Printer, Program, Results, Solver, Term};

/// How many aggregands are shown unless the user says.
pub const LIMIT: usize = 10;

#[derive(Args)]
#[command(mut_arg("query", |it| {
    it.value_name("ITEM").help("The item to explain. Repeatable [default: the goal]")
}))]
pub struct ExplainArguments {
    #[command(flatten)]
    input: InputArguments,
    /// How many aggregands to show, the weightiest first
    #[arg(long, value_name = "N", default_value_t = LIMIT)]
    limit: usize,
    /// How to print the explanations
    #[arg(long, default_value = "text", value_parser = one_of(&FORMATS[..2]))]
    format: Format,
    #[command(flatten)]
    engine: EngineArgument,
}

pub fn explain(arguments: &ExplainArguments) -> Result<(), Failure> {
    let axioms = arguments.input.load()?;
    let options = arguments.options(axioms.program())?;
    let solver = Solver::new(axioms, &options)?;
    if let Some((corpus, log)) = arguments.input.corpus()? {
        return explain_each(arguments, &solver, corpus, log);
    }
    say_all(&solver.coverage_warnings());
    let mut chart = solver.chart();
    let results = chart.solve()?;
    say_all(results.warnings());
    Ok(print(arguments.text(&results)?)?)
}

fn explain_each(
    arguments: &ExplainArguments,
    solver: &Solver,
    corpus: Corpus,
    mut log: LineLog,
) -> Result<(), Failure> {
    let mut chart = solver.chart();
    for line in corpus {
        let number = line.number();
        let outcome = chart
            .solve_with(|run| run.load_line(&line))
            .and_then(|results| {
                (results.warnings().iter()).for_each(|warning| log.warn(number, warning));
                arguments.text(&results)
            });
        match outcome {
            Ok(text) if arguments.format == Format::Text => {
                print(format!("% line {number}\n{text}"))?
            }
            Ok(text) => print(text)?,
            Err(error) if error.kind() == ErrorKind::Usage => return Err(error.into()),
            Err(error) => {
                log.fail(number, &error);
                Printer::new(arguments.format).write_error(
                    &mut std::io::stdout(),
                    number,
                    &error,
                )?;
            }
        }
    }
    say_all(&solver.coverage_warnings());
    log.finish()
}

impl ExplainArguments {
    /// They solve what the items need, and no more.
    fn options(&self, program: &Program) -> Result<Options, Failure> {
        let input = &self.input;
        let options = input.options(self.engine.chosen()).proofs(true);
        let has = |family: (&str, usize)| program.families().any(|it| it == family);
        let is_item = |text: &&String| match text.parse() {
            Ok(Term::Symbol(name)) => has((&name, 0)),
            Ok(Term::Compound(name, args)) => has((&name, args.len())),
            _ => false,
        };
        let needs_goal = input.goal.is_some() || input.stop.is_some() && has(("goal", 0));
        Ok(match (input.query.iter().find(is_item), &input.goal) {
            (Some(item), _) if !needs_goal => options.goal(item),
            _ if !input.query.is_empty() => options,
            (_, Some(goal)) => options.query(goal),
            _ if has(("goal", 0)) => options.query("goal"),
            _ => {
                let message = "the program has no `goal/0`: name an item with --query";
                return Err(Failure::Usage(message.into()));
            }
        })
    }

    fn text(&self, results: &Results) -> Result<String, Error> {
        let mut forest = results.forest()?;
        let items = match &self.input.query[..] {
            [] => vec![forest.goal()?],
            queries => (queries.iter().map(|it| forest.parse(it))).collect::<Result<_, _>>()?,
        };
        let texts = items
            .into_iter()
            .map(|it| forest.explain(it, self.limit, self.format));
        let texts: Vec<String> = texts.collect::<Result<_, _>>()?;
        Ok(texts.join(if self.format == Format::Text {
            "\n"
        } else {
            ""
        }))
    }
}
