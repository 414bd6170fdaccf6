//! A derivation as one line of a treebank.

use super::derivation::Visit;
use super::{Derivation, Origin};
use crate::diagnostic::quoted;
use crate::{Diagnostic, Error, ErrorKind, Program};
use dyna_analysis::{ItemPattern, Literal, Pattern, QueryError, Var};
use dyna_runtime::{Functor, Term, TermView, Terms};
use dyna_syntax::TermKind;

/// Which items of a derivation are its constituents, and which its words.
///
/// Each is given by a pattern whose one named variable is the label. In a label, a parenthesis
/// becomes `-LRB-` or `-RRB-` and white space `_`, so that every line is one tree.
///
/// ```
/// use dyna::proof::Brackets;
/// use dyna::{Axioms, Options, Program, Solver};
///
/// let program = Program::compile(
///     "cky.dyna",
///     "c(X,I,K) += r(X,W) * word(W,I,K).  c(X,I,K) += r(X,Y,Z) * c(Y,I,J) * c(Z,J,K).
///      goal += c(s,0,2).  r(s,n,v). r(n,dogs). r(v,bark). word(dogs,0,1). word(bark,1,2).",
/// )?;
/// let brackets = Brackets::new(&program).constituents("c(X,_,_)")?.words("word(W,_,_)")?;
/// let solver = Solver::new(Axioms::new(&program), &Options::default().proofs(true))?;
/// let mut chart = solver.chart();
/// let results = chart.solve()?.with_best(1)?;
/// assert_eq!(brackets.line(results.derivations().next().unwrap()), "(s (n dogs) (v bark))");
/// # Ok::<(), dyna::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Brackets {
    program: Program,
    constituents: Vec<Label>,
    words: Vec<Label>,
    spliced: Vec<String>,
    separators: Vec<String>,
}

#[derive(Clone, Debug)]
struct Label {
    name: String,
    args: Vec<Pattern>,
    var: Var,
}

impl Brackets {
    /// Brackets that show nothing yet.
    pub fn new(program: &Program) -> Brackets {
        Brackets {
            program: program.clone(),
            constituents: Vec::new(),
            words: Vec::new(),
            spliced: Vec::new(),
            separators: Vec::new(),
        }
    }

    /// Gives a pair of brackets to each item that matches, such as `constit(X,_,_)`.
    pub fn constituents(mut self, pattern: &str) -> Result<Brackets, Error> {
        self.constituents.push(Label::new(&self.program, pattern)?);
        Ok(self)
    }

    /// Makes a leaf of each item that matches, such as `word(W,_,_)`.
    pub fn words(mut self, pattern: &str) -> Result<Brackets, Error> {
        self.words.push(Label::new(&self.program, pattern)?);
        Ok(self)
    }

    /// Puts its children in the place of each constituent whose label holds `mark`, which undoes
    /// binarisation.
    #[must_use]
    pub fn splice(mut self, mark: impl Into<String>) -> Brackets {
        self.spliced.push(mark.into());
        self
    }

    /// Ends each constituent's label before `mark`, unless it starts so. That drops annotations
    /// such as the parent in `NP^S`.
    #[must_use]
    pub fn trim(mut self, mark: impl Into<String>) -> Brackets {
        self.separators.push(mark.into());
        self
    }

    /// The tree, with no line break. If it has not just one outermost constituent, a pair of
    /// brackets without a label goes around it.
    pub fn line(&self, derivation: Derivation) -> String {
        let (mut line, mut are_open) = (String::new(), Vec::new());
        let (mut depth, mut outermost) = (0, 0);
        derivation.walk(&mut line, |out, visit| {
            let Visit::Enter(tree, _, is_cut) = visit else {
                if are_open.pop() == Some(true) {
                    depth -= 1;
                    out.push(')');
                }
                return;
            };
            let label = self.constituent(tree);
            are_open.push(label.is_some());
            if let Some(label) = label {
                outermost += usize::from(depth == 0);
                depth += 1;
                write_label(out, " (", &label);
            }
            let word = self.words.iter().find_map(|it| it.of(tree));
            for word in word.as_deref().into_iter().chain(is_cut.then_some("...")) {
                outermost += 2 * usize::from(depth == 0);
                write_label(out, " ", word);
            }
        });
        match outermost {
            1 => line.split_off(1),
            _ => format!("({line})"),
        }
    }

    fn constituent(&self, tree: Derivation) -> Option<String> {
        if let Origin::Condition = tree.origin() {
            return None;
        }
        let mut label = self.constituents.iter().find_map(|it| it.of(tree))?;
        if self
            .spliced
            .iter()
            .any(|it| label.contains(it) && label != *it)
        {
            return None;
        }
        for mark in &self.separators {
            label.truncate(label.find(mark).filter(|&at| at > 0).unwrap_or(label.len()));
        }
        Some(label)
    }
}

