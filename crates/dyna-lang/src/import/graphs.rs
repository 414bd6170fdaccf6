//! Formats that become the arcs of a graph.

use super::drive::{drive, each_line, one_file};
use crate::{Diagnostic, Error, ErrorKind, Source};
use dyna_import::openfst::SymbolTable;
use dyna_import::{dimacs, openfst};
use std::io::Write;

/// What the weights of an [`OpenFst`] file are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Semiring {
    /// Costs, which stay as they are. Of parallel arcs, the cheapest stays.
    #[default]
    Tropical,
    /// Negated logs, which become probabilities. Parallel arcs are added.
    Log,
    /// Plain weights, which stay as they are. Parallel arcs are added.
    Real,
}

/// The text of OpenFst's `fstcompile` and `fstprint`.
///
/// It becomes `initial(Q)`, `arc(P,Q,Input,Output)` and `final(Q)`. States are integers, labels are
/// symbols, and epsilon is `[]`. An acceptor's arcs have the same label on both sides.
///
/// ```
/// let machine = dyna::Source::bytes("toy.txt", "0 1 a <eps> 0.5\n1\n");
/// let mut json = Vec::new();
/// dyna::import::OpenFst::default().write(&machine, &mut json)?;
/// assert!(String::from_utf8_lossy(&json).contains(r#"[0, 1, "a", [], 0.5]"#));
/// # Ok::<(), dyna::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct OpenFst {
    is_acceptor: Option<bool>,
    semiring: Semiring,
    epsilon: Option<String>,
    inputs: Option<Source>,
    outputs: Option<Source>,
    states: Option<Source>,
    suffix: String,
}

impl OpenFst {
    /// Whether an arc has one label or two. By default, its number of fields shows it.
    #[must_use]
    pub fn acceptor(mut self, is_acceptor: bool) -> OpenFst {
        self.is_acceptor = Some(is_acceptor);
        self
    }

    /// What the weights are; by default, tropical costs.
    #[must_use]
    pub fn semiring(mut self, semiring: Semiring) -> OpenFst {
        self.semiring = semiring;
        self
    }

    /// The label that means epsilon. By default it is number 0, or without a table `<eps>`.
    #[must_use]
    pub fn epsilon(mut self, label: impl Into<String>) -> OpenFst {
        self.epsilon = Some(label.into());
        self
    }

    /// The table of input symbols. The file may have either its symbols or its numbers.
    #[must_use]
    pub fn input_symbols(mut self, table: Source) -> OpenFst {
        self.inputs = Some(table);
        self
    }

    /// The table of output symbols.
    #[must_use]
    pub fn output_symbols(mut self, table: Source) -> OpenFst {
        self.outputs = Some(table);
        self
    }

    /// The table that numbers the states, if the file names them.
    #[must_use]
    pub fn state_symbols(mut self, table: Source) -> OpenFst {
        self.states = Some(table);
        self
    }

    /// Letters, digits or `_` to follow each family's name, so that a program can read two machines.
    #[must_use]
    pub fn suffix(mut self, suffix: impl Into<String>) -> OpenFst {
        self.suffix = suffix.into();
        self
    }

    /// Writes one object for the machine.
    pub fn write(&self, source: &Source, out: &mut dyn Write) -> Result<Vec<Diagnostic>, Error> {
        if !self
            .suffix
            .chars()
            .all(|it| it.is_alphanumeric() || it == '_')
        {
            let error = Diagnostic::error("a suffix may have only letters, digits and `_`");
            return Err(error.into_error(ErrorKind::Usage));
        }
        let mut warnings = Vec::new();
        let mut table = |source: &Source| {
            let mut table = SymbolTable::default();
            each_line(source, &mut warnings, |line| table.line(line)).map(|()| table)
        };
        let reader = openfst::OpenFst::new(openfst::Options {
            is_acceptor: self.is_acceptor,
            semiring: match self.semiring {
                Semiring::Tropical => openfst::Semiring::Tropical,
                Semiring::Log => openfst::Semiring::Log,
                Semiring::Real => openfst::Semiring::Real,
            },
            epsilon: self.epsilon.clone(),
            inputs: self.inputs.as_ref().map(&mut table).transpose()?,
            outputs: self.outputs.as_ref().map(&mut table).transpose()?,
            states: self.states.as_ref().map(&mut table).transpose()?,
        });
        drive(reader, one_file(source)?, &self.suffix, out, warnings)
    }
}

/// The graphs of the DIMACS challenges: shortest paths, colouring and cliques, flows and assignment.
///
/// A graph becomes `edge(U,V)`, `source` and `target`. An undirected edge goes both ways. The
/// [module](super) has an example.
#[derive(Clone, Debug, Default)]
pub struct Dimacs(dimacs::Options);

impl Dimacs {
    /// The value of `source`; by default the file's own, or else the first node.
    #[must_use]
    pub fn source(mut self, node: u32) -> Dimacs {
        self.0.source = Some(node);
        self
    }

    /// The value of `target`; by default the file's own, or else the last node.
    #[must_use]
    pub fn target(mut self, node: u32) -> Dimacs {
        self.0.target = Some(node);
        self
    }

    /// Writes one object for a graph or its coordinates, and a line for each query of a `.ss` or
    /// `.p2p` file.
    pub fn write(&self, source: &Source, out: &mut dyn Write) -> Result<Vec<Diagnostic>, Error> {
        let reader = dimacs::Dimacs::new(self.0.clone());
        drive(reader, one_file(source)?, "", out, Vec::new())
    }
}
