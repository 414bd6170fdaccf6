//! CoNLL-U, the format of Universal Dependencies, as one run for each sentence.

use crate::output::Cell;
use crate::{Failure, Line, Output, Reader, Remark, Spot};

/// The fields of a word line, in order.
const FIELDS: [&str; 10] = [
    "ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC",
];

/// But for the first, each is numbered as its field is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Column {
    SentenceId,
    Form,
    Lemma,
    Upos,
    Xpos,
    Feats,
    Head,
    Deprel,
    Deps,
    Misc,
}

/// A word, or an empty node of the enhanced graph.
struct Node {
    fields: [String; 10],
    /// Counted from 1. An empty node has none.
    number: Option<usize>,
}

impl Node {
    /// The field, unless it is unspecified.
    fn get(&self, column: Column) -> Option<&str> {
        let is_literal = column == Column::Lemma && self.fields[Column::Form as usize] == "_";
        Some(&*self.fields[column as usize]).filter(|&it| it != "_" || is_literal)
    }

    /// The different parts of a field that bars separate, each split at `mark` if it has one.
    fn parts(&self, column: Column, mark: char) -> Vec<(&str, &str)> {
        let parts = self.get(column).into_iter().flat_map(|it| it.split('|'));
        let mut parts: Vec<_> = parts
            .map(|it| it.split_once(mark).unwrap_or((it, "")))
            .collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }
}

pub struct Conllu {
    columns: Vec<Column>,
    /// Which of [`FIELDS`] each field of this file is, if any. CoNLL-U Plus declares its own.
    layout: Vec<Option<usize>>,
    name: Option<String>,
    nodes: Vec<Node>,
    words: usize,
    /// The greatest head in the sentence that lay ahead of its word.
    furthest_head: Option<(usize, Spot)>,
    sentences: usize,
}

fn usual_layout() -> Vec<Option<usize>> {
    (0..FIELDS.len()).map(Some).collect()
}

fn is_pair_of_numbers(id: &str, mark: char) -> bool {
    let is_number = |it: &str| it.parse::<usize>().is_ok();
    id.split_once(mark)
        .is_some_and(|(a, b)| is_number(a) && is_number(b))
}

/// A word's number, or the symbol for an empty node, such as `"8.1"`.
fn id_cell(id: &str) -> Cell<'_> {
    id.parse().map_or(Cell::Symbol(id), Cell::Int)
}

impl Conllu {
    pub fn new(mut columns: Vec<Column>) -> Conllu {
        columns.sort_unstable();
        columns.dedup();
        Conllu {
            columns,
            layout: usual_layout(),
            name: None,
            nodes: Vec::new(),
            words: 0,
            furthest_head: None,
            sentences: 0,
        }
    }

    fn comment(&mut self, comment: &str) {
        match comment
            .split_once('=')
            .map(|(key, value)| (key.trim(), value.trim()))
        {
            Some(("sent_id", name)) => self.name = Some(name.to_owned()),
            Some(("global.columns", names)) => {
                let field = |name| FIELDS.iter().position(|&it| it == name);
                self.layout = names.split_whitespace().map(field).collect();
            }
            _ => {}
        }
    }

