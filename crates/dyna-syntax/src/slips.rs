//! Explains why the grammar stopped at a token, by looking for the usual slips.

use crate::lexer::{Kind, Token};
use crate::{Diagnostic, InfixOp, Span, edit_distance};

const DECLARATIONS: [(&str, &str); 11] = [
    ("valtype", ":- valtype(term, viterbi)."),
    ("double", ":- double item = 0."),
    ("type", ":- type label = symbol | slash(symbol, list)."),
    ("item", ":- item edge(term, term) min=."),
    ("output", ":- output goal, path(_)."),
    ("agenda", ":- agenda(size)."),
    ("converged", ":- converged(constit(_,_,_), 1e-6)."),
    ("prune", ":- prune(constit(_,_,_), 1e-30)."),
    ("transient", ":- transient fib/1."),
    ("backchain", ":- backchain fib/1."),
    ("param", ":- param rewrite(X,_) given X."),
];

pub(crate) fn missing_full_stop(source: &str, last: &Token) -> Diagnostic {
    let rest = source[last.span.end as usize..].lines().next();
    let rest = rest.unwrap_or_default().trim();
    let help = match rest.starts_with('%') && rest.ends_with('.') {
        true => "the full stop goes before `%`, which starts a comment; a remainder is `A mod B`",
        false => "every rule and declaration ends with a full stop",
    };
    Diagnostic::error("missing full stop")
        .with_label(
            Span {
                start: last.span.end,
                ..last.span
            },
            "expected `.` here",
        )
        .with_help(help)
}

/// The grammar accepted `before`, and nothing that goes on with `after`.
pub(crate) struct Failure<'a> {
    pub source: &'a str,
    pub before: &'a [Token<'a>],
    pub after: &'a [Token<'a>],
}

