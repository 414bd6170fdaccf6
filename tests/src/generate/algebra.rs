//! The ways to write a semiring, and weights under which its cycles tend to converge.

use crate::case::Tolerance;
use crate::naive::Term;
use crate::random::Random;

#[derive(Clone, Copy, Debug)]
pub struct Algebra {
    pub aggregator: &'static str,
    pub times: &'static str,
    valtype: &'static str,
    scale: Scale,
    pub palette: Palette,
}

/// What a weight measures.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Scale {
    /// Summed, so smaller where there are many.
    Mass,
    LogMass,
    /// At most 1.
    Chance,
    /// At least 1.
    Markup,
    Cost,
    /// The negative of a cost.
    Gain,
    Count,
    Truth,
}

/// Which awkward weights occur among ordinary ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Palette {
    Ordinary,
    Zeros,
    Signed,
    Booleans,
    Infinite,
    /// So small that a product of three underflows a double.
    Tiny,
}

/// Aggregator, product, value type and scale. The commonest are listed more than once.
const ALGEBRAS: &[(&str, &str, &str, Scale)] = &[
    ("+=", "*", "real", Scale::Mass),
    ("+=", "*", "real", Scale::Mass),
    ("+=", "*", "real", Scale::Mass),
    ("+=", "*", "real", Scale::Mass),
    ("+=", "*", "logreal", Scale::Mass),
    ("+=", "*", "logreal", Scale::Mass),
    ("+=", "*", "viterbi", Scale::Chance),
    ("+=", "*", "viterbi", Scale::Chance),
    ("+=", "*", "tropical", Scale::Cost),
    ("+=", "*", "boolean", Scale::Chance),
    ("+=", "*", "int", Scale::Count),
    ("min=", "+", "real", Scale::Cost),
    ("min=", "+", "real", Scale::Cost),
    ("max=", "+", "real", Scale::Gain),
    ("max=", "*", "real", Scale::Chance),
    ("min=", "*", "real", Scale::Markup),
    ("log+=", "+", "real", Scale::LogMass),
    ("|=", "&", "real", Scale::Truth),
    (":-", ",", "real", Scale::Truth),
];

impl Algebra {
    pub fn random(random: &mut Random) -> Algebra {
        let (aggregator, times, valtype, scale) = random.pick(ALGEBRAS);
        let mut algebra = Algebra {
            aggregator,
            times,
            valtype,
            scale,
            palette: Palette::Ordinary,
        };
        if matches!(valtype, "logreal" | "viterbi") && random.percent(40) {
            algebra.palette = Palette::Tiny;
        } else if random.percent(45) {
            algebra = algebra.awkward(random);
        }
        algebra
    }

    /// The same with weights that a plan may have assumed away.
    pub fn awkward(self, random: &mut Random) -> Algebra {
        use Palette::*;
        let palette = random.pick(match (self.palette, self.scale) {
            // What is left when tiny weights cancel is all rounding.
            (Tiny, _) => &[Tiny, Zeros][..],
            (_, Scale::Cost | Scale::Gain) => &[Zeros, Signed, Booleans, Infinite],
            (_, Scale::LogMass) => &[Infinite],
            _ => &[Zeros, Signed, Signed, Booleans],
        });
        Algebra { palette, ..self }
    }

    pub fn declaration(self) -> Option<String> {
        (self.valtype != "real").then(|| format!(":- valtype(term, {}).", self.valtype))
    }

    pub fn one(self) -> &'static str {
        match self.scale {
            Scale::Cost | Scale::Gain | Scale::LogMass => "0",
            Scale::Truth => "true",
            _ => "1",
        }
    }

    /// Whether a row that is just `true` suits it, as the words of a sentence usually are.
    pub fn takes_true(self) -> bool {
        self.aggregator == "+=" || self.times != "+"
    }

    /// Whether going round a cycle is likely to make a value grow for ever.
    pub fn fears_cycles(self) -> bool {
        match self.scale {
            Scale::Count => true,
            Scale::Mass => self.palette == Palette::Booleans,
            Scale::Cost | Scale::Markup => self.palette == Palette::Signed,
            Scale::Gain => matches!(self.palette, Palette::Signed | Palette::Booleans),
            _ => false,
        }
    }

    /// `signed` says whether some weight is negative.
    pub fn tolerance(self, signed: bool) -> Tolerance {
        match (self.scale, self.palette) {
            (Scale::Count | Scale::Truth, _) => Tolerance::EXACT,
            (_, Palette::Tiny) => Tolerance::rounding(0.0),
            (Scale::Cost | Scale::Gain | Scale::LogMass, _) => Tolerance::rounding(1e-9),
            (Scale::Mass, _) if signed => Tolerance::rounding(1e-13),
            _ => Tolerance::rounding(1e-280),
        }
    }

    /// A weight for one of about `rivals` rows whose products are added up.
    pub fn weight(self, rivals: usize, random: &mut Random) -> Term {
        let awkward = random.percent(25);
        match (self.scale, self.palette) {
            (Scale::Truth, Palette::Ordinary) => return Term::Bool(true),
            (Scale::Truth, _) => return Term::Bool(!awkward),
            (_, Palette::Booleans) if random.percent(60) => return Term::Bool(!awkward),
            _ => {}
        }
        // Eighths add and multiply exactly, so ties and cancellations are real ones.
        let fraction = random.between(1, 8) as f64 / 8.0;
        let mass = fraction / rivals.next_power_of_two().max(2) as f64;
        let ordinary = match self.scale {
            Scale::Mass if self.palette == Palette::Ordinary => mass * 0.9,
            Scale::Mass => mass,
            Scale::LogMass => (mass * 0.9).ln(),
            Scale::Chance | Scale::Truth => fraction,
            Scale::Markup => 1.0 + fraction,
            Scale::Cost => 4.0 * fraction,
            Scale::Gain => -4.0 * fraction,
            Scale::Count => (3.0 * fraction * fraction).ceil(),
        };
        Term::real(match self.palette {
            Palette::Zeros if awkward => 0.0,
            Palette::Signed if awkward => -ordinary,
            Palette::Infinite if awkward => ordinary * f64::INFINITY,
            Palette::Tiny if random.percent(60) => ordinary * random.pick(&[1e-120, 1e-290]),
            _ => ordinary,
        })
    }

    /// A constant factor that keeps a recursive rule from feeding a cycle too much.
    pub fn damping(self, random: &mut Random) -> String {
        let palette = Palette::Ordinary;
        Algebra { palette, ..self }.weight(8, random).to_string()
    }
}
