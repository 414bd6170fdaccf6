//! Numbers that may be beyond the range of a double, for sorting, comparing and colouring.

use dyna::Value;
use std::cmp::Ordering;
use std::f64::consts::LN_10;
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, Debug)]
pub struct Number {
    /// The nearest double.
    pub real: f64,
    /// The natural log of its size, kept only where `real` has lost that.
    far: Option<f64>,
}

impl From<f64> for Number {
    fn from(real: f64) -> Number {
        Number { real, far: None }
    }
}

impl Number {
    /// As in arithmetic, `true` is 1 and `false` is 0.
    pub fn of(value: Value) -> Option<Number> {
        let Some(real) = value.as_f64() else {
            return value.as_bool().map(|truth| f64::from(truth).into());
        };
        if real.is_normal() {
            return Some(real.into());
        }
        // A negative value has no log to ask for, but prints its true exponent.
        let printed = || {
            let text = value.to_string();
            let (digits, exponent) = text.trim_start_matches('-').split_once('e')?;
            Some(digits.parse::<f64>().ok()?.ln() + exponent.parse::<f64>().ok()? * LN_10)
        };
        let far = value.ln().filter(|ln| !ln.is_nan()).or_else(printed);
        let far = far.filter(|ln| ln.is_finite());
        Some(Number { real, far })
    }

    /// `sign` counts only for its sign.
    fn from_ln(ln: f64, sign: f64) -> Number {
        let real = ln.exp().copysign(sign);
        let far = (!real.is_normal() && ln.is_finite()).then_some(ln);
        Number { real, far }
    }

    /// The natural log of its size.
    pub fn ln(self) -> f64 {
        self.far.unwrap_or_else(|| self.real.abs().ln())
    }

    pub fn is_zero(self) -> bool {
        self.real == 0.0 && self.far.is_none()
    }

    pub fn abs(self) -> Number {
        let real = self.real.abs();
        Number { real, ..self }
    }

    pub fn times(self, other: Number) -> Number {
        self.scaled(other, self.real * other.real, 1.0)
    }

    pub fn over(self, other: Number) -> Number {
        self.scaled(other, self.real / other.real, -1.0)
    }

    /// Times a power of `other`, which in doubles comes to `plain`.
    fn scaled(self, other: Number, plain: f64, power: f64) -> Number {
        if plain.is_normal() && self.far.is_none() && other.far.is_none() {
            return plain.into();
        }
        let sign = self.real.signum() * other.real.signum();
        Number::from_ln(self.ln() + power * other.ln(), sign)
    }

    pub fn plus(self, other: Number) -> Number {
        if self.far.is_none() && other.far.is_none() {
            return (self.real + other.real).into();
        }
        let (large, small) = match self.ln() >= other.ln() {
            true => (self, other),
            false => (other, self),
        };
        let ratio = (small.ln() - large.ln()).exp() * large.real.signum() * small.real.signum();
        Number::from_ln(large.ln() + ratio.ln_1p(), large.real)
    }

    pub fn compare(self, other: Number) -> Ordering {
        if self.far.is_none() && other.far.is_none() {
            return (self.real + 0.0).total_cmp(&(other.real + 0.0));
        }
        let key = |it: Number| match it.is_zero() {
            true => (0.0, 0.0),
            false => (it.real.signum(), it.real.signum() * it.ln()),
        };
        let (a, b) = (key(self), key(other));
        a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
    }

    /// Whether they differ by at most `share` of their size.
    pub fn is_near(self, other: Number, share: f64) -> bool {
        match (self.far, other.far) {
            (None, None) => {
                let size = self.real.abs().min(other.real.abs());
                self.real == other.real || (self.real - other.real).abs() <= share * size
            }
            _ => {
                let rounding = share * self.ln().abs().min(other.ln().abs()) / 100.0;
                self.real.signum() == other.real.signum()
                    && (self.ln() - other.ln()).abs() <= rounding
            }
        }
    }
}

impl Display for Number {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Some(log) = self.far.map(|ln| ln / LN_10) else {
            return match self.real == 0.0 || (1e-5..1e16).contains(&self.real.abs()) {
                true => write!(out, "{}", self.real + 0.0),
                false => write!(out, "{:e}", self.real),
            };
        };
        // Only so many digits survive the log, and rounding them may carry.
        let digits = format!("{:.6e}", 10_f64.powf(log - log.floor()).copysign(self.real));
        let (digits, carry) = digits.split_once('e').unwrap_or_default();
        let digits = digits.trim_end_matches('0').trim_end_matches('.');
        write!(out, "{digits}e{}", log.floor() + f64::from(carry == "1"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn power(digits: f64, exponent: f64) -> Number {
        Number::from_ln(digits.abs().ln() + exponent * LN_10, digits)
    }

    #[test]
    fn numbers_beyond_a_double_keep_their_order_and_their_sums() {
        let rising = [
            power(-2.0, 500.0),
            (-1.0).into(),
            power(-2.0, -400.0),
            power(-2.0, -500.0),
            0.0.into(),
            power(2.0, -500.0),
            power(3.0, -500.0),
            0.5.into(),
            power(2.0, 500.0),
            f64::INFINITY.into(),
        ];
        for (i, a) in rising.iter().enumerate() {
            for (j, b) in rising.iter().enumerate() {
                assert_eq!(a.compare(*b), i.cmp(&j), "{a} {b}");
                assert_eq!(a.is_near(*b, 1e-12), i == j, "{a} {b}");
            }
        }
        assert_eq!(rising[5].plus(rising[6]).to_string(), "5e-500");
        assert_eq!(rising[4].plus(rising[2]).to_string(), "-2e-400");
        assert!(rising[3].plus(rising[5]).is_zero());
        let ratio = rising[6].times(rising[2]).over(power(2.0, -900.0));
        assert!(ratio.is_near((-3.0).into(), 1e-9), "{ratio}");
        assert!(rising[4].times(rising[8]).is_zero());
    }
}
