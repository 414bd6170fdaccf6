//! Training through workers and shards, against training in one piece.

use crate::own::{Failure, Tied, ascent, die, dirichlet};
use crate::*;
use dyna::train::cluster::{Remote, Shard, Worker, combine};
use dyna::{Agenda, ErrorKind, Stop};
use std::num::NonZeroUsize;
use std::time::Duration;

const HMM: &str = ":- param go(S,_) given S.  :- param emit(S,_) given S.
    at(x,0) += 1.
    at(T,J) += at(S,I) * go(S,T) * emit(T,W) * word(W,I,J).
    goal += at(_,N) * ends_at(N).";
const GUESS: [&str; 2] = [
    "go(x,x) = 0.6. go(x,y) = 0.4. go(y,x) = 0.3. go(y,y) = 0.7.",
    "emit(y,b) = 0.8. emit(y,a) = 0.2. emit(x,a) = 0.7. emit(x,b) = 0.3.",
];

fn hmm() -> Case {
    let case = Case::new(
        HMM,
        "a a b\nb b b a\na z\nb\na b a b\na a a\nb b\nz\nb a a b b\n",
    );
    case.axioms("go.dyna", GUESS[0])
        .axioms("emit.dyna", GUESS[1])
}

fn shard(number: usize, text: &str) -> Shard {
    let source = Source::bytes(format!("part{number}"), text);
    Shard::new(number, Corpus::sentences(&source).unwrap())
}

fn cut(text: &str, lines: usize) -> Vec<String> {
    let all: Vec<_> = text.split_inclusive('\n').collect();
    all.chunks(lines).map(<[&str]>::concat).collect()
}

fn worker(case: &Case) -> Worker {
    Worker::new(case.load().unwrap(), &case.options).unwrap()
}

/// Two workers share the parts. `meddle` gets each request's number first, with the machines.
fn cluster(
    case: &Case,
    parts: &[String],
    mut meddle: impl FnMut(usize, &mut [Worker], &mut [Shard]) + Send + 'static,
) -> Remote {
    let mut workers = [worker(case), worker(case)];
    let mut shards: Vec<_> = (0..).zip(parts).map(|(at, text)| shard(at, text)).collect();
    let mut requests = 0..;
    Remote::new(parts.len(), move |request, asked| {
        meddle(requests.next().unwrap(), &mut workers, &mut shards);
        let answer = |&at: &usize| workers[at % 2].answer(request, &mut shards[at]);
        let mut replies: Vec<_> = asked.iter().rev().map(answer).collect();
        if replies.len() > 2 {
            let last = replies.split_off(1);
            replies.push(combine(&last)?);
        }
        Ok(replies)
    })
}

fn train_on(case: &Case, settings: &Settings, corpus: Remote) -> Result<Trained, Error> {
    let held_out = (case.held_out.as_ref()).map(|text| cluster(case, &cut(text, 1), |_, _, _| {}));
    let axioms = case.load()?;
    Trained::by(Trainer::remote(
        axioms,
        &case.options,
        settings,
        corpus,
        held_out,
    )?)
}

fn train_in_parts(case: &Case, settings: &Settings, lines: usize) -> Result<Trained, Error> {
    let parts = cut(case.corpus.as_ref().unwrap(), lines);
    train_on(case, settings, cluster(case, &parts, |_, _, _| {}))
}

#[track_caller]
fn assert_alike(remote: &Trained, local: &Trained) {
    assert_eq!(remote.iterations.len(), local.iterations.len());
    for (remote, local) in remote.iterations.iter().zip(&local.iterations) {
        assert_eq!(remote.to_string(), local.to_string());
        assert_near(remote.objective, local.objective, 1e-9);
    }
    for (item, &weight) in &local.weights {
        assert_near(remote.weights[item], weight, 1e-9);
    }
    assert_eq!(remote.trainer.ending(), local.trainer.ending());
}

fn every_method() -> Vec<Settings> {
    let batch = NonZeroUsize::new(2).unwrap();
    vec![
        by(Method::Em, 4).noise(0.3).seed(7),
        by(Method::Em, 4).anneal(0.7).smoothing([0.1]),
        by(Method::ViterbiEm, 3).smoothing([0.5]),
        by(Method::Lbfgs, 4).l2([0.1]),
        by(Method::ConjugateGradient, 4),
        by(Method::Adam, 3).batch_size(batch).seed(3),
    ]
}

#[test]
fn every_method_gets_the_weights_of_one_process() {
    let held_out = Case {
        held_out: Some("a b\nz\nb b a\n".into()),
        ..hmm()
    };
    let choosing = by(Method::Em, 9)
        .smoothing([0.1, 2.0])
        .patience(NonZeroUsize::MIN);
    let mut cases = vec![
        (held_out.clone(), choosing),
        (held_out, by(Method::Adam, 2)),
    ];
    cases.extend(every_method().into_iter().map(|settings| (hmm(), settings)));
    let own = Settings::default().iterations(3).optimiser(ascent(0.1));
    cases.push((die(), own.clone().prior(dirichlet([1.0; 3]))));
    cases.push((die(), own.parameterisation(Tied)));
    for (case, settings) in cases {
        let local = case.train(settings.clone());
        assert_alike(&train_in_parts(&case, &settings, 2).unwrap(), &local);
        let whole = train_in_parts(&case, &settings, 100).unwrap();
        assert_eq!(whole.weights, local.weights);
    }
}

