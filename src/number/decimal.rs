//! Exact decimal numbers: coordinates stay as they were typed.

use std::f64::consts::LOG2_10;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use serde::{Deserialize, Serialize};

use super::Wide;
use crate::error::quoted;

/// `digits * 10^exponent`, with no trailing zeros in `digits`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decimal {
    digits: IBig,
    exponent: i64,
}

const MAX_DIGITS: usize = 600_000;
/// Bounds the work of any conversion; leaves room for the longest coordinate at the deepest span.
const MAX_EXPONENT: i64 = 1_200_000;
/// Bits of a power of ten beyond those of the result. Ordinary powers fit in these, and so are exact.
const SPARE_BITS: usize = 4096;

fn ten_to(power: i64) -> IBig {
    IBig::from(10).pow(power as usize)
}

/// 5^`power` as its first `bits` bits, and the number of those that follow.
fn five_to(power: u64, bits: usize) -> (IBig, i64) {
    if power < (bits / 3) as u64 {
        return (IBig::from(5).pow(power as usize), 0);
    }
    let (root, dropped) = five_to(power / 2, bits);
    let whole: IBig = &root * &root * if power % 2 == 1 { 5u8 } else { 1 };
    let surplus = whole.bit_len().saturating_sub(bits);
    (whole >> surplus, 2 * dropped + surplus as i64)
}

/// `value * 10^tens * 2^twos`, rounded to the nearest whole number. A huge power of ten gets only the bits that matter.
fn scale(value: &IBig, tens: i64, twos: i64) -> IBig {
    let result_bits = value.bit_len() as i64 + (tens as f64 * LOG2_10) as i64 + twos;
    let (fives, dropped) = five_to(tens.unsigned_abs(), result_bits.max(0) as usize + SPARE_BITS);
    let twos = twos + tens + tens.signum() * dropped;
    let (above, below) = if tens >= 0 { (value * fives, IBig::ONE) } else { (value.clone(), fives) };
    ((above << (twos.max(0) as usize + 1)) / (below << (-twos).max(0) as usize) + value.signum()) / 2
}

impl Decimal {
    pub fn new(digits: impl Into<IBig>, mut exponent: i64) -> Self {
        let mut digits = digits.into();
        if digits.is_zero() {
            return Self::default();
        }
        // Zeros at the end go by halves. Each is also a factor of 2, which bounds their number.
        let most_zeros = digits.trailing_zeros().filter(|_| (&digits % IBig::from(10)).is_zero()).unwrap_or(0);
        for zeros in (0..usize::BITS - most_zeros.leading_zeros()).rev().map(|bit| 1 << bit) {
            if digits.trailing_zeros() >= Some(zeros as usize) && (&digits % ten_to(zeros)).is_zero() {
                digits /= ten_to(zeros);
                exponent += zeros;
            }
        }
        Self { digits, exponent }
    }

    /// The shortest decimal that reads back as `value`; zero if that is not finite.
    pub fn from_f64(value: f64) -> Self {
        format!("{value:e}").parse().unwrap_or_default()
    }

    /// `value` rounded to about `significant` digits; zero if it is not finite.
    pub fn from_wide(value: Wide, significant: i64) -> Self {
        if value.is_zero() || !value.mantissa().is_finite() {
            return Self::default();
        }
        let whole = IBig::from((value.mantissa() * super::pow2(52)) as i64);
        Self::from_binary(&whole, i64::from(value.exponent()) - 52, value.log10().floor() as i64 + 1 - significant)
    }

    /// `whole * 2^twos`, rounded to a multiple of 10^`place`.
    pub fn from_binary(whole: &IBig, twos: i64, place: i64) -> Self {
        Self::new(scale(whole, -place, twos), place)
    }

    /// `self * 2^bits`, rounded to a whole number.
    pub fn to_binary(&self, bits: i64) -> IBig {
        scale(&self.digits, self.exponent, bits)
    }

