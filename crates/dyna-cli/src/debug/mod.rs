//! `dyna debug`: the visual debugger, served to a browser on this machine.

use crate::arguments::{EngineArgument, InputArguments};
use crate::console::{Failure, print, say};
use clap::Args;
use dyna::Line;
use dyna_debugger::{Server, Session, Setup};

#[derive(Args)]
#[command(
    mut_arg("query", |it| it.help("A transient item to compute, besides every other item. Repeatable")),
    mut_arg("goal", |it| it.help("The item to open at, which gradients and --stop are about [default: goal]"))
)]
pub struct DebugArguments {
    #[command(flatten)]
    input: InputArguments,
    /// The line of --each or --sentences to open at [default: the first]
    #[arg(long, value_name = "N")]
    line: Option<usize>,
    /// The port to listen on, at 127.0.0.1 [default: any free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    #[command(flatten)]
    engine: EngineArgument,
}

pub fn debug(arguments: &DebugArguments) -> Result<(), Failure> {
    let input = &arguments.input;
    let axioms = input.load()?;
    let (lines, line) = read_corpus(arguments)?;
    let session = Session::new(Setup {
        axioms,
        options: input.options(arguments.engine.chosen()),
        goal: input.goal.clone(),
        lines,
        line,
        normalize: !input.source.no_normalize,
    })?;
    let server = Server::bind(arguments.port.unwrap_or(0)).map_err(|why| {
        Failure::Usage(match arguments.port {
            Some(port) => format!("cannot listen on port {port}: {why}; give another --port"),
            None => format!("cannot listen on 127.0.0.1: {why}"),
        })
    })?;
    say("Open this address in a browser. Ctrl-C ends the debugger.");
    print(format!("{}\n", server.url()))?;
    server.serve(session);
    Ok(())
}

/// The lines, and the place among them of the one to open at.
fn read_corpus(arguments: &DebugArguments) -> Result<(Vec<Line>, usize), Failure> {
    let (Some((corpus, _)), Some(path)) =
        (arguments.input.corpus()?, arguments.input.corpus_path())
    else {
        return match arguments.line {
            Some(_) => Err(Failure::Usage("--line needs --each or --sentences".into())),
            None => Ok((Vec::new(), 0)),
        };
    };
    let lines: Vec<Line> = corpus.collect();
    let is_wanted = |line: &Line| arguments.line.is_none_or(|number| number == line.number());
    let place = lines.iter().position(is_wanted).ok_or_else(|| {
        Failure::Usage(match arguments.line {
            Some(number) => format!("{} has no run on line {number}", path.display()),
            None => format!("{} has no lines", path.display()),
        })
    })?;
    Ok((lines, place))
}