#[test]
fn workers_and_shards_may_be_made_afresh_at_any_time() {
    let mut stopped = hmm();
    stopped.options = Options::default().agenda(Agenda::Size).stop(Stop::First);
    let keeping = by(Method::Em, 4).keep_order(true);
    let free = stopped.train(by(Method::Em, 4));
    assert_ne!(stopped.train(keeping.clone()).weights, free.weights);
    let mut cases = vec![(stopped.clone(), keeping)];
    cases.push((
        stopped,
        by(Method::Adam, 3).learning_rate(0.9).keep_order(true),
    ));
    cases.extend(every_method().into_iter().map(|settings| (hmm(), settings)));
    for (case, settings) in cases {
        let parts = cut(case.corpus.as_ref().unwrap(), 3);
        let (spare, texts) = (case.clone(), parts.clone());
        let corpus = cluster(
            &case,
            &parts,
            move |request, workers, shards| match request {
                2 => workers[0] = worker(&spare),
                3 => shards[1] = shard(1, &texts[1]),
                _ => {}
            },
        );
        let remote = train_on(&case, &settings, corpus).unwrap();
        assert_alike(&remote, &case.train(settings));
    }
}

#[test]
fn a_worker_compiles_once_and_the_trainer_never() {
    let (case, parts) = (hmm(), vec!["a b b\n".to_owned(); 4]);
    let corpus = cluster(&case, &parts, |_, _, _| {});
    let trainer = Trainer::remote(
        case.load().unwrap(),
        &case.options,
        &by(Method::Em, 3),
        corpus,
        None,
    );
    let mut trainer = trainer.unwrap();
    assert_eq!(trainer.stats().compile, Duration::ZERO);
    trainer.step().unwrap();
    let first = trainer.stats();
    while trainer.step().unwrap().is_some() {}
    assert!(first.compile > Duration::ZERO);
    assert_eq!(
        (trainer.stats().compile, trainer.stats().items),
        (first.compile, 4 * first.items)
    );
}

#[test]
fn a_message_has_eight_bytes_for_each_parameter_whatever_the_lines() {
    let sizes = |faces: usize, lines: usize| {
        let facts: String = (0..faces)
            .map(|at| format!("p(d,w{at}) = {}. ", 1.0 / faces as f64))
            .collect();
        let program = ":- param p(D,_) given D.  goal *= p(d,W) whenever word(W,_,_).";
        let case = Case::alone(program).axioms("p.dyna", facts);
        let (mut worker, mut shard) = (worker(&case), shard(0, &"w1 w2\n".repeat(lines)));
        let (sender, sizes) = std::sync::mpsc::channel();
        let corpus = Remote::new(1, move |request, _| {
            let reply = worker.answer(request, &mut shard);
            sender.send([request.len(), reply.len()])?;
            Ok(vec![reply])
        });
        train_on(&case, &by(Method::Em, 1), corpus).unwrap();
        sizes.into_iter().flatten().collect::<Vec<_>>()
    };
    for (faces, lines) in [(10, 1), (1000, 1), (1000, 500)] {
        for size in sizes(faces, lines) {
            assert!((8 * faces..8 * faces + 100).contains(&size), "{size}");
        }
    }
}

#[test]
fn the_order_of_a_workers_axioms_does_not_matter() {
    let other = Case::alone(HMM).axioms("emit.dyna", GUESS[1].replace("0.8", "5"));
    let other = other.axioms("go.dyna", GUESS[0]);
    let parts = cut(hmm().corpus.as_ref().unwrap(), 4);
    let corpus = cluster(&other, &parts, |_, _, _| {});
    let remote = train_on(&hmm(), &by(Method::Em, 2), corpus).unwrap();
    assert_alike(&remote, &hmm().train(by(Method::Em, 2)));
}

#[test]
fn a_worker_with_another_model_is_an_error() {
    let with = |facts: &str| hmm().axioms("more.dyna", facts);
    let rules = |text: String| Case {
        program: text,
        ..hmm()
    };
    let stopped = Case {
        options: Options::default().stop(Stop::First),
        ..hmm()
    };
    let pairs = [
        (hmm(), rules(HMM.replace("+= 1", "+= 2")), "another program"),
        (hmm(), stopped, "another goal, stop or agenda"),
        (
            with("emit(x,c) = 0."),
            with("emit(x,d) = 0."),
            "other parameters",
        ),
        (
            with("ends_at(1) = 1."),
            with("ends_at(1) = 1.0000000000000002."),
            "other shared axioms",
        ),
    ];
    for (trainers, workers, what) in pairs {
        let parts = cut(hmm().corpus.as_ref().unwrap(), 4);
        let corpus = cluster(&trainers, &parts, move |request, machines, _| {
            if request == 1 {
                machines[1] = worker(&workers);
            }
        });
        let error = train_on(&trainers, &by(Method::Em, 2), corpus)
            .err()
            .expect(what);
        let expected = format!("the worker of shard 1 has {what} than the trainer");
        assert_eq!(
            (error.kind(), error.summary()),
            (ErrorKind::Usage, expected)
        );
    }
}

