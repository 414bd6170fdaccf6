//! Building ground terms in their one canonical form, and printing them.

use crate::Literal;
use dyna_syntax::{FunctorName, Quoted, Separated};
use std::fmt::{self, Display, Formatter};

impl Literal {
    /// An `Int` if `real` equals one.
    pub fn number(real: f64) -> Literal {
        let fits = (i64::MIN as f64..-(i64::MIN as f64)).contains(&real);
        if fits && real.fract() == 0.0 {
            Literal::Int(real as i64)
        } else {
            Literal::Real(real)
        }
    }

    /// `name(args)`; a `cons` becomes a list, so that equal terms compare equal.
    pub fn compound(name: &str, mut args: Vec<Literal>) -> Literal {
        match args.pop_if(|_| name == "cons") {
            Some(tail) if args.len() == 1 => Literal::list(args, tail),
            last => {
                args.extend(last);
                Literal::Compound(name.to_owned(), args)
            }
        }
    }

    /// `[elements|tail]`
    pub fn list(mut elements: Vec<Literal>, tail: Literal) -> Literal {
        match tail {
            tail if elements.is_empty() => tail,
            Literal::List(rest, tail) => {
                elements.extend(rest);
                Literal::List(elements, tail)
            }
            tail => Literal::List(elements, Box::new(tail)),
        }
    }
}

impl Display for Literal {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Literal::Bool(truth) => write!(out, "{truth}"),
            Literal::Int(integer) => write!(out, "{integer}"),
            Literal::Real(real) => write!(out, "{real:?}"),
            Literal::Symbol(name) => write!(out, "{}", Quoted(name)),
            Literal::Nil => out.write_str("[]"),
            Literal::Compound(name, args) => match (name.as_str(), &args[..]) {
                ("slash", [left, right @ Literal::Compound(inner, parts)])
                    if inner == "slash" && parts.len() == 2 =>
                {
                    write!(out, "{left}/({right})")
                }
                ("slash", [left, right]) => write!(out, "{left}/{right}"),
                _ => write!(out, "{}({})", FunctorName(name), Separated(args, ",")),
            },
            Literal::List(elements, tail) => match **tail {
                Literal::Nil => write!(out, "[{}]", Separated(elements, ",")),
                _ => write!(out, "[{}|{tail}]", Separated(elements, ",")),
            },
        }
    }
}
