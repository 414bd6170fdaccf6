//! The grammar, over the tokens of one statement without its full stop.
//!
//! It reports only where it failed, which keeps it fast; `slips` works out why. Each part is
//! boxed to keep the types, and so the compile time, small.

use crate::lexer::{Kind, Token};
use crate::{
    Aggregation, Aggregator, Declaration, DeclarationKind, InfixOp, PrefixOp, Rule, Span,
    Statement, Term, TermKind, Word,
};
use chumsky::error::Cheap;
use chumsky::input::MapExtra;
use chumsky::pratt::{infix, left, prefix, right};
use chumsky::prelude::*;

type Tokens<'a> = &'a [Token<'a>];
/// The state is where the first token of the latest operand ends.
type Extra = extra::Full<Cheap, extra::SimpleState<u32>, ()>;
type Context<'a, 'b> = MapExtra<'a, 'b, Tokens<'a>, Extra>;
pub(crate) type Grammar<'a, T> = Boxed<'a, 'a, Tokens<'a>, T, Extra>;

pub(crate) fn covering(tokens: &[Token]) -> Span {
    let ends = tokens.first().zip(tokens.last());
    ends.map(|(first, last)| first.span.to(last.span))
        .unwrap_or_default()
}

fn node(kind: TermKind, context: &mut Context) -> Term {
    Term {
        kind,
        span: covering(context.slice()),
    }
}

fn token<'a>(wanted: Kind<'static>) -> impl Parser<'a, Tokens<'a>, (), Extra> + Clone {
    select_ref! { Token { kind, .. } if *kind == wanted => () }
}

fn mark<'a>(character: char) -> impl Parser<'a, Tokens<'a>, (), Extra> + Clone {
    select_ref! { Token { kind: Kind::Mark(found), .. } if *found == character => () }
}

fn keyword<'a>(text: &'static str) -> impl Parser<'a, Tokens<'a>, (), Extra> + Clone {
    token(Kind::Name(text))
}

fn operator<'a>(operator: InfixOp) -> impl Parser<'a, Tokens<'a>, (), Extra> + Clone {
    token(Kind::Operator(operator))
}

fn commas<'a>(term: Grammar<'a, Term>) -> Grammar<'a, Vec<Term>> {
    term.separated_by(mark(',')).at_least(1).collect().boxed()
}

fn leaf(kind: &Kind) -> Option<TermKind> {
    Some(match kind {
        Kind::Int(integer) => TermKind::Int(*integer),
        Kind::Real(real) => TermKind::Real(*real),
        Kind::Variable(name) => TermKind::Variable((*name).to_owned()),
        Kind::Symbol(name) => TermKind::Symbol(name.to_string()),
        Kind::Name("true") => TermKind::Bool(true),
        Kind::Name("false") => TermKind::Bool(false),
        Kind::Name("nil") => TermKind::Nil,
        Kind::Name("inf") => TermKind::Real(f64::INFINITY),
        Kind::Name(name) => TermKind::Name((*name).to_owned()),
        _ => return None,
    })
}

/// A name or a symbol, with or without arguments.
fn call<'a>(term: Grammar<'a, Term>) -> Grammar<'a, Term> {
    let name = select_ref! {
        Token { kind: kind @ Kind::Name(name), .. } => (kind, *name, false),
        Token { kind: kind @ Kind::Symbol(name), .. } => (kind, &**name, true),
    };
    name.then(commas(term).delimited_by(mark('('), mark(')')).or_not())
        .map(
            |((kind, name, quoted), args): ((&Kind, &str, bool), _)| match args {
                Some(args) => TermKind::Compound {
                    name: name.to_owned(),
                    quoted,
                    args,
                },
                None => leaf(kind).unwrap_or(TermKind::Nil),
            },
        )
        .map_with(node)
        .boxed()
}

fn joined(left: Term, operator: InfixOp, right: Term, context: &mut Context) -> Term {
    node(
        TermKind::Infix(operator, Box::new(left), Box::new(right)),
        context,
    )
}

