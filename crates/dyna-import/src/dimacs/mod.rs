//! The graph formats of the DIMACS implementation challenges.

mod fields;

use crate::line::quoted;
use crate::output::Cell;
use crate::{Failure, Line, Output, Reader, Remark};
use fields::{Fields, Kind, Number, PROBLEM_HELP, Problem};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub source: Option<u32>,
    pub target: Option<u32>,
}

#[derive(Default)]
pub struct Dimacs {
    options: Options,
    problem: Option<Problem>,
    count: u64,
    edges: Vec<([u32; 2], Number)>,
    /// Of each arc of a cheapest flow, its least and greatest flow.
    bounds: Vec<[Number; 2]>,
    /// What `n` and `v` lines say.
    nodes: BTreeMap<u32, [Number; 2]>,
    source: Option<u32>,
    target: Option<u32>,
}

const ONE: Number = Number::Int(1);

fn node(node: u32) -> Cell<'static> {
    Cell::Int(node.into())
}

impl Dimacs {
    pub fn new(options: Options) -> Dimacs {
        Dimacs {
            options,
            ..Dimacs::default()
        }
    }

    fn descriptor(
        &mut self,
        kind: Kind,
        mark: &str,
        mut fields: Fields,
        out: &mut Output,
    ) -> Result<(), Failure> {
        use Kind::*;
        let line = fields.line;
        let twice = || line.error(mark, "an earlier line says otherwise", "take one out");
        match (kind, mark) {
            (Paths | MaximumFlow | CheapestFlow | Assignment, "a") => {
                let ends = [fields.node()?, fields.node()?];
                if kind == CheapestFlow {
                    self.bounds.push([fields.number()?, fields.number()?]);
                }
                self.edges.push((ends, fields.number()?));
            }
            (Undirected, "e") => {
                let (from, to) = (fields.node()?, fields.node()?);
                let length = if fields.has_more() {
                    fields.number()?
                } else {
                    ONE
                };
                self.edges
                    .extend([([from, to], length), ([to, from], length)]);
            }
            (MaximumFlow, "n") => {
                let node = fields.node()?;
                let is_source = fields.next("`s` or `t`", |it| {
                    matches!(it, "s" | "t").then(|| it == "s")
                })?;
                let end = if is_source {
                    &mut self.source
                } else {
                    &mut self.target
                };
                if *end.get_or_insert(node) != node {
                    return Err(twice());
                }
            }
            (Undirected | CheapestFlow | Assignment, "n") | (Coordinates, "v") => {
                let node = fields.node()?;
                let facts = match kind {
                    Assignment => [ONE, ONE],
                    Coordinates => [fields.number()?, fields.number()?],
                    _ => [fields.number()?, ONE],
                };
                if *self.nodes.entry(node).or_insert(facts) != facts {
                    return Err(twice());
                }
            }
            (Sources, "s") | (Pairs, "q") => {
                let source = fields.node()?;
                let target = (kind == Pairs).then(|| fields.node()).transpose()?;
                let mut object = out.run();
                object.item("source", node(source))?;
                target.map_or(Ok(()), |it| object.item("target", node(it)))?;
                object.end()?;
            }
            _ => {
                let message = format!("no line of this kind of file starts with {}", quoted(mark));
                return Err(line.error(mark, message, kind.help()));
            }
        }
        self.count += u64::from(mark != "n");
        fields.end()
    }

    /// Makes parallel arcs one: the shortest, or for capacities their sum.
    fn merge_edges(&mut self, kind: Kind, out: &mut Output) -> Result<(), Failure> {
        let (merge, how): (fn(_, _) -> _, _) = match kind {
            Kind::MaximumFlow => (Number::sum, "their capacities are added"),
            _ => (Number::least, "`edge` has the least of their weights"),
        };
        let (mut overflowed, mut example) = (false, None);
        self.edges.sort_by_key(|&(ends, _)| ends);
        self.edges.dedup_by(|(later, more), (first, weight)| {
            if later == first {
                let merged = merge(*weight, *more);
                if more != weight || kind != Kind::Undirected {
                    example.get_or_insert(*first);
                }
                overflowed |= merged.is_none();
                *weight = merged.unwrap_or(*weight);
            }
            later == first
        });
        if overflowed {
            let message = "the capacities of parallel arcs add up to more than 64 bits hold";
            return Err(Remark::error(message, "scale them down").into());
        }
        if let Some([from, to]) = example {
            let message = format!("parallel arcs, such as those from {from} to {to}, become one");
            out.remarks.push(Remark::note(message, how));
        }
        Ok(())
    }

