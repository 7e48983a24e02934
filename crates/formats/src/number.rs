//! Numbers as C, Python, Fortran and Mathematica print them.

use num_complex::Complex64;

use crate::error::quoted;

/// Parses any number, finite or not.
pub(crate) fn parse(word: &str) -> Option<f64> {
    fast_float2::parse(word)
        .ok()
        .or_else(|| fortran(word.as_bytes()))
        .or_else(|| mathematica(word))
}

/// Parses `1.5*^-6`.
fn mathematica(word: &str) -> Option<f64> {
    let (mantissa, exponent) = word.split_once("*^")?;
    fast_float2::parse(format!("{mantissa}e{exponent}")).ok()
}

/// Parses `1.5D-3`, and `1.5-100`: Fortran drops the letter to make room for a third digit.
fn fortran(word: &[u8]) -> Option<f64> {
    let split = 1 + word.iter().skip(1).position(|c| b"dDqQ+-".contains(c))?;
    let (mantissa, rest) = word.split_at(split);
    let exponent = match rest {
        [b'+' | b'-', _, _, _] if mantissa.contains(&b'.') => rest,
        [b'+' | b'-', ..] => return None,
        _ => &rest[1..],
    };
    let mut buffer = [b'e'; 96];
    let respelt = buffer.get_mut(..split + 1 + exponent.len())?;
    respelt[..split].copy_from_slice(mantissa);
    respelt[split + 1..].copy_from_slice(exponent);
    fast_float2::parse(respelt).ok()
}

/// A finite number, or the reason why `word` is none.
pub(crate) fn finite(word: &str) -> Result<f64, String> {
    match parse(word) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(format!("{} is not a finite number", quoted(word))),
        None if word.is_empty() => Err("a number is missing".into()),
        None if word.contains(',') => Err(format!(
            "{} is not a number: write decimals with a point, and put blanks between numbers",
            quoted(word)
        )),
        None => Err(format!("{} is not a number", quoted(word))),
    }
}

/// A whole number from zero up, also when printed as `3.0` or `3e0`.
pub(crate) fn whole(word: &str) -> Result<usize, String> {
    if let Ok(value) = word.parse() {
        return Ok(value);
    }
    match parse(word) {
        Some(value) => as_whole(value).map_err(|cause| format!("{} {cause}", quoted(word))),
        None => Err(format!("{} is not a whole number", quoted(word))),
    }
}

/// The error completes a sentence about the value.
pub(crate) fn as_whole(value: f64) -> Result<usize, &'static str> {
    if value < 0.0 {
        Err("is negative")
    } else if value.fract() != 0.0 {
        Err("is not a whole number")
    } else if value > 1e15_f64.min(usize::MAX as f64) {
        Err("is too large")
    } else {
        Ok(value as usize)
    }
}

/// A size or an index in a binary file.
pub(crate) fn as_index(value: f64) -> Result<usize, String> {
    as_whole(value)
        .map_err(|cause| format!("the file is damaged: the size or index {value:?} {cause}"))
}

/// Reads `-1`, `i`, `0.6 - 0.8i` and Python's `(0.6-0.8j)`.
pub(crate) fn complex(source: &str) -> Option<Complex64> {
    let source = source
        .to_ascii_lowercase()
        .replace([' ', '(', ')', '*'], "");
    let Some(parts) = source.strip_suffix(['i', 'j']) else {
        return parse(&source).map(Complex64::from);
    };
    let mut signs = parts.rmatch_indices(['+', '-']).map(|(at, _)| at);
    let split = signs
        .find(|&at| !parts[..at].ends_with(['e', 'd']))
        .unwrap_or(0);
    let (real, imaginary) = parts.split_at(split);
    let real = if real.is_empty() { 0.0 } else { parse(real)? };
    let imaginary = match imaginary {
        "" | "+" => 1.0,
        "-" => -1.0,
        digits => parse(digits)?,
    };
    Some(Complex64::new(real, imaginary))
}