fn prefixed(operator: PrefixOp, operand: Term, context: &mut Context) -> Term {
    let adjacent = covering(context.slice()).start + 1 == operand.span.start;
    let is_sign = operator == PrefixOp::Negate && adjacent;
    let kind = match operand.kind {
        TermKind::Int(integer) if is_sign && integer >= 0 => TermKind::Int(-integer),
        TermKind::Real(real) if is_sign && real.is_sign_positive() => TermKind::Real(-real),
        _ => TermKind::Prefix(operator, Box::new(operand)),
    };
    node(kind, context)
}

/// Terms joined by `|`.
fn disjunction<'a>(element: Grammar<'a, Term>) -> Grammar<'a, Term> {
    let more = operator(InfixOp::Or)
        .ignore_then(element.clone())
        .repeated();
    element
        .foldl_with(more, |left, right, context| {
            joined(left, InfixOp::Or, right, context)
        })
        .boxed()
}

/// Fails where an operand has been tried before. When one fails, each enclosing level of
/// precedence would try it again, which takes time exponential in the depth.
fn untried<'a>() -> impl Parser<'a, Tokens<'a>, (), Extra> + Clone {
    chumsky::primitive::select_ref(|token: &Token, context: &mut Context<'a, '_>| {
        let latest = &mut context.state().0;
        (*latest < token.span.end).then(|| *latest = token.span.end)
    })
    .rewind()
}

/// A term with no `|` outside brackets, as in a list.
fn element<'a>() -> Grammar<'a, Term> {
    recursive(|element| {
        let element = Parser::boxed(element);
        let term = disjunction(element.clone());
        let tail = operator(InfixOp::Or)
            .ignore_then(element.clone())
            .map(Box::new);
        let list = commas(element)
            .then(tail.or_not())
            .map(|(elements, tail)| TermKind::List { elements, tail })
            .or_not()
            .delimited_by(mark('['), mark(']'))
            .map_with(|list, context| node(list.unwrap_or(TermKind::Nil), context))
            .boxed();
        let simple =
            chumsky::primitive::select_ref(|token: &Token, _| leaf(&token.kind)).map_with(node);
        let atom = choice((
            call(term.clone()),
            simple,
            list,
            term.delimited_by(mark('('), mark(')')),
        ));
        let atom = untried().ignore_then(atom).boxed();

        let unary = |op: PrefixOp, kind| prefix(op.precedence(), token(kind).to(op), prefixed);
        let binary = |example: InfixOp| {
            let level = example.precedence();
            let operators = chumsky::primitive::select_ref(move |token: &Token, _| {
                token.infix().filter(|found| found.precedence() == level)
            });
            infix(
                if example == InfixOp::Power {
                    right(level)
                } else {
                    left(level)
                },
                operators,
                joined,
            )
        };
        atom.pratt((
            vec![
                unary(PrefixOp::Not, Kind::Mark('!')),
                unary(PrefixOp::Negate, Kind::Operator(InfixOp::Subtract)),
                unary(PrefixOp::Exists, Kind::Mark('?')),
                unary(PrefixOp::Quote, Kind::Operator(InfixOp::And)),
            ],
            Vec::from(
                [
                    InfixOp::And,
                    InfixOp::Less,
                    InfixOp::Add,
                    InfixOp::Multiply,
                    InfixOp::Power,
                ]
                .map(binary),
            ),
        ))
    })
    .boxed()
}

pub(crate) fn term<'a>() -> Grammar<'a, Term> {
    disjunction(element())
}

fn aggregator<'a>() -> Grammar<'a, Aggregator> {
    let named = select_ref! {
        Token { kind: Kind::Name("max"), .. } => Aggregator::Max,
        Token { kind: Kind::Name("min"), .. } => Aggregator::Min,
        Token { kind: Kind::Name("mean"), .. } => Aggregator::Mean,
    };
    choice((
        named
            .or_not()
            .then_ignore(operator(InfixOp::Unify))
            .map(|it| it.unwrap_or(Aggregator::Only)),
        select_ref! { Token { kind: Kind::Aggregator(aggregator), .. } => *aggregator },
        keyword("log")
            .then(token(Kind::Aggregator(Aggregator::Sum)))
            .to(Aggregator::LogSum),
    ))
    .boxed()
}