#[test]
fn a_shard_that_changes_is_an_error() {
    let typed = |word: &'static str| {
        let fill =
            move |run: &mut dyna::Input| run.insert("word", &[word.into(), 0.into(), 1.into()], 1);
        Shard::new(1, Corpus::from_inputs("typed", [fill]))
    };
    let pairs = [
        [shard(1, "a b\n"), shard(1, "a a\n")],
        [shard(1, "a b\n"), shard(1, "")],
        [typed("a"), typed("b")],
    ];
    for (pair, method) in pairs
        .into_iter()
        .zip([Method::Em, Method::Adam, Method::Lbfgs])
    {
        let mut versions = pair.into_iter();
        let corpus = cluster(&die(), &cut("a\nb\n", 1), move |_, _, shards| {
            versions
                .next()
                .into_iter()
                .for_each(|next| shards[1] = next);
        });
        let error = train_on(&die(), &by(method, 2), corpus).err().unwrap();
        assert_says(error, &["the lines of shard 1 have changed"]);
    }
}

#[test]
fn a_faulty_carrier_is_an_error() {
    type Replies = Vec<Vec<u8>>;
    type Fault = fn(Replies, Replies) -> Result<Replies, Failure>;
    let faults: [(Fault, &str); 8] = [
        (|new, _| Ok(new[..1].to_vec()), "shard 1 did not reply"),
        (|_, _| Ok(vec![]), "there is no reply"),
        (
            |new, _| Ok([&new[..], &new[..1]].concat()),
            "shard 0 replied too often",
        ),
        (|_, old| Ok(old), "a reply is to another request"),
        (
            |new, old| Ok(vec![new[0].clone(), old[1].clone()]),
            "not all to one request",
        ),
        (
            |mut new, _| {
                new[0][35] ^= 1;
                Ok(new)
            },
            "a reply is damaged",
        ),
        (
            |_, _| Err("no route".into()),
            "the cluster failed: no route",
        ),
        (|_, _| panic!("no route"), "the cluster panicked: no route"),
    ];
    for (fault, message) in faults {
        let (mut worker, mut shards) = (worker(&die()), [shard(0, "a\n"), shard(1, "b c\n")]);
        let mut first = None;
        let corpus = Remote::new(2, move |request, _| {
            let new: Replies = shards
                .iter_mut()
                .map(|it| worker.answer(request, it))
                .collect();
            match first.replace(new.clone()) {
                Some(old) => fault(new, old),
                None => Ok(new),
            }
        });
        let error = train_on(&die(), &by(Method::Lbfgs, 2), corpus)
            .err()
            .unwrap();
        assert_says(error, &[message]);
    }
}

#[test]
fn warnings_and_errors_name_their_lines() {
    let trained = train_in_parts(&hmm(), &by(Method::Em, 2), 2).unwrap();
    assert_eq!(
        trained.warnings.matches("warning").count(),
        2,
        "{}",
        trained.warnings
    );
    assert_says(&trained.warnings, &["part1:1", "a z", "part3:2"]);

    let idle = Case {
        program: format!("{HMM} goal += unheard_of."),
        ..hmm()
    };
    let trained = train_in_parts(&idle, &by(Method::Em, 1), 2).unwrap();
    assert_eq!(
        trained.warnings.matches("neither rules nor axioms").count(),
        1
    );

    let program = ":- param w.  w = 1.  goal += w * word(a,_,_).  goal += -5 * word(b,_,_).";
    let error = train_in_parts(
        &Case::new(program, "a\na\na\nb\nb\n"),
        &by(Method::Lbfgs, 1),
        2,
    );
    let error = error.err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Evaluation);
    assert_says(error, &["the goal is -5", "part1:2"]);
}

#[test]
fn a_search_backs_off_from_a_run_that_fails_on_a_worker() {
    let program =
        ":- param w.  w = 0.001.  goal += w * word(a,_,_).  goal += (0.01 - w) * word(b,_,_).";
    let trained = train_in_parts(&Case::new(program, "a\nb\n"), &by(Method::Lbfgs, 30), 1);
    trained.unwrap().assert_has(&[("w", 0.005)], 1e-8);
}

#[test]
fn shards_may_be_empty_but_not_all() {
    let parts = ["", "a b\n", "", "a c\n", ""].map(String::from);
    let settings = by(Method::Adam, 2).batch_size(NonZeroUsize::MIN);
    let remote = train_on(&die(), &settings, cluster(&die(), &parts, |_, _, _| {})).unwrap();
    let local = Case {
        corpus: Some(parts.concat()),
        ..die()
    };
    assert_alike(&remote, &local.train(settings.clone()));
    assert_eq!(remote.warnings, "");
    for parts in [&parts[..1], &[]] {
        let error = train_on(&die(), &settings, cluster(&die(), parts, |_, _, _| {}));
        assert_says(error.err().unwrap(), &["the corpus has no lines"]);
    }
}
