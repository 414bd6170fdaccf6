//! Numbers with a double's precision and a far larger range.

use super::Term;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg};

/// `mantissa * 2^exponent`. The mantissa's size is in [1, 2) unless it is 0 or not finite.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    mantissa: f64,
    exponent: i64,
}

/// Past this, a number counts as infinite or zero, so that repeated squaring ends.
const LARGEST_EXPONENT: i64 = 1 << 40;

impl Wide {
    pub fn new(mantissa: f64, exponent: i64) -> Wide {
        if mantissa == 0.0 || !mantissa.is_finite() {
            return Wide {
                mantissa,
                exponent: 0,
            };
        }
        if mantissa.is_subnormal() {
            return Wide::new(mantissa * 2f64.powi(64), exponent - 64);
        }
        let shift = ((mantissa.to_bits() >> 52) & 0x7ff) as i64 - 1023;
        match exponent + shift {
            huge if huge > LARGEST_EXPONENT => Wide::from(mantissa * f64::INFINITY),
            tiny if tiny < -LARGEST_EXPONENT => Wide::from(0.0),
            exponent => Wide {
                mantissa: scale(mantissa, -shift),
                exponent,
            },
        }
    }

    pub fn to_f64(self) -> f64 {
        scale(self.mantissa, self.exponent)
    }

    /// An ordinary number if a double holds it in full.
    pub fn to_term(self) -> Term {
        match self.exponent {
            -1022..=1023 => Term::real(self.to_f64()),
            _ => Term::Wide(self),
        }
    }

    pub fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }

    pub fn abs(self) -> Wide {
        Wide::new(self.mantissa.abs(), self.exponent)
    }

    /// NaN compares equal to everything.
    pub fn compare(self, other: Wide) -> Ordering {
        let difference = (self + -other).mantissa;
        difference.partial_cmp(&0.0).unwrap_or(Ordering::Equal)
    }

    /// Whether both are finite and differ by at most `absolute` plus `relative` of this one.
    pub fn is_near(self, other: Wide, relative: f64, absolute: f64) -> bool {
        let allowed = self.abs() * Wide::from(relative) + Wide::from(absolute);
        self.is_finite() && other.is_finite() && (self + -other).abs().compare(allowed).is_le()
    }
}

/// `real * 2^exponent`, in two steps because the power alone may not fit a double.
fn scale(real: f64, exponent: i64) -> f64 {
    let exponent = exponent.clamp(-2000, 2000) as i32;
    real * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
}

impl From<f64> for Wide {
    fn from(real: f64) -> Wide {
        Wide::new(real, 0)
    }
}

impl Neg for Wide {
    type Output = Wide;
    fn neg(self) -> Wide {
        Wide {
            mantissa: -self.mantissa,
            ..self
        }
    }
}

impl Add for Wide {
    type Output = Wide;
    fn add(self, other: Wide) -> Wide {
        if !self.is_finite() || !other.is_finite() {
            return Wide::from(self.mantissa + other.mantissa);
        }
        let exponent = match (self.mantissa, other.mantissa) {
            (0.0, _) => return other,
            (_, 0.0) => return self,
            _ => self.exponent.max(other.exponent),
        };
        let aligned = |wide: Wide| scale(wide.mantissa, wide.exponent - exponent);
        Wide::new(aligned(self) + aligned(other), exponent)
    }
}

impl Mul for Wide {
    type Output = Wide;
    fn mul(self, other: Wide) -> Wide {
        let exponent = self.exponent + other.exponent;
        Wide::new(self.mantissa * other.mantissa, exponent)
    }
}

impl fmt::Display for Wide {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let digits = self.exponent as f64 * std::f64::consts::LOG10_2;
        let leading = self.mantissa * 10f64.powf(digits - digits.floor());
        write!(out, "{leading}e{}", digits.floor())
    }
}
