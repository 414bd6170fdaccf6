//! Reads `:- type`, and the types in `:- item`.

use crate::data::ground_term;
use crate::{Diagnostic, NamedType, Program, Span, Type};
use dyna_syntax::{Declaration, DeclarationKind, InfixOp, Term, TermKind};
use std::collections::HashMap;

const PRIMITIVES: [(&str, Type); 6] = [
    ("term", Type::Term),
    ("int", Type::Int),
    ("real", Type::Real),
    ("symbol", Type::Symbol),
    ("bool", Type::Bool),
    ("list", Type::List),
];

fn primitive(name: &str) -> Option<Type> {
    PRIMITIVES
        .into_iter()
        .find(|(known, _)| *known == name)
        .map(|(_, primitive)| primitive)
}

/// The place in [`Program::types`] of each declared type, and where it was declared.
pub(crate) struct TypeNames<'a>(HashMap<&'a str, (usize, Span)>);

impl<'a> TypeNames<'a> {
    /// Adds the types to the program. They may name each other in any order.
    pub fn declare(
        declarations: &[&'a Declaration],
        program: &mut Program,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut names = TypeNames(HashMap::new());
        let mut definitions = Vec::new();
        for declaration in declarations {
            let DeclarationKind::Type { name, alternatives } = &declaration.kind else {
                continue;
            };
            let earlier = names.0.get(name.text.as_str());
            if earlier.is_none() && primitive(&name.text).is_none() {
                names.0.insert(&name.text, (definitions.len(), name.span));
                definitions.push((name, alternatives));
                continue;
            }
            let mut error =
                Diagnostic::error(format!("there is a type `{}` already", name.text)).at(name.span);
            if let Some((_, span)) = earlier {
                error = error.with_label(*span, "declared here");
            }
            diagnostics.push(error.with_help("choose another name"));
        }
        for (name, alternatives) in definitions {
            let alternatives = names.resolve_all(alternatives).unwrap_or_else(|error| {
                diagnostics.push(error);
                vec![Type::Term]
            });
            program.types.push(NamedType {
                name: name.text.clone(),
                alternatives,
            });
        }
        names
    }

    pub fn resolve_all(&self, terms: &[Term]) -> Result<Vec<Type>, Diagnostic> {
        terms.iter().map(|term| self.resolve(term)).collect()
    }

    fn resolve(&self, term: &Term) -> Result<Type, Diagnostic> {
        let unknown = |help: String| {
            Diagnostic::error(format!("unknown type `{term}`"))
                .at(term.span)
                .with_help(help)
        };
        let known = "the types are term, int, real, symbol, bool, list, and those of `:- type`";
        match &term.kind {
            TermKind::Name(name) => primitive(name)
                .or_else(|| {
                    self.0
                        .get(name.as_str())
                        .map(|(index, _)| Type::Named(*index))
                })
                .ok_or_else(|| unknown(format!("{known}; for this one symbol, write \"{name}\""))),
            TermKind::Variable(name) if name == "_" => Ok(Type::Term),
            TermKind::Compound { name, args, .. } => {
                Ok(Type::Compound(name.clone(), self.resolve_all(args)?))
            }
            TermKind::Infix(InfixOp::Slash, left, right) => Ok(Type::Compound(
                "slash".into(),
                vec![self.resolve(left)?, self.resolve(right)?],
            )),
            TermKind::List {
                elements,
                tail: Some(tail),
            } if elements.len() == 1 => Ok(Type::Compound(
                "cons".into(),
                vec![self.resolve(&elements[0])?, self.resolve(tail)?],
            )),
            TermKind::Bool(_)
            | TermKind::Int(_)
            | TermKind::Real(_)
            | TermKind::Symbol(_)
            | TermKind::Nil => ground_term(term).map(Type::Constant),
            TermKind::Infix(InfixOp::Or, ..) => {
                Err(unknown("give the union a name with `:- type`".into()))
            }
            _ => Err(unknown(known.into())),
        }
    }
}
