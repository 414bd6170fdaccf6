//! `dyna train`

mod arguments;
mod files;

pub use arguments::TrainArguments;

use crate::console::{Failure, print, say, say_all};
use crate::progress::Progress;
use dyna::train::{Ending, Iteration, Trainer};
use dyna::{Corpus, ErrorKind, Format};
use std::io;

pub fn train(arguments: &TrainArguments) -> Result<(), Failure> {
    arguments.check_files()?;
    let input = &arguments.input;
    let axioms = input.load()?;
    let corpus = input.corpus()?.map(|(corpus, _)| corpus);
    let open = match input.each {
        Some(_) => Corpus::json_lines,
        None => Corpus::sentences,
    };
    let held_out = arguments.held_out.as_ref();
    let held_out = held_out
        .map(|path| open(&input.source.source(path)))
        .transpose()?;
    let options = input.options(arguments.engine.chosen());
    let mut trainer = Trainer::new(axioms, &options, &arguments.settings(), corpus, held_out)?;
    say_all(&trainer.take_warnings());
    arguments.check_replaceable(trainer.weights())?;
    arguments.check_writable()?;
    iterate(arguments, &mut trainer)?;
    if arguments.stats {
        say(format_args!("stats: {}", trainer.stats()));
    }
    let Some(kept) = trainer.kept().filter(|_| arguments.format == Format::Text) else {
        return Ok(());
    };
    let why = match trainer.ending() {
        Some(Ending::Converged) => "converged; ",
        Some(Ending::HeldOut) => "the held-out corpus stopped gaining; ",
        _ => "",
    };
    Ok(print(format!(
        "{why}{} holds {kept}\n",
        arguments.out.display()
    ))?)
}

fn iterate(arguments: &TrainArguments, trainer: &mut Trainer) -> Result<(), Failure> {
    let (mut progress, mut done) = (Progress::new(), Vec::<Iteration>::new());
    loop {
        let message = done.last().map_or("starting".into(), |last| {
            let (number, most) = (last.number, arguments.iterations);
            format!("{number}/{most}  objective {:.4}", last.objective)
        });
        let outcome = trainer.step_with(|share| progress.pass(share, &message));
        progress.aside(|| say_all(&trainer.take_warnings()));
        let iteration = match outcome {
            Ok(Some(iteration)) => iteration,
            Ok(None) => return Ok(()),
            Err(error) => {
                drop(progress);
                say(&error);
                return Err(stopped(arguments, trainer, error.kind()));
            }
        };
        // Whoever sees an iteration's line can count on its files.
        if iteration.is_kept {
            arguments.save_weights(trainer.weights())?;
        }
        done.push(iteration);
        arguments.save_curve(&done)?;
        let mut line = Vec::new();
        iteration.write(&mut line, arguments.format, done.len() == 1)?;
        // The weights are the result, so training goes on when nobody reads of it any more.
        match progress.aside(|| print(line)) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => return Err(error.into()),
            _ => {}
        }
    }
}

fn stopped(arguments: &TrainArguments, trainer: &Trainer, kind: ErrorKind) -> Failure {
    if let Some(kept) = trainer.kept() {
        let name = arguments.out.display();
        say(format_args!(
            "note: training has stopped, and {name} holds {kept}"
        ));
    }
    Failure::Reported(kind)
}
