//! Numbers as files spell them.

use dyna_runtime::{Term, Terms, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Numeral {
    Int(i64),
    Real(f64),
    /// The nearest double to an integer of over 64 bits, or to a real outside a double's range.
    OutOfRange(f64),
}

impl Numeral {
    #[inline]
    pub fn term(self, terms: &mut Terms) -> Term {
        match self {
            Numeral::Int(integer) => terms.int(integer),
            Numeral::Real(real) | Numeral::OutOfRange(real) => terms.real(real),
        }
    }

    #[inline]
    pub fn value(self, terms: &mut Terms) -> Value {
        match self {
            Numeral::Int(integer) => Value::int(integer, terms),
            Numeral::Real(real) | Numeral::OutOfRange(real) => Value::real(real),
        }
    }
}

/// The number that `bytes` starts with, and its length. NaN is not a number.
#[inline]
pub fn scan(bytes: &[u8]) -> Option<(Numeral, usize)> {
    let negative = bytes.first() == Some(&b'-');
    let start = usize::from(negative || bytes.first() == Some(&b'+'));
    let (mut at, mut magnitude) = (start, 0_i64);
    while let Some(digit @ b'0'..=b'9') = bytes.get(at) {
        magnitude = magnitude
            .wrapping_mul(10)
            .wrapping_add((digit - b'0').into());
        at += 1;
    }
    if (1..=18).contains(&(at - start)) && !matches!(bytes.get(at), Some(b'.' | b'e' | b'E')) {
        let integer = if negative { -magnitude } else { magnitude };
        return Some((Numeral::Int(integer), at));
    }
    scan_real(bytes, at)
}

/// `digits_end` is where the sign and the first run of digits end.
fn scan_real(bytes: &[u8], digits_end: usize) -> Option<(Numeral, usize)> {
    let (real, length) = fast_float2::parse_partial::<f64, _>(bytes).ok()?;
    let text = &bytes[..length];
    let numeral = if length == digits_end {
        let integer = str::from_utf8(text).ok()?.parse();
        integer.map_or(Numeral::OutOfRange(real), Numeral::Int)
    } else if real.is_nan() {
        return None;
    } else if real.is_normal() || is_meant(real, text) {
        Numeral::Real(real)
    } else {
        Numeral::OutOfRange(real)
    };
    Some((numeral, length))
}

/// Whether a zero, subnormal or infinite double is what its text says.
fn is_meant(real: f64, text: &[u8]) -> bool {
    let mut mantissa = text.iter().take_while(|byte| !matches!(byte, b'e' | b'E'));
    let has_digits = mantissa.any(|byte| matches!(byte, b'1'..=b'9'));
    // JSON has no other way to write infinity than `1e999`.
    !has_digits || real.is_subnormal() || text.strip_prefix(b"-").unwrap_or(text) == b"1e999"
}

/// The number that is the whole of `text`.
pub fn parse(text: &str) -> Option<Numeral> {
    let (numeral, length) = scan(text.as_bytes())?;
    (length == text.len()).then_some(numeral)
}

const EACH: u64 = 0x0101_0101_0101_0101;

/// Sets the top bit of each byte that is no digit. Past a byte that is not ASCII it may set more.
#[inline]
fn non_digits(word: [u8; 8]) -> u64 {
    let digits = u64::from_le_bytes(word) ^ (0x30 * EACH);
    (digits | digits.wrapping_add(0x76 * EACH)) & (0x80 * EACH)
}

/// The number that the first `length` bytes spell, which must be one to eight digits.
#[inline]
fn from_digits(word: [u8; 8], length: usize) -> u32 {
    let digits = (u64::from_le_bytes(word) & (0x0f * EACH)) << (64 - 8 * length);
    let pairs = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let quads = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    (quads.wrapping_mul(10_000 << 32 | 1) >> 32) as u32
}

/// The natural number of one to seven digits that a word of text starts with, and its length.
/// It has no branch that depends on the length.
#[inline]
pub fn scan_short(word: [u8; 8]) -> Option<(u32, usize)> {
    let length = non_digits(word).trailing_zeros() as usize / 8;
    (1..8)
        .contains(&length)
        .then(|| (from_digits(word, length), length))
}

/// The line that `bytes` starts with, if it is `N` natural numbers of up to eight digits in at most
/// `8 * N` bytes, and its length. All its separators are found at once, so that no cell waits for
/// the one before. `N` is at most 4.
#[inline(always)]
pub fn scan_line<const N: usize>(bytes: &[u8], separator: u8) -> Option<([u32; N], usize)> {
    let window: &[u8; 48] = bytes.first_chunk()?;
    let gather = |ends: u32, &word: &[u8; 8]| {
        ends << 8 | (non_digits(word).wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
    };
    let mut ends = window.as_chunks().0[..N].iter().rev().fold(0, gather);
    let (mut numbers, mut start) = ([0; N], 0);
    for (at, number) in numbers.iter_mut().enumerate() {
        let end = ends.trailing_zeros() as usize;
        let (length, wanted) = (end - start, if at + 1 == N { b'\n' } else { separator });
        if ends == 0 || !(1..=8).contains(&length) || window[end] != wanted {
            return None;
        }
        *number = from_digits(*window[start..].first_chunk()?, length);
        (start, ends) = (end + 1, ends & (ends - 1));
    }
    Some((numbers, start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_exact_to_64_bits() {
        for integer in [0, -7, 9_007_199_254_740_993, i64::MAX, i64::MIN] {
            assert_eq!(parse(&integer.to_string()), Some(Numeral::Int(integer)));
        }
        let past = Numeral::OutOfRange(2f64.powi(63));
        assert_eq!(parse("9223372036854775808"), Some(past));
    }

    #[test]
    fn reals_know_when_they_are_out_of_range() {
        assert_eq!(parse("1e999"), Some(Numeral::Real(f64::INFINITY)));
        assert_eq!(parse("-inf"), Some(Numeral::Real(f64::NEG_INFINITY)));
        assert_eq!(parse("0.0e-999"), Some(Numeral::Real(0.0)));
        assert_eq!(parse("3.1e-4020"), Some(Numeral::OutOfRange(0.0)));
        assert_eq!(parse("2e400"), Some(Numeral::OutOfRange(f64::INFINITY)));
        for text in ["", "-", ".", "NaN", "1e", "1x", "info"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn a_short_number_ends_at_any_other_byte() {
        for digits in ["0", "42", "907", "1000", "99999", "123456", "9876543"] {
            for end in (0..=255).filter(|byte: &u8| !byte.is_ascii_digit()) {
                let mut word = [b'5'; 8];
                word[..digits.len()].copy_from_slice(digits.as_bytes());
                word[digits.len()] = end;
                let wanted = (digits.parse().unwrap(), digits.len());
                assert_eq!(scan_short(word), Some(wanted));
            }
        }
        assert_eq!(scan_short(*b"12345678"), None);
        assert_eq!(scan_short(*b"-1234567"), None);
    }

    #[test]
    fn a_line_of_naturals_is_taken_whole_or_not_at_all() {
        let scan =
            |line: &str| scan_line::<3>(format!("{line}{}", "7".repeat(48)).as_bytes(), b'\t');
        assert_eq!(scan("0\t12345678\t907\n"), Some(([0, 12_345_678, 907], 15)));
        assert_eq!(
            scan("1234567\t1234567\t1234567\n"),
            Some(([1_234_567; 3], 24))
        );
        for line in [
            "1\t2\n",
            "1\t2\t3\t4\n",
            "1\t\t3\n",
            "1\t2\t3.5\n",
            "1\té\t3\n",
            "123456789\t2\t3\n",
            "1\t2\t",
        ] {
            assert_eq!(scan(line), None, "{line}");
        }
    }
}
