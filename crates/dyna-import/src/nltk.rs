//! The text that NLTK's `CFG.fromstring` and `PCFG.fromstring` read.

use crate::grammar::{Grammar, LONGEST_RULE, Rule};
use crate::line::{quoted, real};
use crate::{Failure, Line, Output, Reader, Remark, Spot};
use ahash::AHashSet;
use std::collections::BTreeMap;

const RULE_HELP: &str = "a rule is written `NP -> Det N [0.7] | 'Ada' [0.3]`";

/// NLTK's own tolerance for the sum of a nonterminal's probabilities.
const TOLERANCE: f64 = 0.01;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Symbol {
    Word(usize),
    Nonterminal(usize),
}

#[derive(Default)]
pub struct Nltk {
    grammar: Grammar,
    /// Lines that ended in a backslash, joined, and the place of the first.
    continued: Option<Spot>,
    start: Option<usize>,
    first_parent: Option<usize>,
    has_probabilities: Option<bool>,
    rules: AHashSet<(usize, Vec<Symbol>)>,
    /// For each nonterminal that has rules, the sum of their weights.
    totals: BTreeMap<usize, f64>,
    /// Where each nonterminal is first named. Only short lines are kept whole.
    mentions: BTreeMap<usize, Spot>,
}

/// The nonterminal that `text` starts with, and the rest.
fn split_nonterminal(text: &str) -> Option<(&str, &str)> {
    let starts = |it: char| it.is_alphanumeric() || matches!(it, '_' | '/');
    let continues = |it: char| starts(it) || matches!(it, '^' | '<' | '>' | '-' | '$');
    let length = text.find(|it| !continues(it)).unwrap_or(text.len());
    (text.starts_with(starts)).then(|| (&text[..length], text[length..].trim_start()))
}

/// The left side of a rule, and what follows its arrow.
fn split_parent<'a>(line: Line, text: &'a str) -> Result<(&'a str, &'a str), Failure> {
    let Some((name, rest)) = split_nonterminal(text) else {
        return Err(line.expected("a nonterminal", text, RULE_HELP));
    };
    if let Some(rest) = rest.strip_prefix("->").or(rest.strip_prefix('→')) {
        return Ok((name, rest));
    }
    match name.split_once("->") {
        Some((name, _)) => Ok((name, &text[name.len() + 2..])),
        None => Err(line.expected("`->`", rest, help_at(rest))),
    }
}

fn help_at(rest: &str) -> &'static str {
    match rest.chars().next() {
        Some('‘' | '’' | '“' | '”' | '`') => "a word goes in straight quotes",
        Some('[') if rest.contains('=') => "grammars with features cannot be imported",
        Some('[') => "a probability is a number with a decimal point, as in [0.25]",
        _ => RULE_HELP,
    }
}

impl Nltk {
    fn nonterminal(&mut self, line: Line, name: &str) -> usize {
        let number = self.grammar.names.number(name);
        self.mentions.entry(number).or_insert_with(|| {
            let text = &line.text[..line.text.floor_char_boundary(1000)];
            Line { text, ..line }.spot(name)
        });
        number
    }

    fn statement(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        let text = line.text.trim();
        // Printing a grammar in Python puts this line above its rules.
        let printed = text.strip_prefix("Grammar with ");
        let printed = printed.and_then(|it| it.strip_suffix(')')?.split_once("(start state ="));
        let start = match (printed, text.strip_prefix('%').map(str::trim_start)) {
            (Some((_, start)), _) => start,
            (_, Some(directive)) => (directive.strip_prefix("start"))
                .filter(|rest| rest.starts_with(char::is_whitespace))
                .ok_or_else(|| line.expected("`start`", directive, "comments start with `#`"))?,
            _ => return self.rules(line, text, out),
        };
        match split_nonterminal(start.trim_start()) {
            Some((name, "")) => self.start = Some(self.nonterminal(line, name)),
            _ => return Err(line.expected("one nonterminal", start, "write `%start S`")),
        }
        Ok(())
    }

    fn rules(&mut self, line: Line, text: &str, out: &mut Output) -> Result<(), Failure> {
        let (parent, mut rest) = split_parent(line, text)?;
        let parent = self.nonterminal(line, parent);
        let (mut children, mut probability) = (Vec::new(), None);
        loop {
            rest = rest.trim_start();
            match rest.chars().next() {
                end @ (None | Some('#' | '|')) => {
                    let children = std::mem::take(&mut children);
                    self.add(
                        parent,
                        children,
                        probability.take(),
                        || line.spot(rest),
                        out,
                    )?;
                    if end != Some('|') {
                        return Ok(());
                    }
                    rest = &rest[1..];
                }
                Some(quote @ ('\'' | '"')) => {
                    let Some((word, after)) = rest[1..].split_once(quote) else {
                        let help = "a word with ' in it goes in double quotes";
                        return Err(line.error(rest, "this quote is not closed", help));
                    };
                    if word.is_empty() {
                        out.remark_once("empty word", || {
                            let help = "for an empty rule, write nothing: `A -> 'a' |`";
                            Remark::warning("this is a word of no letters", help)
                                .at(line.spot(rest))
                        });
                    }
                    children.push(Symbol::Word(self.grammar.names.number(word)));
                    rest = after;
                }
                Some('[') if probability.is_none() => {
                    let inside = rest[1..].split_once(']');
                    let found = inside.and_then(|(it, after)| Some((real(it.trim())?, after)));
                    let Some((weight, after)) = found.filter(|it| (0.0..1e300).contains(&it.0))
                    else {
                        return Err(line.expected("a probability", rest, help_at(rest)));
                    };
                    (probability, rest) = (Some(weight), after);
                }
                Some('[') => return Err(line.error(rest, "a second probability", RULE_HELP)),
                _ => {
                    let Some((name, after)) = split_nonterminal(rest) else {
                        return Err(line.expected("a nonterminal or a word", rest, help_at(rest)));
                    };
                    children.push(Symbol::Nonterminal(self.nonterminal(line, name)));
                    rest = after;
                }
            }
        }
    }

