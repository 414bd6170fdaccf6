//! The text that OpenFst's `fstcompile` reads and `fstprint` writes.
//!
//! What a line of four fields means depends on the other lines, so arcs are held until the end.

mod labels;

pub use labels::SymbolTable;

use crate::line::{quoted, real};
use crate::names::Names;
use crate::output::Cell;
use crate::{Failure, Line, Output, Reader, Remark};
use labels::Side;
use std::collections::BTreeMap;

const ARC_HELP: &str =
    "an arc is `FROM TO INPUT OUTPUT [WEIGHT]`, and a final state `STATE [WEIGHT]`";
const WEIGHT_HELP: &str = "a weight is one number with a decimal point, or `Infinity`";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Semiring {
    #[default]
    Tropical,
    Log,
    Real,
}

impl Semiring {
    /// The weight to write for one in the file. The inner `None` is the semiring's zero.
    fn weight(self, text: Option<&str>) -> Option<Option<f64>> {
        let Some(text) = text else {
            return Some(Some(if self == Semiring::Tropical { 0.0 } else { 1.0 }));
        };
        match (self, real(text)?) {
            (Semiring::Tropical | Semiring::Log, f64::INFINITY) | (Semiring::Real, 0.0) => {
                Some(None)
            }
            (Semiring::Log, cost) => Some((-cost).exp()).filter(|it| it.is_normal()).map(Some),
            (_, weight) => weight.is_finite().then_some(Some(weight)),
        }
    }

    fn plus(self, first: f64, second: f64) -> f64 {
        match self {
            Semiring::Tropical => first.min(second),
            Semiring::Log | Semiring::Real => first + second,
        }
    }
}

#[derive(Default)]
pub struct Options {
    pub is_acceptor: Option<bool>,
    pub semiring: Semiring,
    pub epsilon: Option<String>,
    pub inputs: Option<SymbolTable>,
    pub outputs: Option<SymbolTable>,
    pub states: Option<SymbolTable>,
}

struct Arc {
    states: [i64; 2],
    third: usize,
    fourth: Option<usize>,
    weight: Option<f64>,
}

#[derive(Default)]
pub struct OpenFst {
    options: Options,
    start: Option<i64>,
    finals: BTreeMap<i64, Option<f64>>,
    arcs: Vec<Arc>,
    thirds: Side,
    fourths: Side,
    /// The first field in the fourth place that would not do as a weight.
    no_weight: Option<Failure>,
}

/// Only spaces and tabs separate, so that other blanks may be labels.
fn fields(text: &str) -> Vec<&str> {
    text.split([' ', '\t'])
        .filter(|it| !it.is_empty())
        .collect()
}

impl OpenFst {
    pub fn new(options: Options) -> OpenFst {
        OpenFst {
            options,
            ..OpenFst::default()
        }
    }

    fn state(&self, line: Line, field: &str) -> Result<i64, Failure> {
        let number = match &self.options.states {
            Some(table) => table.number(field),
            None => field.parse().ok().filter(|&it| it >= 0),
        };
        let help = "states are numbers from 0, or names in the table that --ssymbols gives";
        number.ok_or_else(|| line.expected("a state", field, help))
    }

    fn weight(&self, line: Line, field: Option<&str>) -> Result<Option<f64>, Failure> {
        self.options.semiring.weight(field).ok_or_else(|| {
            let field = field.unwrap_or_default();
            if self.options.semiring == Semiring::Log && real(field).is_some() {
                let message = format!(
                    "no double holds the probability of the cost {}",
                    quoted(field)
                );
                return line.error(field, message, "spread the costs out with `fstpush` first");
            }
            line.expected("a weight", field, WEIGHT_HELP)
        })
    }

    fn arc(&mut self, line: Line, fields: &[&str]) -> Result<(), Failure> {
        let states = [self.state(line, fields[0])?, self.state(line, fields[1])?];
        let must_be_acceptor = (fields.len() != 4).then_some(fields.len() == 3);
        match (self.options.is_acceptor, must_be_acceptor) {
            (Some(true), Some(false)) => {
                let message = "this arc has 5 fields, but those of an acceptor have 3 or 4";
                return Err(line.error(fields[4], message, ARC_HELP));
            }
            (Some(false), Some(true)) => {
                let message = "this arc has 3 fields, but those of a transducer have 4 or 5";
                return Err(line.error(line.end(), message, ARC_HELP));
            }
            (known, found) => self.options.is_acceptor = known.or(found),
        }
        let fourth = fields.get(3).copied();
        if self.no_weight.is_none() && self.options.is_acceptor != Some(false) {
            self.no_weight = self.weight(line, fourth).err();
        }
        let arc = Arc {
            states,
            third: self.thirds.add(line, fields[2]),
            fourth: fourth.map(|field| self.fourths.add(line, field)),
            weight: self.weight(line, fields.get(4).copied())?,
        };
        self.arcs.push(arc);
        Ok(())
    }

