//! Cuts a text into statements at its full stops and parses each alone, so that a fault costs one
//! statement.

use crate::grammar::{self, Grammar};
use crate::lexer::{Kind, Token, lex};
use crate::slips::{Failure, missing_full_stop};
use crate::{Diagnostic, Severity, Statement, SyntaxTree, Term, limits};
use chumsky::Parser;

/// How many errors, and how many warnings, are reported for one text.
const MAX_REPORTED: usize = 50;

/// Parses a program or a file of facts. A faulty statement is reported and left out of the tree.
pub fn parse_program(source: &str) -> (SyntaxTree, Vec<Diagnostic>) {
    let (tokens, mut diagnostics) = lex(source);
    let mut parser = ProgramParser {
        source,
        grammar: grammar::statement(),
        statements: Vec::new(),
        errors: Vec::new(),
    };
    for sentence in tokens.split_inclusive(|token| token.kind == Kind::Mark('.')) {
        if sentence.iter().all(|token| token.kind != Kind::Invalid) {
            parser.sentence(sentence);
        }
    }
    diagnostics.append(&mut parser.errors);
    (
        SyntaxTree {
            statements: parser.statements,
        },
        in_reading_order(diagnostics),
    )
}

/// Parses one term, such as a query. A full stop may follow it. A number that no double holds is
/// an error here.
pub fn parse_term(source: &str) -> Result<Term, Diagnostic> {
    let (mut tokens, diagnostics) = lex(source);
    if let Some(first) = diagnostics.into_iter().next() {
        return Err(Diagnostic {
            severity: Severity::Error,
            ..first
        });
    }
    tokens.pop_if(|last| last.kind == Kind::Mark('.'));
    limits::check(&tokens)?;
    run(&grammar::term(), source, &tokens).map_err(|failure| failure.in_term())
}

/// Sorts diagnostics by place, and replaces all past the first few dozen with a line that says so.
pub fn in_reading_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
    diagnostics.dedup();
    let (mut errors, mut warnings) = (0, 0);
    diagnostics.retain(|diagnostic| {
        let count = if diagnostic.is_error() {
            &mut errors
        } else {
            &mut warnings
        };
        *count += 1;
        *count <= MAX_REPORTED
    });
    if warnings > MAX_REPORTED {
        diagnostics.push(Diagnostic::warning(format!(
            "only the first {MAX_REPORTED} warnings are shown"
        )));
    }
    if errors > MAX_REPORTED {
        diagnostics.push(Diagnostic::error(format!(
            "only the first {MAX_REPORTED} errors are shown"
        )));
    }
    diagnostics
}

fn run<'a, T>(
    grammar: &Grammar<'a, T>,
    source: &'a str,
    tokens: &'a [Token<'a>],
) -> Result<T, Failure<'a>> {
    grammar.parse(tokens).into_result().map_err(|errors| {
        let at = errors.first().map_or(0, |error| error.span().start);
        let (before, after) = tokens.split_at(at.min(tokens.len()));
        Failure {
            source,
            before,
            after,
        }
    })
}

struct ProgramParser<'a> {
    source: &'a str,
    grammar: Grammar<'a, Statement>,
    statements: Vec<Statement>,
    errors: Vec<Diagnostic>,
}

impl<'a> ProgramParser<'a> {
    /// Parses the tokens up to and with a full stop: one statement, unless full stops are missing.
    fn sentence(&mut self, sentence: &'a [Token<'a>]) {
        let Some((last, body)) = sentence.split_last() else {
            return;
        };
        let has_stop = last.kind == Kind::Mark('.');
        let mut tokens = if has_stop { body } else { sentence };
        if tokens.is_empty() {
            let error = Diagnostic::error("a full stop with nothing before it").at(last.span);
            return self.errors.push(error.with_help("remove it"));
        }
        if let Err(error) = limits::check(tokens) {
            return self.errors.push(error);
        }
        while self.errors.len() <= MAX_REPORTED {
            match run(&self.grammar, self.source, tokens) {
                Ok(_) if !has_stop => {
                    return self.errors.push(missing_full_stop(self.source, last));
                }
                Ok(mut statement) => {
                    match &mut statement {
                        Statement::Rule(rule) => rule.span.end = last.span.end,
                        Statement::Declaration(declaration) => declaration.span.end = last.span.end,
                    }
                    return self.statements.push(statement);
                }
                Err(failure) => match failure.before.last() {
                    Some(end)
                        if failure.starts_statement()
                            && run(&self.grammar, self.source, failure.before).is_ok() =>
                    {
                        self.errors.push(missing_full_stop(self.source, end));
                        tokens = failure.after;
                    }
                    _ => return self.errors.push(failure.in_statement()),
                },
            }
        }
    }
}
