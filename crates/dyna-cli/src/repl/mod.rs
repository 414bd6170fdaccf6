//! `dyna repl`: a live chart that takes rules and commands from standard input.

mod command;
mod completion;
mod ctrl_c;
mod entries;
mod history;
mod session;
mod show;
mod terminal;

use crate::arguments::ReplArguments;
use crate::console::{Failure, say};
use ctrl_c::CtrlC;
use dyna::{ErrorKind, Format, LiveChart};
use entries::Gatherer;
use session::Session;
use std::fmt::Display;
use std::io::{self, BufRead, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub fn repl(arguments: &ReplArguments) -> Result<(), Failure> {
    let input = &arguments.input;
    if input.corpus_path().is_some() {
        return Err(Failure::Usage(
            "`dyna repl` has one chart; --each and --sentences are for `dyna run`".into(),
        ));
    }
    if input.uses_of_stdin() > 0 {
        return Err(stdin_is_taken());
    }
    let interrupt = Arc::new(AtomicBool::new(false));
    let options = input
        .options(arguments.engine.chosen())
        .interrupt(interrupt.clone());
    let chart = LiveChart::new(input.load()?, &options)?;
    let is_interactive = io::stdin().is_terminal();
    let mut session = Session {
        arguments,
        chart,
        ctrl_c: CtrlC::catch(interrupt, is_interactive),
        shows_changes: is_interactive
            && io::stdout().is_terminal()
            && arguments.output.format != Format::Json,
    };
    match is_interactive {
        true => terminal::converse(&mut session),
        false => follow_script(&mut session),
    }
}

/// Answers each line as it arrives, so that another program can hold a dialogue.
fn follow_script(session: &mut Session) -> Result<(), Failure> {
    let mut gatherer = Gatherer::default();
    for line in io::stdin().lock().split(b'\n') {
        let Ok(line) = String::from_utf8(line.map_err(unreadable)?) else {
            refuse_line(&mut gatherer);
            continue;
        };
        let line = line.trim_start_matches('\u{feff}').trim_end_matches('\r');
        for entry in gatherer.push(line) {
            if session.enter(&entry)?.is_break() {
                return Ok(());
            }
        }
    }
    finish(session, gatherer)
}

/// At the end of the input, an unfinished rule draws its error.
fn finish(session: &mut Session, mut gatherer: Gatherer) -> Result<(), Failure> {
    (gatherer.finish()).map_or(Ok(()), |entry| session.enter(&entry).map(drop))
}

fn refuse_line(gatherer: &mut Gatherer) {
    *gatherer = Gatherer::default();
    say("error: this entry is not valid UTF-8");
}

fn unreadable(error: impl Display) -> Failure {
    say(format_args!("error: cannot read standard input: {error}"));
    Failure::Reported(ErrorKind::Io)
}

fn stdin_is_taken() -> Failure {
    Failure::Usage(
        "`dyna repl` reads its entries from standard input, so no file may be `-`".into(),
    )
}
