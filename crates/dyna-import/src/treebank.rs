//! Trees in brackets, as the Penn Treebank has them, counted into a binarised PCFG.
//!
//! No tree is built: a node's rules are counted when its bracket closes.

use crate::grammar::{Grammar, LONGEST_RULE, Rule};
use crate::{Failure, Line, Output, Reader, Remark, Spot};

const TREE_HELP: &str = "a tree is written `(S (NP (NNP Ada)) (VP (VBZ waits)))`";

/// Between trees, lines that start so are comments. The last is the Penn Treebank's notice.
const COMMENT_MARKS: [&str; 4] = ["#", "%", ";", "*x*"];

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// How many of the children to come a part of a long rule remembers; by default, all.
    pub siblings: Option<usize>,
    /// How many ancestors a phrase's symbol names.
    pub parents: usize,
    /// Function tags, indexes and empty elements stay.
    pub keep_tags: bool,
}

#[derive(Clone, Copy)]
enum Child {
    Word(usize),
    Node { label: usize, symbol: usize },
}

#[derive(Default)]
struct Node {
    label: Option<usize>,
    children: Vec<Child>,
    /// It has had a child, even if that was left out.
    has_begun: bool,
    is_phrase: bool,
}

#[derive(Default)]
pub struct Treebank {
    options: Options,
    grammar: Grammar,
    open: Vec<Node>,
    /// Where the open tree starts, if that is on an earlier line.
    start: Option<Spot>,
    has_trees: bool,
}

/// `NP` of `NP-SBJ-1` or `NP=2`. A label such as `-LRB-` is left whole.
fn without_tags(label: &str) -> &str {
    match label.find(['-', '=']) {
        Some(at) if at > 0 => &label[..at],
        _ => label,
    }
}

impl Treebank {
    pub fn new(options: Options) -> Treebank {
        Treebank {
            options,
            ..Treebank::default()
        }
    }

    fn open(&mut self, line: Line, token: &str, out: &mut Output) {
        let names = &mut self.grammar.names;
        let is_top = self.open.len() == 1;
        if let Some(parent) = self.open.last_mut()
            && !std::mem::replace(&mut parent.is_phrase, true)
        {
            parent.has_begun = true;
            match parent.label {
                None if is_top => parent.label = Some(names.number("ROOT")),
                Some(label) if !self.options.keep_tags => {
                    let bare = without_tags(&names[label]).to_owned();
                    if bare != names[label] {
                        out.remark_once("tags", || dropped_tags(line, token));
                        parent.label = Some(names.number(&bare));
                    }
                }
                _ => {}
            }
        }
        self.open.push(Node::default());
    }

    fn close(&mut self, line: Line, token: &str, out: &mut Output) -> Result<(), Failure> {
        let Some(node) = self.open.pop() else {
            return Err(line.error(token, "this bracket closes nothing", TREE_HELP));
        };
        let is_trace = node
            .label
            .is_some_and(|it| &self.grammar.names[it] == "-NONE-");
        if is_trace && !self.options.keep_tags {
            out.remark_once("tags", || dropped_tags(line, token));
            return Ok(());
        }
        if node.children.is_empty() {
            if !node.has_begun {
                out.remark_once("empty node", || {
                    let message = "nodes without children, such as this, are left out";
                    let help = "a bracket that is a word is written -LRB- or -RRB-";
                    Remark::warning(message, help).at(line.spot(token))
                });
            }
            return Ok(());
        }
        let Some(label) = node.label else {
            let message = "the bracket that closes here has no label, though it is inside a tree";
            return Err(line.error(token, message, "does the tree before it lack a `)`?"));
        };
        if node.children.len() > LONGEST_RULE {
            let message = format!("a node may have at most {LONGEST_RULE} children");
            return Err(line.error(token, message, "does a tree before this lack a `)`?"));
        }
        let symbol = self.count(label, &node);
        match self.open.last_mut() {
            Some(parent) => parent.children.push(Child::Node { label, symbol }),
            None => {
                self.grammar.add(Rule::Start(symbol), 1.0);
                self.has_trees = true;
            }
        }
        Ok(())
    }