    /// Decides for a file whose arcs all have four fields.
    fn seems_acceptor(&self, out: &mut Output) -> bool {
        let fourths = || self.fourths.names.iter();
        let is_text = fourths().any(|it| real(&it.replace(',', ".")).is_none());
        let Some(spot) = self.fourths.first.clone() else {
            return false;
        };
        if is_text || self.options.outputs.is_some() {
            return false;
        }
        let has_weights = fourths().any(|it| it.parse::<u64>().is_err());
        let help = "--acceptor or --transducer settles it";
        let remark = match has_weights {
            true => Remark::note("the fourth field is taken to be an acceptor's weight", help),
            false => Remark::warning(
                "the fourth field is taken to be an output, not a weight",
                help,
            ),
        };
        out.remarks.push(remark.at(spot));
        has_weights
    }
}

impl Reader for OpenFst {
    fn line(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        let fields = fields(line.text);
        let Some(first) = fields.first() else {
            return Ok(());
        };
        let state = self.state(line, first)?;
        self.start.get_or_insert(state);
        if let Some(blank) = line
            .text
            .trim()
            .split('\t')
            .find(|it| it.trim_ascii().is_empty())
        {
            out.remark_once("blank field", || {
                let help = "if it is a label, give it a name such as <space>";
                Remark::warning("a blank field is passed over", help).at(line.spot(blank))
            });
        }
        match fields.len() {
            1 | 2 => {
                let weight = self.weight(line, fields.get(1).copied())?;
                if self
                    .finals
                    .insert(state, weight)
                    .is_some_and(|it| it != weight)
                {
                    out.remark_once("final twice", || {
                        let message = "this final weight replaces an earlier one";
                        Remark::warning(message, "take one out").at(line.spot(first))
                    });
                }
                Ok(())
            }
            3..=5 => self.arc(line, &fields),
            _ => Err(line.error(fields[5], "a line has at most 5 fields", ARC_HELP)),
        }
    }

    fn finish(mut self, out: &mut Output) -> Result<(), Failure> {
        let is_acceptor = (self.options.is_acceptor).unwrap_or_else(|| self.seems_acceptor(out));
        if let Some(failure) = self.no_weight.take().filter(|_| is_acceptor) {
            return Err(failure);
        }
        let (options, mut names) = (&self.options, Names::default());
        let epsilon = options.epsilon.as_deref();
        let inputs = (self.thirds).labels(options.inputs.as_ref(), epsilon, &mut names, out)?;
        let outputs = match is_acceptor {
            true => Vec::new(),
            false => (self.fourths).labels(options.outputs.as_ref(), epsilon, &mut names, out)?,
        };
        let weighted = self.arcs.iter().filter_map(|arc| {
            let input = inputs[arc.third];
            let (output, weight) = match arc.fourth {
                Some(it) if is_acceptor => (
                    input,
                    options.semiring.weight(Some(&self.fourths.names[it]))?,
                ),
                Some(it) => (outputs[it], arc.weight),
                None => (input, arc.weight),
            };
            Some(((arc.states, input, output), weight?))
        });
        let mut arcs: Vec<_> = weighted.collect();
        arcs.sort_by_key(|&(arc, _)| arc);
        arcs.dedup_by(|(later, more), (first, weight)| {
            let is_parallel = later == first;
            if is_parallel {
                *weight = options.semiring.plus(*weight, *more);
            }
            is_parallel
        });
        if arcs.iter().any(|(_, weight)| !weight.is_finite()) {
            let message = "the weights of parallel arcs add up to more than a double holds";
            return Err(Remark::error(message, "scale the weights down").into());
        }
        if self.finals.values().all(Option::is_none) {
            let message = "the machine has no final state, so it accepts nothing";
            out.remarks.push(Remark::warning(message, ARC_HELP));
        }

        if options.semiring != Semiring::Tropical {
            let message = "the weights that are written are to be multiplied: they are not costs";
            out.remarks.push(Remark::note(
                message,
                "run the program with `--valtype logreal`",
            ));
        }

        let label = |it: Option<usize>| it.map_or(Cell::Nil, |it| Cell::Symbol(&names[it]));
        let row = |&(([from, to], input, output), weight): &(([i64; 2], _, _), f64)| {
            let (from, to) = (Cell::Int(from), Cell::Int(to));
            [from, to, label(input), label(output), Cell::Real(weight)]
        };
        let state = |(&state, weight): (&i64, &Option<f64>)| {
            Some([Cell::Int(state), Cell::Real((*weight)?)])
        };
        let one = options.semiring.weight(None).flatten();
        let mut object = out.file();
        object.table("initial", 1, self.start.and_then(|it| state((&it, &one))))?;
        object.table("arc", 4, arcs.iter().map(row))?;
        object.table("final", 1, self.finals.iter().filter_map(state))?;
        Ok(object.end()?)
    }
}
