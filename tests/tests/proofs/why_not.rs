//! The cause that is given for an item without a value.

use crate::{interpreted, with_forest};
use dyna::{Agenda, Format, Options, Stop};

const GRAMMAR: &str = "
    c(X,I,K) += r(X,W) * word(W,I,K).
    c(X,I,K) += unary(X,Y) * c(Y,I,K).
    c(X,I,K) += r(X,Y,Z) * c(Y,I,J) * c(Z,J,K).
    goal += c(s,0,N) whenever ?ends_at(N).
    r(s,np,vp). r(np,det,n). r(vp,v,np). r(det,the). r(det,a). r(n,dog). r(n,cat). r(v,saw).
    r(n,hen). r(n,fox). r(v,fed). r(v,hid).";

fn cause(text: &str, options: Options, item: &str) -> String {
    with_forest(text, options.query(item), |forest| {
        let id = forest.parse(item).unwrap();
        let text = forest.explain(id, 10, Format::Text).unwrap();
        text.lines().last().unwrap().replace('"', "")
    })
}

fn cause_for_sentence(sentence: &str) -> String {
    let words = sentence.split(' ').enumerate();
    let facts: Vec<String> = words
        .map(|(at, it)| format!("word({it},{at},{}).", at + 1))
        .collect();
    let text = format!("{GRAMMAR} {} ends_at({}).", facts.join(" "), facts.len());
    cause(&text, interpreted(), "goal")
}

#[test]
fn a_word_that_the_lexicon_lacks_is_found_wherever_it_stands() {
    let words = ["the", "dog", "saw", "a", "cat"];
    for at in 0..words.len() {
        let mut sentence = words;
        sentence[at] = "wug";
        assert_eq!(
            cause_for_sentence(&sentence.join(" ")),
            "Cause: no axiom matches r(_,wug)."
        );
    }
    assert_eq!(
        cause_for_sentence("the wug saw a wug"),
        "Cause: no axiom matches r(_,wug)."
    );
}

#[test]
fn a_missing_road_is_followed_back_to_where_none_comes_in() {
    let text =
        "d(a) min= 0. d(V) min= d(U) + e(U,V). e(a,b) = 1. e(c,x) = 1. e(x,y) = 1. e(y,z) = 1.";
    assert_eq!(
        cause(text, interpreted(), "d(z)"),
        "Cause: no axiom matches e(_,c)."
    );
    let ring = format!("{text} e(z,c) = 1.");
    assert!(cause(&ring, interpreted(), "d(z)").starts_with("No cause was found"));
}

#[test]
fn a_condition_a_head_or_an_early_stop_may_be_the_cause() {
    let text = "adult(X) :- age(X) >= 18. goal :- adult(kim). age(kim) = 12. f(0) += 1.";
    assert_eq!(
        cause(text, interpreted(), "goal"),
        "Cause: a condition of rule 1 fails for adult(_)."
    );
    assert_eq!(
        cause(text, interpreted(), "f(1)"),
        "Cause: no axiom and no rule's head matches f(1)."
    );
    assert_eq!(
        cause(text, interpreted(), "age(lee)"),
        "Cause: no axiom matches age(lee)."
    );
    let stopped = interpreted().agenda(Agenda::Size).stop(Stop::Updates(3));
    let found = cause("d(0) min= 0. d(N+1) min= d(N) + 1.", stopped, "d(9)");
    assert!(found.starts_with("Cause: the run was cut short"), "{found}");
}

#[test]
fn a_chain_without_end_is_given_up() {
    let found = cause(
        "d(0) min= 0. d(N+1) min= d(N) + 1 whenever N < 3.",
        interpreted(),
        "d(-1)",
    );
    assert!(found.starts_with("No cause was found"), "{found}");
}