    /// Counts the rules of a node that has just closed, and gives its symbol.
    fn count(&mut self, label: usize, node: &Node) -> usize {
        let grammar = &mut self.grammar;
        let spell = |grammar: &Grammar, labels: &[usize]| {
            let names: Vec<&str> = labels.iter().map(|&it| &grammar.names[it]).collect();
            format!("<{}>", names.join(" "))
        };
        let ancestors = self.open.iter().rev().take(self.options.parents);
        let ancestors: Vec<usize> = ancestors.filter_map(|it| it.label).collect();
        let (above, symbol) = match node.is_phrase && !ancestors.is_empty() {
            true => {
                let above = format!("^{}", spell(grammar, &ancestors));
                let name = format!("{}{above}", &grammar.names[label]);
                (above, grammar.names.number(&name))
            }
            false => (String::new(), label),
        };
        if let [only] = node.children[..] {
            let rule = match only {
                Child::Word(word) => Rule::Word(symbol, word),
                Child::Node { symbol: child, .. } => Rule::Unary(symbol, child),
            };
            grammar.add(rule, 1.0);
            return symbol;
        }
        let label_and_symbol = |child: &Child| match *child {
            Child::Word(word) => (grammar.preterminal(word), grammar.preterminal(word)),
            Child::Node { label, symbol } => (label, symbol),
        };
        let (labels, symbols): (Vec<_>, Vec<_>) =
            node.children.iter().map(label_and_symbol).unzip();
        let mut right = symbols[symbols.len() - 1];
        for at in (1..symbols.len() - 1).rev() {
            let rest = &labels[at..];
            let rest = &rest[..rest.len().min(self.options.siblings.unwrap_or(usize::MAX))];
            let name = format!("{}|{}{above}", &grammar.names[label], spell(grammar, rest));
            let part = grammar.names.number(&name);
            grammar.add(Rule::Binary(part, symbols[at], right), 1.0);
            right = part;
        }
        grammar.add(Rule::Binary(symbol, symbols[0], right), 1.0);
        symbol
    }
}

fn dropped_tags(line: Line, token: &str) -> Remark {
    let message = "function tags, as in NP-SBJ, and empty elements are left out";
    Remark::note(message, "--keep-tags keeps them").at(line.spot(token))
}

impl Reader for Treebank {
    fn line(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        // A word may hold a no-break space.
        let is_blank = |it: char| it.is_ascii_whitespace();
        let (mut rest, mut tree) = (line.text.trim(), None);
        while let Some(first) = rest.chars().next() {
            let length = rest.find(|it| is_blank(it) || it == '(' || it == ')');
            let (token, after) = rest.split_at(length.unwrap_or(rest.len()).max(1));
            match (first, self.open.last_mut()) {
                ('(', parent) => {
                    tree = if parent.is_none() { Some(token) } else { tree };
                    self.open(line, token, out);
                }
                (')', _) => self.close(line, token, out)?,
                (_, Some(node)) if node.label.is_none() && !node.has_begun => {
                    node.label = Some(self.grammar.names.number(token));
                }
                (_, Some(node)) => {
                    node.has_begun = true;
                    (node.children).push(Child::Word(self.grammar.names.number(token)));
                }
                _ if COMMENT_MARKS.iter().any(|mark| rest.starts_with(mark)) => break,
                _ => return Err(line.expected("a tree", token, TREE_HELP)),
            }
            rest = after.trim_start_matches(is_blank);
        }
        if let Some(tree) = tree.filter(|_| !self.open.is_empty()) {
            self.start = Some(line.spot(tree));
        }
        Ok(())
    }

    fn end_file(&mut self, _: &mut Output) -> Result<(), Failure> {
        match self.start.take().filter(|_| !self.open.is_empty()) {
            Some(start) => {
                let help = "add a `)`; a bracket that is a word is written -LRB- or -RRB-";
                Err(Remark::error("this tree is never closed", help)
                    .at(start)
                    .into())
            }
            None => Ok(()),
        }
    }

    fn finish(mut self, out: &mut Output) -> Result<(), Failure> {
        if !self.has_trees {
            return Err(Remark::error("the treebank has no trees", TREE_HELP).into());
        }
        self.grammar.normalise();
        Ok(self.grammar.write(out)?)
    }
}
