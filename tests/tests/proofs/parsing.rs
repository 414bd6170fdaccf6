//! Swept charts, which the forest reads through their bit masks, give what a plain chart gives.

use crate::shape;
use dyna::proof::Forest;
use dyna::{Axioms, Layout, LiveChart, Options, Program, Solver};
use dyna_tests::random::Random;
use dyna_tests::seeds::seeds;

const RULES: &str = "
    c(X,I,K) += r(X,W) * word(W,I,K).
    c(X,I,K) += unary(X,Y) * c(Y,I,K).
    c(X,I,K) += r(X,Y,Z) * c(Y,I,J) * c(Z,J,K).
    goal += c(n0,0,N) whenever ?ends_at(N).";

/// Its weights are powers of two, so that products are exact. Many labels are only right children.
fn grammar(random: &mut Random, labels: usize) -> String {
    let mut rules = vec!["r(n0,n1,n0)".to_owned(), "r(n0,w0)".to_owned()];
    rules.extend((0..4).map(|word| format!("r(n1,w{word})")));
    for label in 0..labels {
        let [left, right] = [random.between(1, 3), random.below(labels)];
        rules.push(format!("r(n{},n{left},n{label})", random.below(labels)));
        rules.push(format!("r(n{},n{left},n{right})", random.below(4)));
        rules.push(format!("r(n{label},w{})", random.below(4)));
    }
    rules.extend((0..3).map(|_| format!("unary(n{},n{})", random.below(6), random.below(6))));
    rules.sort();
    rules.dedup();
    let fact = |it: &String| format!("{it} = {}.\n", random.pick(&[0.125, 0.0625, 0.03125]));
    rules.iter().map(fact).collect()
}

/// The best parses, and how many aggregands and consequents the goal's child has.
fn answers(forest: &mut Forest) -> (Vec<String>, [Option<usize>; 2]) {
    let goal = forest.goal().unwrap();
    let trees = forest.best(goal, 5).unwrap();
    let top = trees[0].children().next().unwrap();
    let (last, top) = (top.children().last().unwrap().node().id(), top.node().id());
    let shapes = trees.into_iter().map(shape).collect();
    let aggregands = forest.aggregands(top, 1).unwrap().total();
    (
        shapes,
        [
            aggregands,
            forest.consequents(last, usize::MAX).unwrap().total(),
        ],
    )
}

#[test]
fn parses_are_the_same_under_every_layout() {
    for seed in seeds(4) {
        let mut random = Random::new(seed);
        let valtype = ["viterbi", "real"][seed as usize % 2];
        // Past 64 words, a mask has two words.
        let length = if seed % 4 == 0 {
            66
        } else {
            random.between(5, 10)
        };
        let word = |at| {
            format!(
                "word(w{},{at},{}). ",
                if at + 1 == length { 0 } else { random.below(4) },
                at + 1
            )
        };
        let words: String = (0..length).map(word).collect();
        let text = format!(
            ":- valtype(term, {valtype}). {RULES} {} {words} ends_at({length}).",
            grammar(&mut random, if length > 64 { 3 } else { 40 })
        );
        let axioms = Axioms::new(&Program::compile("p.dyna", &text).unwrap());
        let under = |layout| {
            let options = Options::default().layout(layout).proofs(true);
            let mut chart = Solver::new(axioms.clone(), &options).unwrap().chart();
            answers(&mut chart.solve().unwrap().forest().unwrap())
        };
        let plain = under(Layout::Hashed);
        for layout in [Layout::Auto, Layout::Sparse, Layout::Dense] {
            assert_eq!(under(layout), plain, "seed {seed}, {layout:?}");
        }
        if length < 64 {
            let mut live = LiveChart::new(axioms, &Options::default()).unwrap();
            assert_eq!(answers(&mut live.forest().unwrap()), plain, "seed {seed}");
        }
    }
}