    fn write_graph(mut self, problem: &Problem, out: &mut Output) -> Result<(), Failure> {
        let source = self.options.source.or(self.source);
        let target = self.options.target.or(self.target);
        if let Some(end) = source
            .into_iter()
            .chain(target)
            .find(|it| !(1..=problem.nodes).contains(it))
        {
            let message = format!(
                "there is no node {end}: they go from 1 to {}",
                problem.nodes
            );
            let remark = Remark::error(message, "check --source and --target");
            return Err(remark.at(problem.spot.clone()).into());
        }
        let arcs: Vec<_> = self
            .edges
            .iter()
            .copied()
            .zip(std::mem::take(&mut self.bounds))
            .collect();
        self.merge_edges(problem.kind, out)?;
        let mut object = out.file();
        object.item("source", node(source.unwrap_or(1)))?;
        object.item("target", node(target.unwrap_or(problem.nodes)))?;
        let edge =
            |&([from, to], weight): &([u32; 2], Number)| [node(from), node(to), weight.cell()];
        object.table("edge", 2, self.edges.iter().map(edge))?;
        let values = self
            .nodes
            .iter()
            .map(|(&at, [value, _])| [node(at), value.cell()]);
        match problem.kind {
            Kind::Undirected if !self.nodes.is_empty() => object.table("weight", 1, values)?,
            Kind::Assignment => object.table("left", 1, values.map(|[node, _]| [node]))?,
            Kind::CheapestFlow => {
                object.table("supply", 1, values)?;
                let rows = arcs.iter().enumerate().map(|(at, (arc, [low, high]))| {
                    let [from, to, cost] = edge(arc);
                    [Cell::count(at + 1), from, to, low.cell(), high.cell(), cost]
                });
                object.table("arc", 5, rows)?;
            }
            _ => {}
        }
        Ok(object.end()?)
    }
}

impl Reader for Dimacs {
    fn line(&mut self, line: Line, out: &mut Output) -> Result<(), Failure> {
        let mut rest = line.text.split_whitespace();
        let Some(mark) = rest.next().filter(|it| !it.starts_with(['c', '%', '#'])) else {
            return Ok(());
        };
        let fields = |help, nodes| Fields {
            line,
            rest,
            help,
            nodes,
        };
        match (&self.problem, mark) {
            (None, "p") => self.problem = Some(Problem::read(fields(PROBLEM_HELP, 0))?),
            (None, _) => return Err(line.expected("the problem line", mark, PROBLEM_HELP)),
            (Some(_), "p") => {
                return Err(line.error(mark, "a second problem line", "a file holds one graph"));
            }
            (&Some(Problem { kind, nodes, .. }), _) => {
                self.descriptor(kind, mark, fields(kind.help(), nodes), out)?;
            }
        }
        Ok(())
    }

    fn finish(mut self, out: &mut Output) -> Result<(), Failure> {
        let Some(problem) = self.problem.take() else {
            return Err(Remark::error("the file has no problem line", PROBLEM_HELP).into());
        };
        // Published colouring problems list each edge twice, or count each twice.
        let is_double =
            self.count * 2 == problem.count || problem.count.checked_mul(2) == Some(self.count);
        if self.count != problem.count {
            let message = format!(
                "this line announces {}, but the file has {}",
                problem.count, self.count
            );
            let remark = match problem.kind == Kind::Undirected && is_double {
                true => Remark::note(message, "one of the two may count each edge both ways"),
                false => Remark::warning(message, "is the file whole?"),
            };
            out.remarks.push(remark.at(problem.spot.clone()));
        }
        match problem.kind {
            Kind::Sources | Kind::Pairs => Ok(()),
            Kind::Coordinates => {
                let rows = self
                    .nodes
                    .iter()
                    .map(|(&at, [x, y])| [node(at), x.cell(), y.cell()]);
                let mut object = out.file();
                object.table("position", 3, rows)?;
                Ok(object.end()?)
            }
            _ => self.write_graph(&problem, out),
        }
    }
}
