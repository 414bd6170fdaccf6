//! Hands programs and axioms to `dyna-transform`, and compiles what comes back.

use super::Transformed;
use crate::{Axioms, Diagnostic, Error, ErrorKind, Program, Severity};
use dyna_analysis::Literal;
use dyna_runtime::{Functor, TermView, Terms};
use dyna_syntax::MAX_DEPTH;
use dyna_transform::Refusal;

pub(super) fn read(program: &Program) -> Result<dyna_transform::Program, Error> {
    crate::host::refuse_extensions(program, "transformations")?;
    let (tree, _) = dyna_syntax::parse_program(program.text());
    Ok(dyna_transform::Program::read(&tree, program.flat()))
}

pub(super) fn read_with_axioms(axioms: &Axioms) -> Result<dyna_transform::Program, Error> {
    let (program, terms) = (axioms.loader.program(), &axioms.terms);
    let mut relations = axioms.relations.clone();
    axioms.loader.drop_replaced(&mut relations);
    let mut read = read(program)?;
    for (family, relation) in program
        .flat()
        .families
        .iter()
        .zip(&relations)
        .filter(|it| !it.0.hidden)
    {
        let row = |at: usize| {
            let args = relation
                .args(at)
                .map(|arg| literal(terms.view(arg), terms, MAX_DEPTH));
            args.collect::<Option<_>>().zip(literal(
                relation.values[at].view(terms),
                terms,
                MAX_DEPTH,
            ))
        };
        let rows: Option<Vec<_>> = (0..relation.len()).map(row).collect();
        let too_deep = || {
            Diagnostic::error(format!(
                "an axiom of `{}` is opaque, or nested too deeply, and so cannot stand in a program",
                family.signature()
            ))
        };
        read.set_axioms(&family.name, family.arity, &rows.ok_or_else(too_deep)?);
    }
    Ok(read)
}

/// `None` if it is deeper than `room`, or has a part that is opaque.
fn literal(view: TermView, terms: &Terms, room: usize) -> Option<Literal> {
    let part = |term| literal(terms.view(term), terms, room.checked_sub(1)?);
    Some(match view {
        TermView::Bool(truth) => Literal::Bool(truth),
        TermView::Int(integer) => Literal::Int(integer),
        TermView::Real(real) => Literal::number(real),
        TermView::Symbol(name) => Literal::Symbol(name.to_owned()),
        TermView::Nil => Literal::Nil,
        TermView::Opaque(_) => return None,
        TermView::Compound(Functor::CONS, &[first, mut rest]) => {
            let mut elements = vec![part(first)?];
            while let TermView::Compound(Functor::CONS, &[next, tail]) = terms.view(rest) {
                elements.push(part(next)?);
                rest = tail;
            }
            Literal::list(elements, part(rest)?)
        }
        TermView::Compound(functor, args) => {
            let args = args.iter().copied().map(part).collect::<Option<_>>()?;
            Literal::compound(terms.functor_name(functor), args)
        }
    })
}

/// `sources` are the one or two programs that `outcome` was made from.
pub(super) fn finish(
    outcome: Result<dyna_transform::Program, Refusal>,
    sources: &[&Program],
) -> Result<Transformed, Error> {
    let made = outcome.map_err(|why| explain(why, sources))?;
    let text = made.write().map_err(|why| explain(why, sources))?;
    let program = Program::compile("<transformed>", &text).map_err(|error| {
        let summary =
            Diagnostic::error("the result of this transformation would not be a valid program");
        let causes = error
            .diagnostics()
            .iter()
            .filter(|it| it.severity() == Severity::Error);
        Error::new(
            ErrorKind::Program,
            [summary].into_iter().chain(causes.cloned()).collect(),
        )
    })?;
    let warnings = made
        .warnings
        .iter()
        .map(|it| sources[0].render(it))
        .collect();
    Ok(Transformed {
        text,
        program,
        warnings,
    })
}

fn explain(refusal: Refusal, sources: &[&Program]) -> Error {
    let kind = if refusal.is_usage() {
        ErrorKind::Usage
    } else {
        ErrorKind::Program
    };
    let in_first = sources[0].render(&refusal.diagnostic);
    let Some(span) = refusal.in_second else {
        return in_first.into_error(kind);
    };
    let unplaced = dyna_syntax::Diagnostic {
        labels: Vec::new(),
        ..refusal.diagnostic
    };
    let in_second = sources[1].render(&unplaced.at(span));
    match in_first.location() {
        Some(_) => in_first.with_places_of(in_second),
        None => in_second,
    }
    .into_error(kind)
}
