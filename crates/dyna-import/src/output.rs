//! JSON axioms, written as they are found, and the remarks that go with them.

use crate::Remark;
use dyna_syntax::Quoted;
use std::fmt::{self, Display, Formatter};
use std::io::{self, BufWriter, Write};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    Symbol(&'a str),
    Int(i64),
    /// Finite.
    Real(f64),
    Nil,
}

impl Cell<'_> {
    pub fn count(count: usize) -> Self {
        Cell::Int(count as i64)
    }
}

impl Display for Cell<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match *self {
            Cell::Symbol(text) => Quoted(text).fmt(out),
            Cell::Int(integer) => integer.fmt(out),
            Cell::Real(real) if real.fract() == 0.0 && real.abs() < 1e15 => (real as i64).fmt(out),
            Cell::Real(real) => write!(out, "{real:?}"),
            Cell::Nil => out.write_str("[]"),
        }
    }
}

pub struct Output<'a> {
    out: BufWriter<&'a mut dyn Write>,
    /// It follows the name of each family.
    suffix: &'a str,
    pub remarks: Vec<Remark>,
    topics: Vec<&'static str>,
}

impl<'a> Output<'a> {
    pub fn new(out: &'a mut dyn Write, suffix: &'a str) -> Output<'a> {
        Output {
            out: BufWriter::with_capacity(1 << 16, out),
            suffix,
            remarks: Vec::new(),
            topics: Vec::new(),
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Makes the remark, unless there has been one on this topic.
    pub(crate) fn remark_once(&mut self, topic: &'static str, remark: impl FnOnce() -> Remark) {
        if !self.topics.contains(&topic) {
            self.topics.push(topic);
            self.remarks.push(remark());
        }
    }

    /// An object with a line for each row, for `--axioms`.
    pub(crate) fn file(&mut self) -> Object<'_, 'a> {
        Object::new(self, false)
    }

    /// An object on one line, for `--each`.
    pub(crate) fn run(&mut self) -> Object<'_, 'a> {
        Object::new(self, true)
    }
}

pub(crate) struct Object<'b, 'a> {
    output: &'b mut Output<'a>,
    is_one_line: bool,
    is_empty: bool,
}

impl<'b, 'a> Object<'b, 'a> {
    fn new(output: &'b mut Output<'a>, is_one_line: bool) -> Object<'b, 'a> {
        Object {
            output,
            is_one_line,
            is_empty: true,
        }
    }

    fn key(&mut self, name: &str, arity: &str) -> io::Result<()> {
        let before = match (std::mem::take(&mut self.is_empty), self.is_one_line) {
            (true, _) => "{",
            (false, true) => ", ",
            (false, false) => ",\n ",
        };
        let key = format!("{name}{}{arity}", self.output.suffix);
        write!(self.output.out, "{before}{}: ", Quoted(&key))
    }

    pub fn item(&mut self, name: &str, value: Cell) -> io::Result<()> {
        self.key(name, "")?;
        write!(self.output.out, "{value}")
    }

    /// A row has `arity` cells, or one more for its value.
    pub fn table<'c, const WIDTH: usize>(
        &mut self,
        name: &str,
        arity: usize,
        rows: impl IntoIterator<Item = [Cell<'c>; WIDTH]>,
    ) -> io::Result<()> {
        self.key(name, &format!("/{arity}"))?;
        let (first, later) = match self.is_one_line {
            true => ("[", ", ["),
            false => ("\n  [", ",\n  ["),
        };
        let out = &mut self.output.out;
        out.write_all(b"[")?;
        for (at, row) in rows.into_iter().enumerate() {
            let mut before = if at == 0 { first } else { later };
            for cell in row {
                write!(out, "{before}{cell}")?;
                before = ", ";
            }
            out.write_all(b"]")?;
        }
        out.write_all(b"]")
    }

    /// `word(W,I,I+1)` and `ends_at(N)`, as `--sentences` gives them.
    pub fn sentence<'c>(
        &mut self,
        words: impl ExactSizeIterator<Item = &'c str>,
    ) -> io::Result<()> {
        let length = words.len();
        let row = |(at, word)| [Cell::Symbol(word), Cell::count(at), Cell::count(at + 1)];
        self.table("word", 3, words.enumerate().map(row))?;
        self.table("ends_at", 1, [[Cell::count(length)]])
    }

    pub fn end(self) -> io::Result<()> {
        let text: &[u8] = if self.is_empty { b"{}\n" } else { b"}\n" };
        self.output.out.write_all(text)
    }
}
