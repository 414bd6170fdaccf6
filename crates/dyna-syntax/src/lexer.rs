//! Text to tokens. A faulty token is reported here and becomes [`Kind::Invalid`].

use crate::spelling::{continues_word, starts_name};
use crate::{Aggregator, Diagnostic, InfixOp, Span};
use std::borrow::Cow;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Token<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind<'a> {
    Name(&'a str),
    Variable(&'a str),
    Symbol(Cow<'a, str>),
    Int(i64),
    Real(f64),
    /// Also the `-` and `&` that turn out to be prefixes, and the `|` of a list.
    Operator(InfixOp),
    /// Only those that are one token: not `=`, `max=` and the like.
    Aggregator(Aggregator),
    /// One of `( ) [ ] , . ! ?`
    Mark(char),
    /// `:-`
    Neck,
    Invalid,
}

impl Token<'_> {
    pub fn infix(&self) -> Option<InfixOp> {
        match self.kind {
            Kind::Operator(operator) => Some(operator),
            Kind::Name("is") => Some(InfixOp::Is),
            Kind::Name("in") => Some(InfixOp::In),
            Kind::Name("mod") => Some(InfixOp::Modulo),
            _ => None,
        }
    }
}

/// Spellings from other languages, and what to write here.
const FOREIGN: [(&str, &str); 14] = [
    ("&&", "write `&` or `,` for \"and\""),
    ("||", "write `|` for \"or\""),
    (";", "end a rule with a full stop, and write `|` for \"or\""),
    ("=<", "write `<=`"),
    (
        "=>",
        "write `>=` to compare, or `head :- condition.` for a rule",
    ),
    ("<>", "write `!=`"),
    ("\\+", "write `!` for \"not\""),
    ("\\=", "write `!=`"),
    ("-=", "write `+=` and negate the value"),
    ("^", "write `**` for a power"),
    ("#", "a comment starts with `%`"),
    ("/*", "a comment starts with `%` and ends with its line"),
    ("“", "write straight quotes: \""),
    ("‘", "write straight quotes: '"),
];

pub(crate) fn lex(source: &str) -> (Vec<Token<'_>>, Vec<Diagnostic>) {
    let mut lexer = Lexer {
        source,
        start: 0,
        at: 0,
        tokens: Vec::new(),
        diagnostics: Vec::new(),
    };
    if u32::try_from(source.len()).is_err() {
        let error = Diagnostic::error("the text is 4 GiB or longer");
        return (
            Vec::new(),
            vec![error.with_help("split it into several files")],
        );
    }
    while let Some(first) = lexer.rest().chars().next() {
        lexer.start = lexer.at;
        if first.is_whitespace() || first == '\u{feff}' {
            lexer.at += first.len_utf8();
        } else if first == '%' {
            lexer.skip_line();
        } else if let Some(kind) = lexer.token(first) {
            lexer.push(kind);
        }
    }
    (lexer.tokens, lexer.diagnostics)
}

struct Lexer<'a> {
    source: &'a str,
    /// Of the token being read.
    start: usize,
    at: usize,
    tokens: Vec<Token<'a>>,
    diagnostics: Vec<Diagnostic>,
}

fn starts_with_digit(text: &str) -> bool {
    text.as_bytes().first().is_some_and(u8::is_ascii_digit)
}

