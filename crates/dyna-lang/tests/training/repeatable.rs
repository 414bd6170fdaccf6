//! What must not change a result: threads, resuming, and compiling.

use crate::*;
use std::num::NonZeroUsize;

const METHODS: [Method; 5] = [
    Method::Em,
    Method::ViterbiEm,
    Method::Lbfgs,
    Method::ConjugateGradient,
    Method::Adam,
];

#[test]
fn threads_change_no_bit() {
    let line = |number: usize| (0..number % 9 + 1).map(move |at| ["a ", "b "][number >> at & 1]);
    let corpus: String = (0..200)
        .flat_map(|number| line(number).chain(["\n"]))
        .collect();
    let case = Case {
        corpus: Some(corpus),
        ..hmm::case()
    };
    for method in METHODS {
        let on = |threads| case.train(by(method, 3).threads(NonZeroUsize::new(threads).unwrap()));
        let (one, many) = (on(1), on(5));
        assert_eq!(
            (one.iterations, one.weights),
            (many.iterations, many.weights)
        );
    }
}

#[test]
fn the_program_is_compiled_once() {
    for method in METHODS {
        // Smoothing keeps out the first 0, which is a new kind of weight.
        let smoothing = (method == Method::ViterbiEm).then_some(0.1);
        let settings = by(method, 8)
            .smoothing(smoothing)
            .threads(NonZeroUsize::MIN);
        let mut trainer = hmm::case().trainer(&settings).unwrap();
        trainer.step().unwrap();
        // Adam first scores the corpus without a reverse pass in its first iteration.
        if method == Method::Adam {
            trainer.step().unwrap();
        }
        let first = trainer.stats();
        while trainer.step().unwrap().is_some() {}
        assert!(!first.compile.is_zero() && trainer.stats().updates > first.updates);
        assert_eq!(trainer.stats().compile, first.compile, "{method:?}");
    }
}

#[test]
fn resuming_em_from_either_file_continues_it() {
    let (whole, half) = (
        hmm::case().train(by(Method::Em, 6)),
        hmm::case().train(by(Method::Em, 3)),
    );
    let (mut json, mut facts) = (Vec::new(), Vec::new());
    half.trainer.weights().write_json(&mut json).unwrap();
    half.trainer.weights().write_facts(&mut facts).unwrap();
    for (name, file) in [("out.json", json), ("out.dyna", facts)] {
        let case = hmm::case().axioms(name, file);
        assert_eq!(case.train(by(Method::Em, 0)).weights, half.weights);
        let resumed = case.train(by(Method::Em, 3));
        (whole.weights.iter())
            .for_each(|(item, &weight)| assert_near(resumed.weights[item], weight, 1e-14));
    }
}

#[test]
fn awkward_items_and_numbers_read_back() {
    let program = ":- param w(_).  :- param p(D,_) given D.  goal log+= w(_) * 0 + p(_,_).";
    let start = r#"w("a \"b\"\n\\") = 5e-324.  w([1,f("é")]) = -1.7976931348623157e308.  w(-2.5) = 0.
        w("%") = 0.1.  w(true) = 1e22.  p(d,a) = -inf.  p(d,b) = 0."#;
    let trained = Case::alone(program)
        .axioms("start.dyna", start)
        .train(by(Method::Lbfgs, 0));
    assert_eq!(trained.weights.len(), 7);
    let (mut json, mut facts) = (Vec::new(), Vec::new());
    trained.trainer.weights().write_json(&mut json).unwrap();
    trained.trainer.weights().write_facts(&mut facts).unwrap();
    for (name, file) in [("out.json", json), ("out.dyna", facts)] {
        let read = Case::alone(program)
            .axioms(name, file)
            .train(by(Method::Lbfgs, 0));
        assert_eq!(read.weights, trained.weights);
    }
}
