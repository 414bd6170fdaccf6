//! The fields of a line, and what the problem line says.

use crate::line::real;
use crate::output::Cell;
use crate::{Failure, Line, Spot};
use std::str::SplitWhitespace;

pub const PROBLEM_HELP: &str =
    "the problem line is `p KIND NODES ARCS`, where KIND is sp, edge, col, max, min or asn";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Paths,
    Undirected,
    MaximumFlow,
    CheapestFlow,
    Assignment,
    Coordinates,
    Sources,
    Pairs,
}

impl Kind {
    /// The lines that such a file has.
    pub fn help(self) -> &'static str {
        match self {
            Kind::Paths => "an arc is `a FROM TO LENGTH`",
            Kind::Undirected => "an edge is `e NODE NODE`, and a node's weight `n NODE WEIGHT`",
            Kind::MaximumFlow => "the lines are `n NODE s`, `n NODE t` and `a FROM TO CAPACITY`",
            Kind::CheapestFlow => "the lines are `n NODE SUPPLY` and `a FROM TO LOW CAPACITY COST`",
            Kind::Assignment => "the lines are `n NODE` and `a FROM TO COST`",
            Kind::Coordinates => "a node's place is `v NODE X Y`",
            Kind::Sources => "a source is `s NODE`",
            Kind::Pairs => "a pair is `q SOURCE TARGET`",
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Number {
    Int(i64),
    Real(f64),
}

impl Number {
    pub fn cell(self) -> Cell<'static> {
        match self {
            Number::Int(integer) => Cell::Int(integer),
            Number::Real(real) => Cell::Real(real),
        }
    }

    fn as_f64(self) -> f64 {
        match self {
            Number::Int(integer) => integer as f64,
            Number::Real(real) => real,
        }
    }

    pub fn least(self, other: Number) -> Option<Number> {
        Some(match (self, other) {
            (Number::Int(first), Number::Int(second)) => Number::Int(first.min(second)),
            _ => Number::Real(self.as_f64().min(other.as_f64())),
        })
    }

    pub fn sum(self, other: Number) -> Option<Number> {
        match (self, other) {
            (Number::Int(first), Number::Int(second)) => first.checked_add(second).map(Number::Int),
            _ => Some(self.as_f64() + other.as_f64())
                .filter(|it| it.is_finite())
                .map(Number::Real),
        }
    }
}

/// What is left of a line.
pub struct Fields<'a> {
    pub line: Line<'a>,
    pub rest: SplitWhitespace<'a>,
    pub help: &'static str,
    pub nodes: u32,
}

impl<'a> Fields<'a> {
    pub fn next<T>(
        &mut self,
        wanted: &str,
        read: impl Fn(&'a str) -> Option<T>,
    ) -> Result<T, Failure> {
        let field = self.rest.next().unwrap_or(self.line.end());
        read(field).ok_or_else(|| self.line.expected(wanted, field, self.help))
    }

    pub fn node(&mut self) -> Result<u32, Failure> {
        let (field, node) = self.next("a node", |it| Some((it, it.parse::<u64>().ok()?)))?;
        if !(1..=self.nodes.into()).contains(&node) {
            let message = format!("there is no node {node}: they go from 1 to {}", self.nodes);
            return Err(self
                .line
                .error(field, message, "mend this line, or the problem line"));
        }
        Ok(node as u32)
    }

    pub fn number(&mut self) -> Result<Number, Failure> {
        self.next("a number of at most 64 bits", |it| {
            match it.contains(['.', 'e', 'E']) {
                true => real(it).map(Number::Real),
                false => it.parse().ok().map(Number::Int),
            }
        })
    }

    pub fn has_more(&self) -> bool {
        self.rest.clone().next().is_some()
    }

    pub fn end(mut self) -> Result<(), Failure> {
        self.next("the end of the line", |it| it.is_empty().then_some(()))
    }
}

pub struct Problem {
    pub kind: Kind,
    pub nodes: u32,
    /// How many arcs, or other such lines, it announces.
    pub count: u64,
    pub spot: Spot,
}

impl Problem {
    pub fn read(mut fields: Fields) -> Result<Problem, Failure> {
        let spot = fields.line.spot(fields.line.text);
        let graph = fields.next("a kind of graph", |word| match word {
            "sp" => Some(Some(Kind::Paths)),
            "edge" | "edges" | "col" | "clq" => Some(Some(Kind::Undirected)),
            "max" => Some(Some(Kind::MaximumFlow)),
            "min" => Some(Some(Kind::CheapestFlow)),
            "asn" => Some(Some(Kind::Assignment)),
            _ => (word == "aux").then_some(None),
        })?;
        let (kind, nodes) = match graph {
            Some(kind) => (
                kind,
                fields.next("a number of nodes below 2^32", |it| it.parse().ok())?,
            ),
            None => {
                fields.help = "it is `p aux sp KIND COUNT`, where KIND is co, ss or p2p";
                fields.next("`sp`", |it| (it == "sp").then_some(()))?;
                let kinds = [
                    ("co", Kind::Coordinates),
                    ("ss", Kind::Sources),
                    ("p2p", Kind::Pairs),
                ];
                let find = |word| kinds.into_iter().find(|it| it.0 == word);
                (fields.next("a kind of file", find)?.1, u32::MAX)
            }
        };
        let count = fields.next("a count", |it| it.parse().ok())?;
        fields.end()?;
        Ok(Problem {
            kind,
            nodes,
            count,
            spot,
        })
    }
}