impl Failure<'_> {
    fn text(&self, token: &Token) -> &str {
        let text = &self.source[token.span.start as usize..token.span.end as usize];
        &text[..text.floor_char_boundary(40)]
    }

    fn error(&self, expected: &str, help: impl Into<String>) -> Diagnostic {
        let error = match (self.after.first(), self.before.last()) {
            (Some(found), _) => {
                Diagnostic::error(format!("expected {expected}, found `{}`", self.text(found)))
                    .at(found.span)
            }
            (None, Some(last)) => {
                Diagnostic::error(format!("expected {expected} after `{}`", self.text(last)))
                    .at(last.span)
            }
            (None, None) => Diagnostic::error(format!("expected {expected}")).at(Span::default()),
        };
        error.with_help(help)
    }

    fn open_bracket(&self) -> Option<&Token<'_>> {
        let mut open = Vec::new();
        for token in self.before {
            match token.kind {
                Kind::Mark('(' | '[') => open.push(token),
                Kind::Mark(')' | ']') => drop(open.pop()),
                _ => {}
            }
        }
        open.pop()
    }

    /// Whether what is left looks like a statement of its own.
    pub fn starts_statement(&self) -> bool {
        let (Some(last), Some(next)) = (self.before.last(), self.after.first()) else {
            return false;
        };
        let on_new_line =
            self.source[last.span.end as usize..next.span.start as usize].contains('\n');
        let has_aggregator = self
            .after
            .iter()
            .any(|it| matches!(it.kind, Kind::Aggregator(_) | Kind::Neck));
        matches!(next.kind, Kind::Name(_) | Kind::Neck)
            && !matches!(
                next.kind,
                Kind::Name("whenever" | "for" | "if" | "with_key")
            )
            && (on_new_line || has_aggregator && self.has_body())
    }

    fn has_body(&self) -> bool {
        let starts_body = |token: &Token| {
            matches!(
                token.kind,
                Kind::Aggregator(_) | Kind::Neck | Kind::Operator(InfixOp::Unify)
            )
        };
        self.before.iter().any(starts_body)
    }

    pub fn in_statement(&self) -> Diagnostic {
        let found = self.after.first().map(|token| &token.kind);
        match self.before.first().map(|token| &token.kind) {
            None if let Some(Kind::Variable(name)) = found
                && name.starts_with(char::is_uppercase) =>
            {
                let lower = name[..name.floor_char_boundary(40)].to_lowercase();
                let help =
                    format!("a capital letter starts a variable; for a family, write `{lower}`");
                self.error("an item to start a rule", help)
            }
            None => self.error(
                "an item to start a rule",
                "a head is a name in lower case, with or without arguments: `goal`, `edge(a,b)`",
            ),
            Some(Kind::Neck) => self.in_declaration(),
            Some(_) if self.has_body() || self.open_bracket().is_some() => self.in_term(),
            Some(_) if matches!(found, Some(Kind::Name("whenever" | "for" | "if"))) => self.error(
                "an aggregator",
                "write `head :- condition.` for a rule without a value",
            ),
            Some(_) => self.error(
                "an aggregator or a full stop",
                "the aggregators are += *= max= min= mean= log+= |= &= = := and :-",
            ),
        }
    }

    fn in_declaration(&self) -> Diagnostic {
        let Some(word) = self.before.get(1) else {
            return self.error("a declaration", "a rule needs a head before `:-`");
        };
        let name = self.text(word);
        let nearest = DECLARATIONS
            .iter()
            .min_by_key(|(known, _)| edit_distance(name, known));
        let (known, example) = nearest.unwrap_or(&DECLARATIONS[0]);
        if *known == name {
            return self.error(
                &format!("the rest of the `{name}` declaration"),
                format!("write it as in `{example}`"),
            );
        }
        let help = match edit_distance(name, known) {
            ..=2 => format!("did you mean `{known}`, as in `{example}`?"),
            _ => format!(
                "the declarations are {}",
                DECLARATIONS.map(|(known, _)| known).join(", ")
            ),
        };
        Diagnostic::error(format!("unknown declaration `{name}`"))
            .at(word.span)
            .with_help(help)
    }

    pub fn in_term(&self) -> Diagnostic {
        let last = self.before.last();
        let found = self.after.first().map(|token| &token.kind);
        match (last.map(|token| &token.kind), found, self.open_bracket()) {
            (Some(Kind::Variable(name)), Some(Kind::Mark('(')), _) => {
                Diagnostic::error(format!("`{name}` is a variable, so it cannot have arguments"))
                    .at(last.map(|token| token.span).unwrap_or_default())
                    .with_help("start the name with a lower-case letter")
            }
            (Some(Kind::Mark('(')), Some(Kind::Mark(')')), _) => {
                self.error("a term", "an item without arguments has no parentheses")
            }
            (Some(Kind::Operator(InfixOp::Unify)), Some(Kind::Operator(sign @ (InfixOp::Add | InfixOp::Multiply))), None) => {
                self.error("a term", format!("did you mean `{}=`?", sign.text()))
            }
            (None, ..) => self.error("a term", "write a term such as `goal` or `edge(a,_)`"),
            (Some(Kind::Operator(_) | Kind::Aggregator(_) | Kind::Neck | Kind::Mark('(' | '[' | ',' | '!' | '?')), ..)
            | (Some(Kind::Name("whenever" | "for" | "if" | "with_key" | "is" | "in" | "mod")), None, None) => {
                self.error("a term", "add the missing term, or remove the mark that asks for one")
            }
            (_, found, Some(open)) => {
                let close = if open.kind == Kind::Mark('(') { ')' } else { ']' };
                let help = match found {
                    None | Some(Kind::Aggregator(_) | Kind::Neck | Kind::Mark(_)) => format!("close the bracket with `{close}`"),
                    Some(_) => "separate arguments with commas, and put a symbol with spaces in quotes".into(),
                };
                self.error(&format!("`,` or `{close}`"), help).with_label(open.span, "opened here")
            }
            (_, Some(Kind::Mark(')' | ']')), None) => self.error("the end", "nothing opens this bracket; remove it"),
            (_, Some(Kind::Aggregator(_) | Kind::Neck), None) => {
                self.error("an operator", "a rule has one aggregator; is a full stop missing before this?")
            }
            (_, Some(Kind::Name("with_key")), None) => {
                self.error("an operator", "`with_key` goes straight after the value, before `whenever`")
            }
            (_, Some(Kind::Name("and")), None) => self.error("an operator", "write `,` or `&` for \"and\""),
            (_, Some(Kind::Name("or")), None) => self.error("an operator", "write `|` for \"or\""),
            (Some(Kind::Name("not")), ..) => self.error("an operator", "write `!` for \"not\""),
            _ => self.error(
                "an operator or a full stop",
                "join factors with `*` and conditions with `,`; conditions follow `whenever`, `for` or `if`",
            ),
        }
    }
}
