//! Decimal text for numbers beyond the range of a double.
//!
//! Going through a logarithm would lose as many digits as the exponent has, so the power of two is
//! worked out in decimal, in twice a double's precision.

use dyna_runtime::Wide;
use std::fmt::Write;

/// `(high + low) * 10^exponent`, where `high` is in `1..10` and `low` is its rounding error.
#[derive(Clone, Copy)]
struct Decimal {
    high: f64,
    low: f64,
    exponent: i64,
}

impl Decimal {
    /// `high + low` must be in `1..100`.
    fn new(high: f64, low: f64, exponent: i64) -> Decimal {
        let sum = high + low;
        let low = low - (sum - high);
        if sum < 10.0 {
            return Decimal {
                high: sum,
                low,
                exponent,
            };
        }
        let tenth = sum / 10.0;
        let rest = (tenth.mul_add(-10.0, sum) + low) / 10.0;
        Decimal::new(tenth, rest, exponent + 1)
    }

    fn times(self, other: Decimal) -> Decimal {
        let high = self.high * other.high;
        let error = self.high.mul_add(other.high, -high);
        let low = error + self.high * other.low + self.low * other.high;
        Decimal::new(high, low, self.exponent + other.exponent)
    }

    fn power_of_two(exponent: i64) -> Decimal {
        let base = match exponent < 0 {
            true => Decimal::new(5.0, 0.0, -1),
            false => Decimal::new(2.0, 0.0, 0),
        };
        (0..64).rev().fold(Decimal::new(1.0, 0.0, 0), |power, bit| {
            let square = power.times(power);
            match exponent.unsigned_abs() >> bit & 1 {
                1 => square.times(base),
                _ => square,
            }
        })
    }
}

/// The mantissa must be finite and not zero.
pub fn write_wide(out: &mut String, wide: Wide) {
    const FRACTION: u64 = (1 << 52) - 1;
    let bits = wide.mantissa.abs().to_bits();
    let significand = f64::from_bits(bits & FRACTION | 1_f64.to_bits());
    let exponent = (bits >> 52) as i64 - 1023 + wide.scale * Wide::STEP;
    let decimal = Decimal::power_of_two(exponent).times(Decimal::new(significand, 0.0, 0));
    // Digits that round up to 10 come out of the division a hair below 1.
    let digits = decimal.high.max(1.0).copysign(wide.mantissa);
    let _ = write!(out, "{digits}e{}", decimal.exponent);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_digit_is_never_0() {
        let mut text = String::new();
        write_wide(&mut text, Wide::from(1e-200) * Wide::from(1e-200));
        assert_eq!(text, "1e-400");
    }

    #[test]
    fn digits_match_exact_arithmetic() {
        for (mantissa, scale, digits, exponent) in [
            (1.0, -3, "4.1488397472082664307788", "-463"),
            (0.3, -26, "1.4649370932957148375572", "-4008"),
            (-7.25, 40, "-9.0084320057314898279459", "6165"),
            (1.5e-60, -1000000, "2.4896189849991784213499", "-154127418"),
            (
                3.0,
                -1000000000000,
                "1.2740070181272420141836",
                "-154127357779958",
            ),
        ] {
            let mut text = String::new();
            write_wide(&mut text, Wide::new(mantissa, scale));
            let (got_digits, got_exponent) = text.split_once('e').unwrap();
            assert_eq!(got_digits.parse::<f64>(), digits.parse());
            assert_eq!(got_exponent, exponent);
        }
    }
}
