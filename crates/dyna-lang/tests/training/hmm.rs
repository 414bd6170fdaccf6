//! EM and its variants on a hidden Markov model, against a list of every path.

use crate::*;
use dyna::{Agenda, Engine};

pub const WEEKS: &str = "a a b\nb b\na b b a\nb\na a a b b\n";

const RULES: &str = ":- param t(S,_) given S.  :- param e(S,_) given S.
    alpha(s,0) += 1.
    alpha(T,J) += alpha(S,I) * t(S,T) * e(T,W) whenever word(W,I,J).
    goal += alpha(_,N) whenever ?ends_at(N).";

fn start() -> Table {
    let weights = [
        ("t(s,x)", 0.6),
        ("t(s,y)", 0.4),
        ("t(x,x)", 0.7),
        ("t(x,y)", 0.3),
        ("t(y,x)", 0.45),
        ("t(y,y)", 0.55),
        ("e(x,a)", 0.8),
        ("e(x,b)", 0.2),
        ("e(y,a)", 0.35),
        ("e(y,b)", 0.65),
    ];
    weights
        .map(|(item, weight)| (item.to_owned(), weight))
        .into()
}

fn with_rules(rules: &str, written: fn(f64) -> f64) -> Case {
    let fact = |(item, weight): (String, f64)| format!("{item} = {}.\n", written(weight));
    Case::new(rules, WEEKS).axioms(
        "start.dyna",
        start().into_iter().map(fact).collect::<String>(),
    )
}

pub fn case() -> Case {
    with_rules(RULES, |weight| weight)
}

/// The log-likelihood and the next weights. Each path counts in proportion to its weight raised to
/// `power`, or without one, only the best does.
fn enumerate(weights: &Table, power: Option<f64>, smoothing: f64) -> (f64, Table) {
    let mut counts: Table = weights
        .keys()
        .map(|item| (item.clone(), smoothing))
        .collect();
    let mut log_goal = 0.0;
    for line in WEEKS.lines() {
        let words: Vec<&str> = line.split(' ').collect();
        let path = |bits: usize| {
            let state = |at: usize| {
                if at == 0 {
                    "s"
                } else {
                    ["x", "y"][bits >> (at - 1) & 1]
                }
            };
            let step = |at: usize| {
                let (from, to) = (state(at), state(at + 1));
                [format!("t({from},{to})"), format!("e({to},{})", words[at])]
            };
            let items: Vec<String> = (0..words.len()).flat_map(step).collect();
            (items.iter().map(|item| weights[item]).product(), items)
        };
        let mut paths: Vec<(f64, _)> = (0..1 << words.len()).map(path).collect();
        paths.sort_by(|a, b| b.0.total_cmp(&a.0));
        paths.truncate(power.map_or(1, |_| usize::MAX));
        log_goal += paths.iter().map(|path| path.0).sum::<f64>().ln();
        let raised = |weight: f64| weight.powf(power.unwrap_or(1.0));
        let total: f64 = paths.iter().map(|path| raised(path.0)).sum();
        for (weight, items) in paths {
            (items.iter())
                .for_each(|item| *counts.get_mut(item).unwrap() += raised(weight) / total);
        }
    }
    let total = |item: &str| -> f64 {
        let group = counts.iter().filter(|(other, _)| other[..3] == item[..3]);
        group.map(|(_, count)| count).sum()
    };
    let next = counts
        .iter()
        .map(|(item, count)| (item.clone(), count / total(item)));
    (log_goal, next.collect())
}

#[track_caller]
fn assert_follows(trained: Trained, powers: &[Option<f64>], smoothing: f64, read: fn(f64) -> f64) {
    assert_eq!(
        (trained.iterations.len(), &*trained.warnings),
        (powers.len() + 1, "")
    );
    let mut weights = start();
    for (&power, log_goal) in powers.iter().zip(trained.log_goals()) {
        assert_near(
            log_goal,
            enumerate(&weights, power.map(|_| 1.0), 0.0).0,
            1e-11,
        );
        weights = enumerate(&weights, power, smoothing).1;
    }
    for (item, weight) in weights {
        assert_near(read(trained.weights[&item]), weight, 1e-11);
    }
}