    /// log2 |self|, to within one.
    pub fn rough_log2(&self) -> i64 {
        (&self.digits).unsigned_abs().bit_len() as i64 + (self.exponent as f64 * LOG2_10) as i64
    }

    pub fn to_wide(&self) -> Wide {
        let bits = 120 - self.rough_log2();
        Wide::new(self.to_binary(bits).to_f64().value(), -bits as i32)
    }

    pub fn to_f64(&self) -> f64 {
        self.to_wide().to_f64()
    }

    pub fn is_zero(&self) -> bool {
        self.digits.is_zero()
    }

    /// The value, if it is a whole number that fits.
    pub fn to_whole(&self) -> Option<i64> {
        (0..19).contains(&self.exponent).then(|| i64::try_from(self.in_units(0)).ok())?
    }

    /// Rounded to a multiple of 10^`place`.
    pub fn rounded(&self, place: i64) -> Self {
        if self.exponent >= place {
            return self.clone();
        }
        Self::new(scale(&self.digits, self.exponent - place, 0), place)
    }

    /// `self / 10^place`, for a place at or below the last digit's.
    fn in_units(&self, place: i64) -> IBig {
        &self.digits * ten_to(self.exponent - place)
    }

    pub fn half(&self) -> Self {
        self * &Self::new(5, -1)
    }
}

impl FromStr for Decimal {
    type Err = String;

    /// Reads a number as people paste it: spaces and line breaks are ignored, and any dash is a minus.
    fn from_str(typed: &str) -> Result<Self, String> {
        let text: String = typed
            .chars()
            .filter(|c| !c.is_whitespace() && !matches!(c, '\u{feff}' | '\u{200b}'))
            .map(|c| if matches!(c, '\u{2212}' | '\u{2010}'..='\u{2015}') { '-' } else { c.to_ascii_lowercase() })
            .collect();
        let not_a_number = || {
            let hint = if text.contains(',') { "; write a point for decimals, and no commas" } else { "" };
            format!("{} is not a number{hint}", quoted(typed))
        };
        let unsigned = |part: &'_ str| part.strip_prefix(['+', '-']).unwrap_or(part).to_owned();
        let all_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());

        let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
        let magnitude = unsigned(mantissa);
        let (whole, fraction) = magnitude.split_once('.').unwrap_or((&magnitude, ""));
        let digits = format!("{whole}{fraction}");
        if !all_digits(&digits) || !all_digits(&unsigned(power)) {
            return Err(not_a_number());
        }
        if fraction.len().max(digits.trim_start_matches('0').len().saturating_sub(1)) > MAX_DIGITS {
            return Err(format!("{} has more than {MAX_DIGITS} digits", quoted(typed)));
        }
        let exponent = (power.parse::<i64>().ok().and_then(|power| power.checked_sub(fraction.len() as i64)))
            .filter(|exponent| (-MAX_EXPONENT..=MAX_EXPONENT).contains(exponent))
            .ok_or_else(|| format!("the exponent of {} is out of range", quoted(typed)))?;
        let digits: IBig = digits.parse().map_err(|_| not_a_number())?;
        Ok(Self::new(if mantissa.starts_with('-') { -digits } else { digits }, exponent))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.digits < IBig::ZERO { "-" } else { "" };
        let digits = (&self.digits).unsigned_abs().to_string();
        let point = digits.len() as i64 + self.exponent;
        if !(-5..=12).contains(&point) {
            let (first, rest) = digits.split_at(1);
            write!(f, "{sign}{first}{}{rest}e{}", if rest.is_empty() { "" } else { "." }, point - 1)
        } else if self.exponent >= 0 {
            write!(f, "{sign}{digits}{}", "0".repeat(self.exponent as usize))
        } else if point > 0 {
            let (whole, fraction) = digits.split_at(point as usize);
            write!(f, "{sign}{whole}.{fraction}")
        } else {
            write!(f, "{sign}0.{}{digits}", "0".repeat(-point as usize))
        }
    }
}