/// The length of the `e`, `e+` or `e-` at the start of `text`, if a digit follows.
fn exponent_mark(text: &str) -> Option<usize> {
    let signed = text.strip_prefix(['e', 'E'])?;
    let digits = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    starts_with_digit(digits).then_some(text.len() - digits.len())
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn text(&self) -> &'a str {
        &self.source[self.start..self.at]
    }

    fn span(&self) -> Span {
        Span::new(self.start, self.at)
    }

    fn push(&mut self, kind: Kind<'a>) {
        self.tokens.push(Token {
            kind,
            span: self.span(),
        });
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.at += self
            .rest()
            .find(|next| !wanted(next))
            .unwrap_or(self.rest().len());
    }

    fn skip_line(&mut self) {
        self.skip_while(|next| next != '\n' && next != '\r');
    }

    fn invalid(&mut self, message: impl Into<String>, help: &str) -> Kind<'a> {
        // One error is enough for a run of junk.
        if self
            .tokens
            .last()
            .is_none_or(|last| last.kind != Kind::Invalid)
        {
            self.diagnostics
                .push(Diagnostic::error(message).at(self.span()).with_help(help));
        }
        Kind::Invalid
    }

    /// `None` for a comment in another language's style, which is reported and skipped.
    fn token(&mut self, first: char) -> Option<Kind<'a>> {
        if first.is_ascii_digit() {
            return Some(self.number());
        }
        if first == '"' || first == '\'' {
            return Some(self.quoted(first));
        }
        if starts_name(first) || first.is_uppercase() || first == '_' {
            self.at += first.len_utf8();
            self.skip_while(continues_word);
            let is_side = self.text() == "SIDE" && self.rest().trim_start().starts_with('(');
            let word = if starts_name(first) || is_side {
                Kind::Name
            } else {
                Kind::Variable
            };
            return Some(word(self.text()));
        }
        let between_statements = self
            .tokens
            .last()
            .is_none_or(|last| last.kind == Kind::Mark('.'));
        if between_statements && (first == '#' || self.rest().starts_with("//")) {
            self.skip_line();
            self.invalid("this is not a comment", "a comment starts with `%`");
            return None;
        }
        Some(self.punctuation(first))
    }

    fn punctuation(&mut self, first: char) -> Kind<'a> {
        use InfixOp::*;
        let rest = self.rest();
        if !matches!(first, '(' | ')' | ',' | '.')
            && let Some((text, help)) = FOREIGN.iter().find(|(text, _)| rest.starts_with(text))
        {
            self.at += text.len();
            if matches!(first, '“' | '‘') {
                // The closing quote is no second slip.
                let end = self.rest().match_indices(['”', '’', '“', '‘', '\n']).next();
                let end = end.filter(|(_, mark)| !matches!(*mark, "\n"));
                self.at += end.map_or(0, |(at, mark)| at + mark.len());
            }
            return self.invalid(format!("`{text}` means nothing in Dyna"), help);
        }
        let pair = match rest.get(..2).unwrap_or_default() {
            "+=" => Some(Kind::Aggregator(Aggregator::Sum)),
            "*=" => Some(Kind::Aggregator(Aggregator::Product)),
            "|=" => Some(Kind::Aggregator(Aggregator::Or)),
            "&=" => Some(Kind::Aggregator(Aggregator::And)),
            ":=" => Some(Kind::Aggregator(Aggregator::Last)),
            ":-" => Some(Kind::Neck),
            "<=" => Some(Kind::Operator(LessOrEqual)),
            ">=" => Some(Kind::Operator(GreaterOrEqual)),
            "==" => Some(Kind::Operator(Equal)),
            "!=" => Some(Kind::Operator(NotEqual)),
            "//" => Some(Kind::Operator(FloorDivide)),
            "**" => Some(Kind::Operator(Power)),
            _ => None,
        };
        if let Some(kind) = pair {
            self.at += 2;
            return kind;
        }
        self.at += first.len_utf8();
        match first {
            '.' if starts_with_digit(self.rest()) => {
                self.skip_while(|next| next.is_ascii_digit());
                self.invalid(
                    "a number starts with a digit",
                    "write a 0 before the point: `0.5`",
                )
            }
            '(' | ')' | '[' | ']' | ',' | '.' | '!' | '?' => Kind::Mark(first),
            '|' => Kind::Operator(Or),
            '&' => Kind::Operator(And),
            '<' => Kind::Operator(Less),
            '>' => Kind::Operator(Greater),
            '=' => Kind::Operator(Unify),
            '+' => Kind::Operator(Add),
            '-' => Kind::Operator(Subtract),
            '*' => Kind::Operator(Multiply),
            '/' => Kind::Operator(Slash),
            _ => self.invalid(
                format!("unexpected character `{}`", first.escape_debug()),
                "remove it, or put it in quotes if it is part of a symbol",
            ),
        }
    }

    fn number(&mut self) -> Kind<'a> {
        let digit = |next: char| next.is_ascii_digit();
        self.skip_while(digit);
        let integer_end = self.at;
        let fraction = self.rest().strip_prefix('.');
        if fraction.is_some_and(|it| starts_with_digit(it) || exponent_mark(it).is_some()) {
            self.at += 1;
            self.skip_while(digit);
        }
        let mantissa = self.text();
        if let Some(length) = exponent_mark(self.rest()) {
            self.at += length;
            self.skip_while(digit);
        }
        let end = self.at;
        self.skip_while(continues_word);
        if self.at == integer_end {
            return self.integer();
        }
        let (true, Ok(real)) = (self.at == end, self.text().parse::<f64>()) else {
            return self.invalid("this is not a number", "put it in quotes if it is a symbol");
        };
        let underflows = real == 0.0 && mantissa.contains(|next| matches!(next, '1'..='9'));
        if underflows || real.is_infinite() {
            let (size, help) = match underflows {
                true => (
                    "small",
                    "the least double is 5e-324; scale the weights, or use their logs",
                ),
                false => (
                    "large",
                    "the greatest double is about 1.8e308; write `inf` for infinity",
                ),
            };
            let message =
                format!("this number is too {size} for a double, and would read as {real}");
            self.diagnostics
                .push(Diagnostic::warning(message).at(self.span()).with_help(help));
        }
        Kind::Real(real)
    }

    fn integer(&mut self) -> Kind<'a> {
        if let Ok(integer) = self.text().parse() {
            return Kind::Int(integer);
        }
        // The least integer has no positive twin for the parser to negate.
        if self.text().parse() == Ok(i64::MIN.unsigned_abs())
            && self.source[..self.start].ends_with('-')
        {
            self.tokens.pop();
            self.start -= 1;
            return Kind::Int(i64::MIN);
        }
        self.invalid(
            "this integer does not fit in 64 bits",
            "add `.0` for the nearest real, or put it in quotes for a symbol",
        )
    }

    fn quoted(&mut self, quote: char) -> Kind<'a> {
        let mut name = Cow::Borrowed("");
        let mut bad_escape = None;
        self.at += 1;
        loop {
            let run = self.at;
            self.skip_while(|next| next != quote && !matches!(next, '\\' | '\n' | '\r'));
            name += &self.source[run..self.at];
            if self.rest().starts_with(quote) {
                self.at += 1;
                break;
            }
            if !self.rest().starts_with('\\') {
                let help = format!("add {quote} before the end of the line; a line break is `\\n`");
                let invalid = self.invalid("this quote is never closed", &help);
                // The quote has probably swallowed the full stop.
                self.push(invalid);
                return Kind::Mark('.');
            }
            let escape = self.at;
            self.at += 1;
            match self.escape() {
                Some(character) => name.to_mut().push(character),
                None => bad_escape = bad_escape.or(Some(escape)),
            }
        }
        let Some(escape) = bad_escape else {
            return Kind::Symbol(name);
        };
        let help =
            r#"the escapes are \" \' \\ \/ \b \f \n \r \t and \uXXXX, with surrogates in pairs"#;
        let error = Diagnostic::error("unknown escape").at(Span::new(escape, escape + 2));
        self.diagnostics.push(error.with_help(help));
        Kind::Invalid
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Option<char> {
        let character = match self.rest().chars().next()? {
            'b' => '\u{8}',
            'f' => '\u{c}',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            same @ ('"' | '\'' | '\\' | '/') => same,
            _ => {
                let first = self.code_unit("u")?;
                return char::from_u32(first.into()).or_else(|| {
                    char::decode_utf16([first, self.code_unit("\\u")?])
                        .next()?
                        .ok()
                });
            }
        };
        self.at += 1;
        Some(character)
    }

    fn code_unit(&mut self, prefix: &str) -> Option<u16> {
        let digits = self
            .rest()
            .strip_prefix(prefix)?
            .get(..4)
            .filter(|it| !it.starts_with('+'))?;
        let unit = u16::from_str_radix(digits, 16).ok()?;
        self.at += prefix.len() + 4;
        Some(unit)
    }
}