    fn fields<'a>(&self, line: Line<'a>) -> Result<[&'a str; 10], Failure> {
        let text = line.text.trim_ascii();
        // Copying from a page or a terminal turns tabs into spaces.
        let found: Vec<&str> = match text.contains('\t') {
            true => text.split('\t').map(str::trim_ascii).collect(),
            false => text.split_ascii_whitespace().collect(),
        };
        let help = "fields are separated by tabs, and `_` stands for a missing one";
        if found.len() != self.layout.len() {
            let message = format!(
                "a word has {} fields, but this line has {}",
                self.layout.len(),
                found.len()
            );
            return Err(line.error(text, message, help));
        }
        let mut fields = ["_"; 10];
        for (&place, field) in self.layout.iter().zip(found) {
            if field.is_empty() {
                return Err(line.error(field, "this field is empty", help));
            }
            place.into_iter().for_each(|place| fields[place] = field);
        }
        Ok(fields)
    }

    fn node(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        let fields = self.fields(line)?;
        let (id, head) = (fields[0], fields[Column::Head as usize]);
        let is_empty_node = is_pair_of_numbers(id, '.');
        if is_empty_node || is_pair_of_numbers(id, '-') {
            out.remark_once("tokens", || {
                let message = "multiword tokens and empty nodes, such as this, are not words";
                let help = "`word` has the syntactic words, which whole numbers count";
                Remark::note(message, help).at(line.spot(id))
            });
            if is_empty_node {
                let (fields, number) = (fields.map(str::to_owned), None);
                self.nodes.push(Node { fields, number });
            }
            return Ok(());
        }
        self.words += 1;
        if self.layout.contains(&Some(0)) && id.parse() != Ok(self.words) {
            let help = "words count from 1, and a blank line ends each sentence";
            return Err(line.expected(&format!("word {}", self.words), id, help));
        }
        match head.parse::<usize>() {
            Ok(head) if head <= self.furthest_head.as_ref().map_or(self.words, |it| it.0) => {}
            Ok(number) => self.furthest_head = Some((number, line.spot(head))),
            Err(_) if head == "_" => {}
            Err(_) => return Err(line.expected("a head", head, "it is a word's number, 0 or `_`")),
        }
        let (fields, number) = (fields.map(str::to_owned), Some(self.words));
        self.nodes.push(Node { fields, number });
        Ok(())
    }

    fn end_sentence(&mut self, out: &mut Output) -> Result<(), Failure> {
        if self.nodes.is_empty() {
            return Ok(());
        }
        if let Some((head, spot)) = self.furthest_head.take().filter(|it| it.0 > self.words) {
            let message = format!(
                "the head is word {head}, but the sentence has {}",
                self.words
            );
            return Err(Remark::error(message, "is the sentence whole?")
                .at(spot)
                .into());
        }
        self.sentences += 1;
        let name = self
            .name
            .take()
            .unwrap_or_else(|| self.sentences.to_string());
        let words = || {
            self.nodes
                .iter()
                .filter_map(|it| Some((Cell::count(it.number?), it)))
        };
        let mut object = out.run();
        for &column in &self.columns {
            let family = FIELDS[column as usize].to_lowercase();
            let values = words().filter_map(|(at, word)| Some((at, word.get(column)?)));
            match column {
                Column::SentenceId => object.item("name", Cell::Symbol(&name))?,
                Column::Form => {
                    let forms: Vec<&str> = words()
                        .map(|(_, it)| &*it.fields[column as usize])
                        .collect();
                    object.sentence(forms.into_iter())?;
                }
                Column::Head => {
                    object.table(&family, 2, values.map(|(at, it)| [at, id_cell(it)]))?
                }
                Column::Feats | Column::Misc => {
                    let rows = words().flat_map(|(at, word)| {
                        let parts = word.parts(column, '=').into_iter();
                        parts.map(move |(key, value)| [at, Cell::Symbol(key), Cell::Symbol(value)])
                    });
                    object.table(&family, 3, rows)?;
                }
                Column::Deps => {
                    let rows = self.nodes.iter().flat_map(|node| {
                        let at = node
                            .number
                            .map_or(Cell::Symbol(&node.fields[0]), Cell::count);
                        let parts = node.parts(column, ':').into_iter();
                        parts.map(move |(head, relation)| {
                            [at, id_cell(head), Cell::Symbol(relation)]
                        })
                    });
                    object.table(&family, 3, rows)?;
                }
                _ => object.table(&family, 2, values.map(|(at, it)| [at, Cell::Symbol(it)]))?,
            }
        }
        object.end()?;
        self.nodes.clear();
        self.words = 0;
        Ok(())
    }
}

impl Reader for Conllu {
    fn line(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        let text = line.text.trim();
        // Where the first field is no number, a word may start as a comment does.
        let may_be_comment = self.layout.first() == Some(&Some(0)) || !text.contains('\t');
        match text.strip_prefix('#') {
            Some(comment) if may_be_comment => self.comment(comment),
            _ if text.is_empty() => self.end_sentence(out)?,
            _ => self.node(line, out)?,
        }
        Ok(())
    }

    fn end_file(&mut self, out: &mut Output) -> Result<(), Failure> {
        self.end_sentence(out)?;
        (self.layout, self.name) = (usual_layout(), None);
        Ok(())
    }

    fn finish(self, out: &mut Output) -> Result<(), Failure> {
        if self.sentences == 0 {
            let help = "a sentence is a line of ten fields for each word";
            out.remarks
                .push(Remark::warning("there are no sentences", help));
        }
        Ok(())
    }
}