impl Add for &Decimal {
    type Output = Decimal;
    fn add(self, other: Self) -> Decimal {
        // 0 would have a huge number written out.
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self }.clone();
        }
        let place = self.exponent.min(other.exponent);
        Decimal::new(self.in_units(place) + other.in_units(place), place)
    }
}

impl Neg for &Decimal {
    type Output = Decimal;
    fn neg(self) -> Decimal {
        Decimal { digits: -&self.digits, exponent: self.exponent }
    }
}

impl Sub for &Decimal {
    type Output = Decimal;
    fn sub(self, other: Self) -> Decimal {
        self + &-other
    }
}

impl Mul for &Decimal {
    type Output = Decimal;
    fn mul(self, other: Self) -> Decimal {
        Decimal::new(&self.digits * &other.digits, self.exponent + other.exponent)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::number::seeded(300))]

        #[test]
        fn zeros_at_the_end_go_to_the_exponent(digits in 1..1_000_000i64, twos in 0..300usize, zeros in 0..5000i64) {
            let whole = IBig::from(10 * digits + 1) << twos;
            let number = Decimal::new(&whole * ten_to(zeros), -7);
            prop_assert_eq!((number.digits, number.exponent), (whole, zeros - 7));
        }

        #[test]
        fn printed_numbers_read_back(text in "-?[0-9]{1,40}\\.[0-9]{0,60}(e-?[0-9]{1,3})?") {
            let number: Decimal = text.parse().unwrap();
            prop_assert_eq!(number.to_string().parse::<Decimal>().unwrap(), number);
        }

        #[test]
        fn conversion_rounds_as_the_standard_library_does(text in "-?[0-9]{1,3}\\.[0-9]{0,30}(e-?[0-9]{1,2})?") {
            prop_assert_eq!(text.parse::<Decimal>().unwrap().to_f64(), text.parse::<f64>().unwrap());
        }

        #[test]
        fn wide_numbers_survive_eighteen_digits(mantissa in -2.0..2.0f64, exponent in -9000..100i32) {
            let wide = Wide::new(mantissa, exponent);
            prop_assert_eq!(Decimal::from_wide(wide, 18).to_wide(), wide);
        }

        #[test]
        fn huge_powers_of_ten_scale_as_exact_ones_do(value in any::<i64>(), tens in -9000..9000i64, more in -80..900i64) {
            let (value, twos) = (IBig::from(value), more - (tens as f64 * LOG2_10) as i64);
            let above = (&value * ten_to(tens.max(0))) << (twos.max(0) as usize + 1);
            let below = ten_to((-tens).max(0)) << (-twos).max(0) as usize;
            prop_assert_eq!(scale(&value, tens, twos), (above / below + value.signum()) / 2);
        }

        #[test]
        fn sums_are_exact(a in any::<i64>(), b in any::<i64>(), place in -900..0i64) {
            let (a, b) = (Decimal::new(a, 0), Decimal::new(b, place));
            prop_assert_eq!(&(&a + &b) - &a, b);
        }

        #[test]
        fn no_text_panics(text in "[-+0-9eE., \u{2212}]{0,24}|.{0,8}") {
            let _ = text.parse::<Decimal>();
        }
    }

    #[test]
    fn pasted_numbers_read_like_clean_ones() {
        for text in ["\u{2212}0.743 643\r\n908", " -.743643908 ", "-7.43643908E-001", "-743643908e-9"] {
            assert_eq!(text.parse::<Decimal>().unwrap().to_string(), "-0.743643908");
        }
        for text in ["", "-", "1e", "nan", "inf", "0,5", "1.2.3", "--1", "1e99999999999999999999", "1_0"] {
            assert!(text.parse::<Decimal>().is_err(), "{text}");
        }
    }
}
