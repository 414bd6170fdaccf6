//! Dense programs whose values leave the range of doubles, which careful plans run through the
//! vector kernels. Scaling every word's weight scales each derivation alike, so a run within that range
//! says what the goal and the counts must be.

use dyna::{
    Axioms, CompileOptions, Engine, Layout, Options, Program, Solver, Stage, Term, ValueType,
};
use dyna_tests::random::Random;

const HMM: &str = "alpha(0,0) += 1.
    alpha(T,J) += alpha(S,I) * trans(S,T) * emit(T,W) * word(W,I,J).
    goal += alpha(_,N) * length(N).";

const CKY: &str = "c(X,I,K) += emit(X,W) * word(W,I,K).
    c(X,I,K) += rule(X,Y,Z) * c(Y,I,J) * c(Z,J,K).
    goal += c(0,0,N) * length(N).";

const STATES: usize = 12;
const LETTERS: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Copy, Debug)]
enum Weights {
    Dense,
    /// A third of them are listed as 0.
    WithZeros,
    /// No state leads to an earlier one, and the first is so poor that it falls far behind.
    Drifting,
}

fn model(program: &Program, weights: Weights) -> Axioms {
    let (mut axioms, mut random) = (Axioms::new(program), Random::new(1));
    let mut add = |name, args: &[Term], [from, to]: [usize; 2]| {
        let weight = random.pick(&[0.05, 0.11, 0.07, 0.023]);
        let weight = match weights {
            Weights::WithZeros if random.percent(33) => 0.0,
            Weights::Drifting if to < from => return,
            Weights::Drifting if to == 0 => weight * 1e-9,
            _ => weight,
        };
        if program.families().any(|family| family.0 == name) {
            axioms.insert(name, args, weight).unwrap();
        }
    };
    for a in 0..STATES {
        for letter in LETTERS {
            add("emit", &[a.into(), letter.into()], [1, 1]);
        }
        for b in 0..STATES {
            add("trans", &[a.into(), b.into()], [a, b]);
            (0..STATES).for_each(|c| add("rule", &[a.into(), b.into(), c.into()], [a, b.min(c)]));
        }
    }
    axioms
}

/// The log of the goal, and the counts of the model's weights.
fn run(axioms: &Axioms, options: &Options, length: usize, word: f64) -> (f64, Vec<(String, f64)>) {
    let mut chart = Solver::new(axioms.clone(), options).unwrap().chart();
    let results = chart.solve_with(|run| {
        for at in 0..length {
            let letter = LETTERS[at * at % 5 % 3];
            run.insert("word", &[letter.into(), at.into(), (at + 1).into()], word)?;
        }
        run.insert("length", &[length.into()], 1)
    });
    let results = results.unwrap();
    let counts = results
        .counts()
        .map(|it| (it.to_string(), it.value().as_f64().unwrap()));
    let counts = counts.filter(|it| it.1 > 1e-200).collect();
    (results.get("goal", &[]).unwrap().ln().unwrap(), counts)
}

fn check(text: &str, length: usize) {
    for value_type in [ValueType::LogReal, ValueType::Viterbi] {
        let compile = CompileOptions::default().value_type(value_type);
        let program = Program::compile_with("p.dyna", text, &compile).unwrap();
        for weights in [Weights::Dense, Weights::WithZeros, Weights::Drifting] {
            let axioms = model(&program, weights);
            let options = Options::default().counts(value_type == ValueType::LogReal);
            let (goal, counts) = run(
                &axioms,
                &options.clone().layout(Layout::Hashed),
                length,
                1.0,
            );
            for (engine, layout, word) in [
                (Engine::Jit, Layout::Auto, 1e-37),
                (Engine::Jit, Layout::Auto, 1e90),
                (Engine::Interpreter, Layout::Dense, 1e-61),
            ] {
                let case = format!("{value_type:?} {weights:?} {layout:?} {word}");
                let options = options.clone().engine(engine).layout(layout);
                let (found, found_counts) = run(
                    &axioms,
                    &options.checked(layout != Layout::Auto),
                    length,
                    word,
                );
                let expected = goal + length as f64 * word.ln();
                assert!(
                    (found - expected).abs() < 1e-9,
                    "{case}: {found} is not {expected}"
                );
                assert_eq!(found_counts.len(), counts.len(), "{case}");
                for (found, expected) in found_counts.iter().zip(&counts) {
                    let is_near = (found.1 / expected.1 - 1.0).abs() < 1e-9;
                    assert!(
                        found.0 == expected.0 && is_near,
                        "{case}: {found:?} is not {expected:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_long_chain() {
    check(HMM, 90);
}

#[test]
fn a_long_sentence() {
    check(CKY, 14);
}

#[test]
fn a_dense_chain_over_few_letters_is_folded_into_a_kernel() {
    let axioms = model(&Program::compile("p.dyna", HMM).unwrap(), Weights::Dense);
    let mut chart = Solver::new(axioms, &Options::default()).unwrap().chart();
    let plan = chart.emit(Stage::Plan, |run| {
        (0..100)
            .try_for_each(|at| run.insert("word", &["a".into(), at.into(), (at + 1).into()], 1))?;
        run.insert("length", &[100.into()], 1)
    });
    let plan = plan.unwrap();
    assert!(plan.contains("kernel SumProduct of alpha"), "{plan}");
}