#[test]
fn em_is_baum_welch_under_each_engine_and_schedule() {
    for engine in [Engine::Jit, Engine::Interpreter] {
        for agenda in [Agenda::Auto, Agenda::Size] {
            let options = Options::default().engine(engine).agenda(agenda);
            let trained = Case { options, ..case() }.train(by(Method::Em, 4));
            assert_follows(trained, &[Some(1.0); 4], 0.0, |it| it);
        }
    }
}

#[test]
fn smoothing_adds_to_each_count() {
    let trained = case().train(by(Method::Em, 30).smoothing([0.5]));
    assert!(
        trained
            .iterations
            .is_sorted_by(|a, b| a.objective <= b.objective + 1e-12)
    );
    assert_follows(trained, &[Some(1.0); 30], 0.5, |it| it);
}

#[test]
fn annealing_raises_each_path_to_a_growing_power() {
    let trained = case().train(by(Method::Em, 4).anneal(0.3).anneal_rate(2.0));
    assert_follows(trained, &[0.3, 0.6, 1.0, 1.0].map(Some), 0.0, |it| it);
}

#[test]
fn viterbi_em_counts_the_best_path() {
    let trained = case().train(by(Method::ViterbiEm, 1).smoothing([0.1]));
    assert_follows(trained, &[None], 0.1, |it| it);
}

#[test]
fn weights_may_be_logs_or_costs() {
    let logs = RULES
        .replace("+= 1", "+= 0")
        .replace("+=", "log+=")
        .replace('*', "+");
    let trained = with_rules(&logs, f64::ln).train(by(Method::Em, 3));
    assert_follows(trained, &[Some(1.0); 3], 0.0, f64::exp);
    let trained = with_rules(&logs, f64::ln).train(by(Method::ViterbiEm, 1));
    assert_follows(trained, &[None], 0.0, f64::exp);

    let takes_logs = logs.replace("t(S,T) + e(T,W)", "log(t(S,T) * e(T,W))");
    let trained = with_rules(&takes_logs, |it| it).train(by(Method::Em, 3));
    assert_follows(trained, &[Some(1.0); 3], 0.0, |it| it);

    let costs = format!(
        ":- valtype(term, tropical). {}",
        RULES.replace("+= 1", "+= 0")
    );
    let trained = with_rules(&costs, |it| -it.ln()).train(by(Method::Em, 1));
    assert_follows(trained, &[None], 0.0, |it| (-it).exp());
}

#[test]
fn gradient_methods_end_where_em_stands_still() {
    for method in GRADIENT_METHODS {
        let trained = case().train(by(method, 300));
        let (log_goal, next) = enumerate(&trained.weights, Some(1.0), 0.0);
        assert_near(*trained.log_goals().last().unwrap(), log_goal, 1e-10);
        assert_near(enumerate(&next, Some(1.0), 0.0).0, log_goal, 1e-4);
        assert!(trained.log_goals().is_sorted());
    }
}

#[test]
fn noise_breaks_a_symmetry_that_em_warns_of() {
    let uniform = with_rules(RULES, |_| 0.5);
    let stuck = uniform.train(by(Method::Em, 50));
    assert_says(&stuck.warnings, &["EM cannot move", "--noise"]);
    let noisy = |seed| uniform.train(by(Method::Em, 50).noise(1.0).seed(seed));
    assert_eq!(noisy(1).warnings, "");
    assert!(noisy(1).log_goals()[50] > stuck.log_goals()[50] + 0.1);
    assert_eq!(noisy(1).weights, noisy(1).weights);
    assert_ne!(noisy(1).weights, noisy(2).weights);
}
