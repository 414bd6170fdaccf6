//! Trained weights, and their file.

use super::parameters::Parameters;
use super::start::given_weights;
use crate::write::{json, write_item, write_weight};
use crate::{Axioms, Diagnostic, Error, ErrorKind, Item};
use dyna_engine::Weight;
use dyna_runtime::{Value, write_symbol};
use std::fmt::{self, Debug, Formatter};
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

/// The value of every parameter, zeros included, in term order.
///
/// Loaded after the axioms that training started from, either of its files replaces just the
/// parameters, and each number reads back to the same double.
#[derive(Clone)]
pub struct Weights {
    values: Vec<f64>,
    parameters: Arc<Parameters>,
}

impl Weights {
    pub(super) fn new(parameters: Arc<Parameters>, values: Vec<f64>) -> Weights {
        Weights { values, parameters }
    }

    /// The parameters among `axioms`, with the values that they have there. Training has them in the
    /// same order, which depends only on what the items are.
    ///
    /// ```
    /// use dyna::{Axioms, Program, train::Weights};
    ///
    /// let program = Program::compile("w.dyna", ":- param w(_).  w(b) = 2.  w(a) = 1.  c = 3.")?;
    /// let weights = Weights::of(&Axioms::new(&program))?;
    /// assert_eq!(weights.values(), [1.0, 2.0]);
    /// assert_eq!(weights.items().next().unwrap().to_string(), r#"w("a")"#);
    /// # Ok::<(), dyna::Error>(())
    /// ```
    pub fn of(axioms: &Axioms) -> Result<Weights, Error> {
        let parameters = Parameters::find(&mut axioms.clone(), &mut Vec::new())?;
        let values = given_weights(&parameters)?;
        Ok(Weights::new(Arc::new(parameters), values))
    }

    pub(super) fn set(&mut self, weights: &[f64]) {
        self.values.copy_from_slice(weights);
    }

    /// The weights alone.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Each parameter with its weight.
    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        let parameters = &*self.parameters;
        (parameters.list.iter().zip(&self.values)).map(|(parameter, &value)| Item {
            head: &parameters.patterns.heads[parameter.family.index()],
            args: &parameter.args,
            weight: Weight::Plain(Value::real(value)),
            terms: &parameters.terms,
        })
    }

    /// Gives the parameters these values in `axioms`, as loading their file would. The axioms may be for
    /// another program, such as a decoder, if that has all the parameters' families.
    pub fn apply(&self, axioms: &mut Axioms) -> Result<(), Error> {
        let (parameters, mut copies) = (&*self.parameters, Default::default());
        (axioms.loader).add_file(&mut axioms.terms, &mut axioms.relations, |sink| {
            for (parameter, &value) in parameters.list.iter().zip(&self.values) {
                let family = parameters.patterns.program.family(parameter.family);
                let Some(id) = sink.program.find_family(&family.name, family.arity) else {
                    let message = format!("the program never uses `{}`", family.signature());
                    return Err(Diagnostic::error(message).into_error(ErrorKind::Data));
                };
                let copy = |&arg| sink.terms.copy(&parameters.terms, arg, &mut copies);
                let args: Vec<_> = parameter.args.iter().map(copy).collect();
                for (column, &arg) in args.iter().enumerate() {
                    let error =
                        crate::read::type_error(sink.program, id, column, &[arg], sink.terms);
                    error.map_or(Ok(()), |it| Err(it.1))?;
                }
                (sink.stage.families[id.index()].rows).push(&args, Value::real(value));
            }
            Ok(())
        })
    }

    /// Writes a JSON axiom file, with one key for each item.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut out, mut key, mut line) = (BufWriter::new(out), String::new(), String::new());
        for (at, item) in self.items().enumerate() {
            key.clear();
            write_item(&mut key, item.head, item.args, item.terms);
            line.clear();
            line.push_str(if at == 0 { "{\n  " } else { ",\n  " });
            write_symbol(&mut line, &key);
            line.push_str(": ");
            json::write_value(&mut line, Some(item.weight), item.terms);
            out.write_all(line.as_bytes())?;
        }
        out.write_all(b"\n}\n")?;
        out.flush()
    }

    /// Writes `item = weight.` lines, which are a `.dyna` axiom file.
    pub fn write_facts(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut out, mut line) = (BufWriter::new(out), String::new());
        for item in self.items() {
            line.clear();
            write_item(&mut line, item.head, item.args, item.terms);
            line.push_str(" = ");
            write_weight(&mut line, item.value().weight, item.terms);
            writeln!(out, "{line}.")?;
        }
        out.flush()
    }

    /// Whether they can be written over `file` with nothing lost: all its axioms are parameters.
    pub fn can_replace(&self, file: &crate::Source) -> bool {
        let patterns = &self.parameters.patterns;
        let mut terms = self.parameters.terms.clone();
        let mut relations = patterns.program.empty_relations();
        let mut loader = crate::read::Loader::new(patterns.program.clone(), usize::MAX);
        let mut input = crate::Input {
            terms: &mut terms,
            relations: &mut relations,
            loader: &mut loader,
        };
        // A warning may be of axioms that the program has no use for.
        let is_clean = input.load(file).is_ok() && loader.take_warnings().is_empty();
        let mut families = patterns.program.flat().family_ids().zip(&relations);
        is_clean
            && families.all(|(family, relation)| {
                let args = |row| relation.args(row).collect::<Vec<_>>();
                (0..relation.len()).all(|row| patterns.matches(family, &args(row), &terms))
            })
    }
}

impl Debug for Weights {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let items = self.items().map(|item| (item, item.value()));
        out.debug_map().entries(items).finish()
    }
}
