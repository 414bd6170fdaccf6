//! Sets of kinds of term: the coarse types that inference works with.

use crate::{Literal, Program, Type};
use std::fmt::{self, Display, Formatter};
use std::ops::{BitAnd, BitOr};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Kinds(u8);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    pub const BOOL: Kinds = Kinds(1);
    pub const INT: Kinds = Kinds(2);
    /// The integers too.
    pub const REAL: Kinds = Kinds(2 | 4);
    pub const SYMBOL: Kinds = Kinds(8);
    pub const LIST: Kinds = Kinds(16);
    pub const COMPOUND: Kinds = Kinds(32);
    pub const ANY: Kinds = Kinds(63);

    pub fn of_literal(literal: &Literal) -> Kinds {
        match literal {
            Literal::Bool(_) => Kinds::BOOL,
            Literal::Int(_) => Kinds::INT,
            Literal::Real(_) => Kinds::REAL,
            Literal::Symbol(_) => Kinds::SYMBOL,
            Literal::Nil | Literal::List(..) => Kinds::LIST,
            Literal::Compound(..) => Kinds::COMPOUND,
        }
    }

    pub fn of_compound(name: &str, arity: usize) -> Kinds {
        if name == "cons" && arity == 2 {
            Kinds::LIST
        } else {
            Kinds::COMPOUND
        }
    }

    pub fn of_type(program: &Program, declared: &Type) -> Kinds {
        let of_alternative = |alternative: &Type| match alternative {
            Type::Term | Type::Named(_) => Kinds::ANY,
            Type::Int => Kinds::INT,
            Type::Real => Kinds::REAL,
            Type::Symbol => Kinds::SYMBOL,
            Type::Bool => Kinds::BOOL,
            Type::List => Kinds::LIST,
            Type::Constant(literal) => Kinds::of_literal(literal),
            Type::Compound(name, args) => Kinds::of_compound(name, args.len()),
        };
        program
            .alternatives(declared)
            .into_iter()
            .map(of_alternative)
            .fold(Kinds::NONE, BitOr::bitor)
    }

    pub fn includes(self, other: Kinds) -> bool {
        self & other == other
    }
}

impl BitOr for Kinds {
    type Output = Kinds;
    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;
    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

/// `term` where nothing is known.
impl Display for Kinds {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if matches!(*self, Kinds::ANY | Kinds::NONE) {
            return out.write_str("term");
        }
        let names = [
            (Kinds::BOOL, "bool"),
            (
                Kinds::INT,
                if self.includes(Kinds::REAL) {
                    "real"
                } else {
                    "int"
                },
            ),
            (Kinds::SYMBOL, "symbol"),
            (Kinds::LIST, "list"),
            (Kinds::COMPOUND, "compound"),
        ];
        let present: Vec<&str> = names
            .into_iter()
            .filter(|it| self.includes(it.0))
            .map(|it| it.1)
            .collect();
        out.write_str(&present.join(" | "))
    }
}
