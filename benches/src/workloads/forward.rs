//! The forward algorithm, with dense transitions and a sparse tag dictionary.

use fastrand::Rng;

use super::{Baseline, Size, derived, numbered, weight, zipf};
use crate::data::Names;
use crate::tuning::{Aligned, Groups, axpy, solve_each};
use crate::{Data, Result, Tables};

const TAGS: usize = 48;
const BEGIN: usize = 0;
const END: usize = 1;

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let (tags, words, sentences, lengths) = size.pick((3, 4, 4, 1..=5), (45, 5000, 30_000, 5..=45));
    let (mut tags, words) = (numbered("T", tags), numbered("w", words));
    let (mut transitions, mut emissions) = (Vec::new(), Vec::new());
    for from in tags.iter().map(String::as_str).chain(["BOS"]) {
        for to in tags.iter().map(String::as_str).chain(["EOS"]) {
            transitions.push((from, to, weight(random) / 25.0));
        }
    }
    let model = Tables::default().with("trans/2", transitions);
    for word in &words {
        random.shuffle(&mut tags);
        let ambiguity = 1 + zipf(random, tags.len());
        emissions.extend(
            tags[..ambiguity]
                .iter()
                .map(|tag| (tag.clone(), word, weight(random) / 10.0)),
        );
    }
    let corpus = (0..sentences).map(|_| {
        let length = random.usize(lengths.clone());
        let sentence = (0..length).map(|_| words[zipf(random, words.len())].clone());
        Tables::sentence(&sentence.collect::<Vec<_>>())
    });
    Data::new(model.with("emit/2", emissions), corpus)
}

pub fn load(data: &Data) -> Result<Baseline> {
    let tables = data.shared_tables()?;
    let (mut tags, mut words) = (Names::starting_with(&["BOS", "EOS"]), Names::default());
    let transitions = tags.pairs(&tables, "trans/2")?;
    let emissions: Vec<_> = (tables.rows("emit/2")?.into_iter())
        .map(|(tag, word, weight)| (words.id(word), (tags.id(tag), weight)))
        .collect();
    let corpus = words.strings(data, "word/3")?;
    if tags.count() > TAGS {
        return Err(format!("the baseline takes at most {TAGS} tags, with BOS and EOS").into());
    }
    Ok(Box::new(move || {
        let mut rows = [Aligned([0.0; TAGS]); TAGS];
        for &(from, to, weight) in &transitions {
            rows[from].0[to] = weight;
        }
        let emissions = Groups::new(words.count(), emissions.iter().copied());
        solve_each(
            &corpus,
            #[inline(always)]
            |words| derived(forward(&rows, &emissions, words)),
        )
    }))
}

#[inline(always)]
fn forward(
    transitions: &[Aligned<TAGS>; TAGS],
    emissions: &Groups<(usize, f64)>,
    words: &[usize],
) -> f64 {
    let mut reached = transitions[BEGIN];
    for &word in words {
        let mut next = [0.0; TAGS];
        for &(tag, weight) in emissions.of(word) {
            axpy(&mut next, reached.0[tag] * weight, &transitions[tag].0);
        }
        reached.0 = next;
    }
    reached.0[END]
}