fn rule<'a>(term: Grammar<'a, Term>) -> Grammar<'a, Rule> {
    let terms = commas(term.clone());
    let whenever = select_ref! { Token { kind: Kind::Name("whenever" | "for" | "if"), .. } => () };
    let weighted = aggregator()
        .then(terms.clone())
        .then(keyword("with_key").ignore_then(term.clone()).or_not())
        .then(whenever.ignore_then(terms.clone()).or_not())
        .map(|(((aggregator, mut conditions), key), after)| {
            let aggregation = conditions.pop().map(|value| Aggregation {
                aggregator,
                value,
                key,
            });
            conditions.extend(after.into_iter().flatten());
            // A fact would otherwise keep the room that its value took.
            conditions.shrink_to_fit();
            (aggregation, conditions)
        })
        .boxed();
    let logical = token(Kind::Neck)
        .ignore_then(terms)
        .map(|conditions| (None, conditions));
    call(term)
        .then(weighted.or(logical).or_not())
        .map_with(|(head, body), context| {
            let (aggregation, conditions) = body.unwrap_or_default();
            Rule {
                head,
                aggregation,
                conditions,
                span: covering(context.slice()),
            }
        })
        .boxed()
}

fn declaration<'a>(element: Grammar<'a, Term>) -> Grammar<'a, Declaration> {
    use DeclarationKind::*;
    let term = disjunction(element.clone());
    let terms = commas(term.clone());
    let word = select_ref! {
        Token { kind: Kind::Name(text), span } => Word { text: (*text).to_owned(), span: *span },
    };
    let pattern_in = |name| {
        keyword(name)
            .ignore_then(mark('('))
            .ignore_then(term.clone())
            .then_ignore(mark(','))
    };
    let setting = |name| pattern_in(name).then(term.clone()).then_ignore(mark(')'));
    let kinds = choice([
        pattern_in("valtype")
            .then(word)
            .then_ignore(mark(')'))
            .map(|(pattern, valtype)| ValType { pattern, valtype })
            .boxed(),
        keyword("type")
            .ignore_then(word)
            .then_ignore(operator(InfixOp::Unify))
            .then(
                element
                    .separated_by(operator(InfixOp::Or))
                    .at_least(1)
                    .collect(),
            )
            .map(|(name, alternatives)| Type { name, alternatives })
            .boxed(),
        keyword("item")
            .ignore_then(call(term.clone()))
            .then(aggregator().or_not())
            .map(|(pattern, aggregator)| Item {
                pattern,
                aggregator,
            })
            .boxed(),
        keyword("output")
            .ignore_then(terms.clone())
            .map(Output)
            .boxed(),
        keyword("agenda")
            .ignore_then(word.delimited_by(mark('('), mark(')')))
            .map(Agenda)
            .boxed(),
        setting("converged")
            .map(|(pattern, tolerance)| Converged { pattern, tolerance })
            .boxed(),
        setting("prune")
            .map(|(pattern, threshold)| Prune { pattern, threshold })
            .boxed(),
        keyword("transient")
            .or(keyword("backchain"))
            .ignore_then(terms.clone())
            .map(Transient)
            .boxed(),
        keyword("param")
            .ignore_then(terms.clone())
            .then(keyword("given").ignore_then(terms).or_not())
            .map(|(patterns, given)| Param {
                patterns,
                given: given.unwrap_or_default(),
            })
            .boxed(),
        word.then_ignore(keyword("item"))
            .then_ignore(operator(InfixOp::Unify))
            .then(term)
            .map(|(storage, zero)| Storage { storage, zero })
            .boxed(),
    ]);
    token(Kind::Neck)
        .ignore_then(kinds)
        .map_with(|kind, context| Declaration {
            kind,
            span: covering(context.slice()),
        })
        .boxed()
}

pub(crate) fn statement<'a>() -> Grammar<'a, Statement> {
    let element = element();
    let rule = rule(disjunction(element.clone())).map(Statement::Rule);
    rule.or(declaration(element).map(Statement::Declaration))
        .boxed()
}
