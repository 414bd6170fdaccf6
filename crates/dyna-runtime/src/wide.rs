//! Doubles with an exponent that cannot run out.

use std::cmp::Ordering;
use std::ops::{Add, Mul};

/// The number `mantissa * 2^(Wide::STEP * scale)`.
///
/// The magnitude of the mantissa is in `LOW..HIGH`, so each number has one form and a product of two
/// mantissas is an ordinary double. Zero, the infinities and NaN have scale 0. Where a double would
/// do, the results are a double's, bit for bit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Wide {
    pub mantissa: f64,
    pub scale: i64,
}

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const UP: f64 = power_of_two(Wide::STEP);
const DOWN: f64 = Wide::DOWN;

impl Wide {
    pub const STEP: i64 = 512;
    pub const LOW: f64 = power_of_two(-Self::STEP / 2);
    pub const HIGH: f64 = power_of_two(Self::STEP / 2);
    pub(crate) const DOWN: f64 = power_of_two(-Self::STEP);
    /// Past this scale a number is infinite or zero, so that sums of scales cannot wrap.
    pub const MAX_SCALE: i64 = 1 << 52;

    #[inline]
    pub fn new(mantissa: f64, scale: i64) -> Wide {
        if (Self::LOW..Self::HIGH).contains(&mantissa.abs()) && scale.abs() <= Self::MAX_SCALE {
            return Wide { mantissa, scale };
        }
        Self::normalised(mantissa, scale)
    }

    fn normalised(mut mantissa: f64, mut scale: i64) -> Wide {
        if scale.abs() > Self::MAX_SCALE && mantissa != 0.0 && mantissa.is_finite() {
            mantissa *= if scale > 0 { f64::INFINITY } else { 0.0 };
        }
        if mantissa == 0.0 || !mantissa.is_finite() {
            return Wide { mantissa, scale: 0 };
        }
        while mantissa.abs() < Self::LOW {
            (mantissa, scale) = (mantissa * UP, scale - 1);
        }
        while mantissa.abs() >= Self::HIGH {
            (mantissa, scale) = (mantissa * DOWN, scale + 1);
        }
        Wide { mantissa, scale }
    }

    /// The nearest double, which may be 0 or infinite.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let step = if self.scale < 0 { DOWN } else { UP };
        (0..self.scale.abs().min(4)).fold(self.mantissa, |real, _| real * step)
    }

    /// The double that is exactly this number, if it has full precision.
    pub fn as_f64(self) -> Option<f64> {
        Some(self.to_f64()).filter(|real| self.scale == 0 || real.is_normal())
    }

    pub fn ln(self) -> f64 {
        match self.as_f64() {
            Some(real) => real.ln(),
            None => self.mantissa.ln() + (self.scale * Self::STEP) as f64 * std::f64::consts::LN_2,
        }
    }

    /// `e` to the power of `exponent`.
    pub fn exp(exponent: f64) -> Wide {
        if exponent.abs() < 700.0 || !exponent.is_finite() {
            return exponent.exp().into();
        }
        let step = Self::STEP as f64 * std::f64::consts::LN_2;
        let scale = (exponent / step).round().clamp(-1e17, 1e17);
        let rest = (exponent - scale * step).clamp(-step, step);
        Wide::new(rest.exp(), scale as i64)
    }

    fn is_ordinary(self) -> bool {
        self.mantissa != 0.0 && self.mantissa.is_finite()
    }
}

impl From<f64> for Wide {
    fn from(real: f64) -> Wide {
        Wide::new(real, 0)
    }
}

impl Mul for Wide {
    type Output = Wide;

    #[inline]
    fn mul(self, other: Wide) -> Wide {
        Wide::new(self.mantissa * other.mantissa, self.scale + other.scale)
    }
}

impl Add for Wide {
    type Output = Wide;

    #[inline]
    fn add(self, other: Wide) -> Wide {
        match (self.mantissa, other.mantissa) {
            (0.0, _) => return other,
            (_, 0.0) => return self,
            (a, b) if !a.is_finite() || !b.is_finite() => return (a + b).into(),
            _ => {}
        }
        match self.scale - other.scale {
            0 => Wide::new(self.mantissa + other.mantissa, self.scale),
            1 => Wide::new(self.mantissa + other.mantissa * DOWN, self.scale),
            -1 => Wide::new(self.mantissa * DOWN + other.mantissa, other.scale),
            2.. => self,
            _ => other,
        }
    }
}

impl PartialOrd for Wide {
    fn partial_cmp(&self, other: &Wide) -> Option<Ordering> {
        let same_sign = (self.mantissa < 0.0) == (other.mantissa < 0.0);
        if self.scale == other.scale || !same_sign || !self.is_ordinary() || !other.is_ordinary() {
            self.mantissa.partial_cmp(&other.mantissa)
        } else if self.mantissa < 0.0 {
            Some(other.scale.cmp(&self.scale))
        } else {
            Some(self.scale.cmp(&other.scale))
        }
    }
}
