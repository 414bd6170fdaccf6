//! A hidden Markov model: the gradient and expected counts of one sequence, and then EM on a corpus.
//!
//! `cargo run -p dyna-lang --example train`

use dyna::train::{Method, Settings, Trainer};
use dyna::{Axioms, Corpus, Error, Options, Program, Solver, Source};

const HMM: &str = "
    :- param next(S,_) given S.
    :- param emit(S,_) given S.

    alpha(dry,0) += 1.
    alpha(T,J) += alpha(S,I) * next(S,T) * emit(T,W) * word(W,I,J).
    goal += alpha(_,N) whenever ?ends_at(N).";

const DIARY: &str = "walk walk walk nap nap\nwalk nap nap nap\nwalk walk walk walk nap\n";

fn first_guess(program: &Program) -> Result<Axioms, Error> {
    let mut axioms = Axioms::new(program);
    for (state, walk) in [("dry", 0.75), ("wet", 0.25)] {
        axioms.insert("emit", &[state.into(), "walk".into()], walk)?;
        axioms.insert("emit", &[state.into(), "nap".into()], 1.0 - walk)?;
        for next in ["dry", "wet"] {
            axioms.insert("next", &[state.into(), next.into()], 0.5)?;
        }
    }
    Ok(axioms)
}

fn differentiate(axioms: Axioms) -> Result<(), Error> {
    let options = Options::default().gradient(true).counts(true);
    let mut chart = Solver::new(axioms, &options)?.chart();
    let results = chart.solve_with(|run| {
        run.insert("word", &["walk".into(), 0.into(), 1.into()], true)?;
        run.insert("ends_at", &[1.into()], true)
    })?;
    for axiom in results.gradient() {
        println!("d goal / d {axiom} = {}", axiom.value());
    }
    // A walk is three times as likely on a dry day as on a wet one.
    let emissions = results.counts().filter(|it| it.name() == "emit");
    let counts: Vec<_> = emissions.filter_map(|it| it.value().as_f64()).collect();
    assert_eq!(counts, [0.75, 0.25]);
    Ok(())
}

fn train(axioms: Axioms) -> Result<(), Error> {
    let corpus = Corpus::sentences(&Source::bytes("diary.txt", DIARY))?;
    let settings = Settings::default().method(Method::Em).iterations(10);
    let mut trainer = Trainer::new(axioms, &Options::default(), &settings, Some(corpus), None)?;
    let mut likelihoods = Vec::new();
    while let Some(iteration) = trainer.step()? {
        println!("{iteration}");
        likelihoods.push(iteration.training.log_goal);
    }
    assert!(likelihoods.is_sorted() && likelihoods[10] > likelihoods[0] + 1.0);
    for weight in trainer.weights().items() {
        println!("{weight} = {}", weight.value());
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let axioms = first_guess(&Program::compile("hmm.dyna", HMM)?)?;
    differentiate(axioms.clone())?;
    train(axioms)
}

#[test]
fn its_assertions_hold() {
    main().unwrap();
}