fn write_label(out: &mut String, before: &str, label: &str) {
    out.extend([before, if label.is_empty() { "_" } else { "" }]);
    for character in label.chars() {
        match character {
            '(' => out.push_str("-LRB-"),
            ')' => out.push_str("-RRB-"),
            _ if character.is_whitespace() || character.is_control() => out.push('_'),
            _ => out.push(character),
        }
    }
}

impl Label {
    fn new(program: &Program, text: &str) -> Result<Label, Error> {
        let invalid =
            |why| Diagnostic::in_source(&why, "<pattern>", text).into_error(ErrorKind::Usage);
        let term = dyna_syntax::parse_term(text).map_err(invalid)?;
        let mut variables = Vec::new();
        term.walk(&mut |part| {
            if let TermKind::Variable(name) = &part.kind {
                variables.push(name != "_");
            }
        });
        let named = variables.iter().position(|&it| it);
        let is_clear = variables.iter().filter(|&&it| it).count() == 1;
        let Some(named) = named.filter(|_| is_clear && term.functor().is_some()) else {
            let message = format!("{} does not say which argument is the label", quoted(text));
            let help = "write an item with one named variable, such as `constit(X,_,_)`";
            return Err((Diagnostic::error(message).with_help(help)).into_error(ErrorKind::Usage));
        };
        // A label may be of a transient family, on which a query could have no variables.
        let mut flat = dyna_analysis::Program {
            families: program.flat().families.clone(),
            ..Default::default()
        };
        flat.families.iter_mut().for_each(|it| it.transient = None);
        match dyna_analysis::query(&flat, text).map(|mut it| it.swap_remove(0)) {
            Ok(ItemPattern { family, args }) => Ok(Label {
                name: program.family(family).name.clone(),
                args,
                var: Var(named as u32),
            }),
            Err(QueryError::Invalid(why)) => Err(invalid(why)),
            Err(QueryError::UnknownFamily { name, arity, .. }) => {
                Err(super::failure::unknown_family(program, &name, arity))
            }
        }
    }

    fn of(&self, tree: Derivation) -> Option<String> {
        let (node, terms, mut label) = (tree.node(), tree.view.terms, None);
        let args = tree.view.findings.args(node.id);
        let is_named = node.name() == self.name && !node.is_key();
        (is_named && self.all_match(&self.args, args, terms, &mut label)).then_some(())?;
        Some(match terms.view(label?) {
            TermView::Symbol(name) => name.to_owned(),
            _ => terms.text(label?).replace('"', ""),
        })
    }

    fn all_match(
        &self,
        patterns: &[Pattern],
        args: &[Term],
        terms: &Terms,
        label: &mut Option<Term>,
    ) -> bool {
        let matches = |(pattern, &arg): (&Pattern, &Term)| match (pattern, terms.view(arg)) {
            (Pattern::Var(var), _) => {
                *label = label.or((*var == self.var).then_some(arg));
                true
            }
            (Pattern::Ground(literal), _) => is_literal(arg, literal, terms),
            (Pattern::Compound(name, inner), TermView::Compound(functor, parts)) => {
                terms.functor_name(functor) == name && self.all_match(inner, parts, terms, label)
            }
            _ => false,
        };
        patterns.len() == args.len() && patterns.iter().zip(args).all(matches)
    }
}

fn is_literal(term: Term, literal: &Literal, terms: &Terms) -> bool {
    match (literal, terms.view(term)) {
        (Literal::Bool(wanted), TermView::Bool(found)) => *wanted == found,
        (Literal::Int(wanted), TermView::Int(found)) => *wanted == found,
        (Literal::Real(wanted), TermView::Real(found)) => *wanted == found,
        (Literal::Symbol(wanted), TermView::Symbol(found)) => wanted == found,
        (Literal::Nil, TermView::Nil) => true,
        (Literal::Compound(name, args), TermView::Compound(functor, parts)) => {
            let are_equal = |(&part, arg)| is_literal(part, arg, terms);
            terms.functor_name(functor) == name
                && args.len() == parts.len()
                && parts.iter().zip(args).all(are_equal)
        }
        (Literal::List(elements, tail), _) => {
            let after = |list, element| match terms.view(list) {
                TermView::Compound(Functor::CONS, &[head, rest]) => {
                    is_literal(head, element, terms).then_some(rest)
                }
                _ => None,
            };
            (elements.iter().try_fold(term, after)).is_some_and(|it| is_literal(it, tail, terms))
        }
        _ => false,
    }
}
