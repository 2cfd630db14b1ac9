//! The polynomial that says how many steps a machine gets.

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::Source;
use std::fmt;

/// `constant + factor · n^(2^squarings)`, the one shape that the encoding computes. It is at least the polynomial
/// that the user wrote, and a clock that is too long changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    pub constant: u32,
    pub factor: u32,
    pub squarings: u32,
}

impl Clock {
    pub const fn constant(constant: u32) -> Clock {
        Clock { constant, factor: 0, squarings: 0 }
    }

    /// Reads a sum of terms such as `5`, `n`, `3n` and `3*n^2`.
    pub fn read(source: &Source) -> Result<Clock, Diagnostic> {
        let mut constant = 0_u64;
        let mut factor = 0_u64;
        let mut degree = 1;
        for term in source.text.split('+').map(str::trim) {
            let span = source.span_of(term);
            let (coefficient, power) = monomial(term).ok_or_else(|| {
                let error = Diagnostic::new("the clock is not a polynomial in n").at(span, "this is no term of one");
                error.help("write it as `1000` or `3n^2+5`, where n is the length of the input")
            })?;
            let sum = if power == 0 { &mut constant } else { &mut factor };
            *sum = sum.saturating_add(coefficient);
            degree = if coefficient == 0 { degree } else { degree.max(power) };
            let limit = if *sum > limits::NUMERAL.into() {
                format!("coefficients are past the limit of {}", grouped(limits::NUMERAL))
            } else if degree > limits::CLOCK_DEGREE.into() {
                format!("degree is past the limit of {}", limits::CLOCK_DEGREE)
            } else {
                continue;
            };
            return Err(Diagnostic::new(format!("the clock's {limit}")).at(span, "too large"));
        }
        Ok(Clock { constant: constant as u32, factor: factor as u32, squarings: degree.next_power_of_two().ilog2() })
    }

    /// Its value on an input of this length, or the largest number if it is larger.
    pub fn ticks(self, length: usize) -> u64 {
        let power = (length as u64).saturating_pow(1 << self.squarings);
        power.saturating_mul(self.factor.into()).saturating_add(self.constant.into())
    }
}

/// The coefficient and the exponent.
fn monomial(term: &str) -> Option<(u64, u64)> {
    let number = |text: &str| {
        let digits = text.trim().replace(['_', ','], "");
        let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        is_number.then(|| digits.parse().unwrap_or(u64::MAX))
    };
    let Some((before, after)) = term.split_once('n') else { return Some((number(term)?, 0)) };
    let before = before.trim_end();
    let coefficient = if before.is_empty() { 1 } else { number(before.strip_suffix('*').unwrap_or(before))? };
    Some((coefficient, if after.is_empty() { 1 } else { number(after.trim_start().strip_prefix('^')?)? }))
}

impl fmt::Display for Clock {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.factor, self.squarings) {
            (0, _) => write!(out, "{}", self.constant),
            (factor, 0) => write!(out, "{factor}n + {}", self.constant),
            (factor, squarings) => write!(out, "{factor}n^{} + {}", 1 << squarings, self.constant),
        }
    }
}
