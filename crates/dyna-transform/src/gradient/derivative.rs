//! The derivatives of a value by the items that it reads.

use crate::term::{Op, Term};
use dyna_analysis::Literal;
use dyna_syntax::InfixOp::{self, *};

/// A derivative, as a product.
#[derive(Clone, Default)]
pub(super) struct Slope {
    pub factors: Vec<Term>,
    pub divisors: Vec<Term>,
    pub is_negated: bool,
    /// It is 0 unless these hold.
    pub conditions: Vec<Term>,
}

impl Slope {
    pub fn times(mut self, factor: &Term) -> Slope {
        let factors = factor.operands(Multiply).into_iter();
        self.factors
            .extend(factors.filter(|it| **it != Term::int(1)).cloned());
        self
    }

    pub fn over(mut self, divisor: &Term) -> Slope {
        self.divisors.push(divisor.clone());
        self
    }

    pub fn negated(mut self) -> Slope {
        self.is_negated ^= true;
        self
    }

    pub fn whenever(mut self, left: &Term, comparison: InfixOp, right: &Term) -> Slope {
        self.conditions.push(
            left.clone()
                .infix(comparison, right.clone())
                .under(Op::Test),
        );
        self
    }

    pub fn value(&self) -> Term {
        let mut factors = self.factors.iter().cloned();
        let first = factors.next().unwrap_or(Term::int(1));
        let first = if self.is_negated {
            first.under(Op::Negate)
        } else {
            first
        };
        let product = factors.fold(first, |all, next| all.infix(Multiply, next));
        (self.divisors.iter().cloned()).fold(product, |all, next| all.infix(Slash, next))
    }
}

/// Calls `found` with each item and variable in the arithmetic of `value`, and `slope` times the
/// derivative of `value` by that one occurrence.
pub(super) fn differentiate(value: &Term, slope: Slope, found: &mut dyn FnMut(&Term, Slope)) {
    let one = Term::int(1);
    let with = || slope.clone();
    let slopes: Vec<(&Term, Slope)> = match (&value.op, &value.args[..]) {
        (Op::Item(_) | Op::Variable(_), _) => return found(value, slope),
        (Op::Negate, [a]) => vec![(a, slope.negated())],
        (Op::Infix(Add), [a, b]) => vec![(a, with()), (b, with())],
        (Op::Infix(Subtract), [a, b]) => vec![(a, with()), (b, with().negated())],
        (Op::Infix(Multiply), _) => {
            let factors = value.operands(Multiply);
            let by = |at: usize| {
                let others = factors.iter().enumerate().filter(|it| it.0 != at);
                (
                    factors[at],
                    others.fold(with(), |slope, (_, other)| slope.times(other)),
                )
            };
            (0..factors.len()).map(by).collect()
        }
        (Op::Infix(Slash), [a, b]) => vec![
            (a, with().over(b)),
            (b, with().negated().times(a).over(b).over(b)),
        ],
        (Op::Infix(Modulo), [a, b]) => {
            vec![
                (a, with()),
                (
                    b,
                    with()
                        .negated()
                        .times(&a.clone().infix(FloorDivide, b.clone())),
                ),
            ]
        }
        (Op::Infix(Power), [a, b]) => {
            let zero = Term::int(0);
            let by_base = match b.op {
                Op::Atom(Literal::Int(2)) => with().times(b).times(a),
                Op::Atom(Literal::Int(power @ 1..)) => with()
                    .times(b)
                    .times(&a.clone().infix(Power, Term::int(power - 1))),
                _ => {
                    let lower = a.clone().infix(Power, b.clone().infix(Subtract, one));
                    with().times(b).times(&lower).whenever(b, NotEqual, &zero)
                }
            };
            let by_power = with().times(value).times(&Term::call("log", [a.clone()]));
            vec![(a, by_base), (b, by_power.whenever(a, Greater, &zero))]
        }
        (Op::Function(name), [a, b]) => {
            let (wins, loses) = if name == "max" {
                (GreaterOrEqual, Less)
            } else {
                (LessOrEqual, Greater)
            };
            vec![
                (a, with().whenever(a, wins, b)),
                (b, with().whenever(a, loses, b)),
            ]
        }
        (Op::Function(name), [a]) => match name.as_str() {
            "exp" => vec![(a, slope.times(value))],
            "log" => vec![(a, slope.over(a))],
            "sqrt" => vec![(a, slope.over(&Term::int(2).infix(Multiply, value.clone())))],
            "tanh" => vec![(
                a,
                slope.times(&one.infix(Subtract, value.clone().infix(Power, Term::int(2)))),
            )],
            "sigmoid" => vec![(
                a,
                slope
                    .times(value)
                    .times(&one.infix(Subtract, value.clone())),
            )],
            "abs" => {
                let zero = Term::int(0);
                vec![
                    (a, with().whenever(a, Greater, &zero)),
                    (a, with().negated().whenever(a, Less, &zero)),
                ]
            }
            _ => Vec::new(),
        },
        _ => Vec::new(),
    };
    for (operand, slope) in slopes {
        differentiate(operand, slope, found);
    }
}
