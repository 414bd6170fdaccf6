//! Changes to a program that mostly leave it a program, as changes to its bytes seldom do.

use dyna_tests::random::Random;

/// A word may be replaced by another of its group.
const GROUPS: [&str; 7] = [
    "+= *= min= max= mean= log+= |= &= := =",
    "+ - * / // ** mod",
    "< <= > >= == !=",
    "abs exp log sqrt tanh sigmoid floor",
    "real logreal viterbi tropical boolean int",
    "auto size fifo lifo",
    "0 1 2 3 7 63 64 65 0.5 0.0 1e-200 1e200 inf true false 1073741824 2147483647 \
     9007199254740993 9223372036854775807",
];

fn words(text: &str) -> Vec<&str> {
    let class = |it: char| match it {
        _ if it.is_alphanumeric() || "_\"".contains(it) => 0,
        _ if "+-*/<>=!|&:".contains(it) => 1,
        _ => 2,
    };
    let mut starts = vec![0];
    for ((_, last), (at, next)) in text.char_indices().zip(text.char_indices().skip(1)) {
        if class(last) != class(next) || class(next) == 2 {
            starts.push(at);
        }
    }
    starts.push(text.len());
    starts.windows(2).map(|it| &text[it[0]..it[1]]).collect()
}

fn replace_word(text: &str, random: &mut Random) -> Option<String> {
    let mut words = words(text);
    let at = random.below(words.len());
    let first = words[at].chars().next()?;
    let group = GROUPS
        .iter()
        .find(|group| group.split(' ').any(|word| word == words[at]));
    let is_alike = |other: char| match first {
        'a'..='z' => other.is_lowercase(),
        'A'..='Z' | '_' => other.is_uppercase() || other == '_',
        '0'..='9' | '"' => other.is_numeric() || other == '"',
        _ => false,
    };
    let choices: Vec<&str> = match group {
        Some(group) if !first.is_numeric() || random.percent(50) => group.split(' ').collect(),
        _ => words
            .iter()
            .copied()
            .filter(|it| it.starts_with(is_alike))
            .collect(),
    };
    words[at] = random.pick_any(&choices)?;
    Some(words.concat())
}

fn change_lines(text: &str, random: &mut Random) -> Option<String> {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let line = random.pick_any(&lines)?;
    let at = random.below(lines.len());
    match random.percent(30) {
        true => drop(lines.remove(at)),
        false => lines.insert(at, replace_word(&line, random)?),
    }
    Some(lines.join("\n"))
}

pub fn program(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut random = Random::new(seed.into());
    let text = str::from_utf8(&data[..size]).ok();
    let change = [replace_word, replace_word, change_lines][random.below(3)];
    let changed = text
        .filter(|_| random.percent(85))
        .and_then(|text| (0..20).find_map(|_| change(text, &mut random)));
    match changed.filter(|it| it.len() <= max_size) {
        Some(changed) => {
            data[..changed.len()].copy_from_slice(changed.as_bytes());
            changed.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}