    fn add(
        &mut self,
        parent: usize,
        children: Vec<Symbol>,
        probability: Option<f64>,
        spot: impl Fn() -> Spot,
        out: &mut Output,
    ) -> Result<(), Failure> {
        if *self.has_probabilities.get_or_insert(probability.is_some()) != probability.is_some() {
            let message = match probability {
                Some(_) => "this rule has a probability, but those before it have none",
                None => "this rule has no probability, but those before it have",
            };
            return Err(Remark::error(message, RULE_HELP).at(spot()).into());
        }
        if children.len() > LONGEST_RULE {
            let message = format!("a rule may have at most {LONGEST_RULE} symbols on its right");
            return Err(Remark::error(message, "split it").at(spot()).into());
        }
        self.first_parent.get_or_insert(parent);
        let rule = self.binarised(parent, &children);
        if !self.rules.insert((parent, children)) {
            out.remark_once("repeated rule", || {
                let message = match probability {
                    Some(_) => "this rule is given twice, and its probabilities are added",
                    None => "this rule is given twice, and counts once",
                };
                Remark::warning(message, "take one out").at(spot())
            });
            if probability.is_none() {
                return Ok(());
            }
        }
        let weight = probability.unwrap_or(1.0);
        *self.totals.entry(parent).or_default() += weight;
        self.grammar.add(rule, weight);
        Ok(())
    }

    /// The rule that carries the weight. Rules that end alike share the nonterminals for their
    /// ends, each of which has one rule of weight 1, so trees correspond one to one.
    fn binarised(&mut self, parent: usize, children: &[Symbol]) -> Rule {
        let grammar = &mut self.grammar;
        let mut nonterminal = |child: &Symbol| match *child {
            Symbol::Word(word) => grammar.preterminal(word),
            Symbol::Nonterminal(it) => it,
        };
        let children: Vec<usize> = match *children {
            [] => return Rule::Empty(parent),
            [Symbol::Word(word)] => return Rule::Word(parent, word),
            [Symbol::Nonterminal(child)] => return Rule::Unary(parent, child),
            _ => children.iter().map(&mut nonterminal).collect(),
        };
        let mut right = children[children.len() - 1];
        for at in (1..children.len() - 1).rev() {
            // Doubling a word's own quotes keeps the names of different ends apart.
            let spell = |&child: &usize| match grammar.names[child].strip_prefix('\'') {
                Some(word) => format!("'{}'", word[..word.len() - 1].replace('\'', "''")),
                None => grammar.names[child].to_owned(),
            };
            let names: Vec<String> = children[at..].iter().map(spell).collect();
            let end = grammar.names.number(&format!("<{}>", names.join(" ")));
            (grammar.weights).insert(Rule::Binary(end, children[at], right), 1.0);
            right = end;
        }
        Rule::Binary(parent, children[0], right)
    }

    fn check(&self, out: &mut Output) {
        let name = |number| quoted(&self.grammar.names[number]);
        let others = |count| match count {
            0 => String::new(),
            _ => format!(" (and likewise for {count} more)"),
        };
        let mentions = self.mentions.iter();
        let mut undefined = mentions.filter(|(it, _)| !self.totals.contains_key(it));
        if let Some((&first, spot)) = undefined.next() {
            let message = format!("{} has no rules{}", name(first), others(undefined.count()));
            let help = "give it some; if it is a word, put it in quotes";
            out.remarks
                .push(Remark::warning(message, help).at(spot.clone()));
        }
        let totals = self
            .totals
            .iter()
            .filter(|_| self.has_probabilities == Some(true));
        let mut improper = totals.filter(|(_, total)| (*total - 1.0).abs() >= TOLERANCE);
        if let Some((&first, total)) = improper.next() {
            let (first_name, others) = (name(first), others(improper.count()));
            let message = format!("the probabilities of {first_name} add up to {total:.3}{others}");
            let remark = Remark::warning(message, "they are kept as they are, as weights");
            out.remarks.push(remark.at(self.mentions[&first].clone()));
        }
    }
}

impl Reader for Nltk {
    fn line(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        let text = line.text.trim();
        if self.continued.is_none() && (text.is_empty() || text.starts_with('#')) {
            return Ok(());
        }
        let unfinished = text.strip_suffix('\\');
        if unfinished.is_none() && self.continued.is_none() {
            return self.statement(line, out);
        }
        let empty = || Line { text: "", ..line }.spot("");
        let joined = &mut self.continued.get_or_insert_with(empty).text;
        joined.extend([unfinished.unwrap_or(text).trim_end(), " "]);
        match unfinished {
            Some(_) => Ok(()),
            None => self.end_file(out),
        }
    }

    fn end_file(&mut self, out: &mut Output) -> Result<(), Failure> {
        let Some(Spot {
            file, number, text, ..
        }) = self.continued.take()
        else {
            return Ok(());
        };
        let (file, text) = (&file, &text);
        self.statement(Line { file, number, text }, out)
    }

    fn finish(mut self, out: &mut Output) -> Result<(), Failure> {
        let Some(first) = self.first_parent else {
            return Err(Remark::error("the grammar has no rules", RULE_HELP).into());
        };
        self.check(out);
        self.grammar
            .add(Rule::Start(self.start.unwrap_or(first)), 1.0);
        Ok(self.grammar.write(out)?)
    }
}
