//! Numbers as the library's messages write them, for output that should match.
//!
//! ```
//! use walt::figures::{counted, grouped, size};
//!
//! assert_eq!(grouped(1234567), "1,234,567");
//! assert_eq!(counted(1, "step", "steps"), "1 step");
//! assert_eq!(size(3 << 19), "1.5 MiB");
//! ```

/// Writes a whole number that is not negative, such as `1234567`, as `1,234,567`.
pub fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Writes `1 step` or `1,024 steps`.
pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", grouped(count), if count == 1 { one } else { many })
}

/// Writes bytes in binary units.
pub fn size(bytes: u64) -> String {
    let (unit, name) =
        [(1 << 30, "GiB"), (1 << 20, "MiB")].into_iter().find(|it| bytes >= it.0).unwrap_or((1 << 10, "KiB"));
    format!("{} {name}", format!("{:.1}", bytes as f64 / unit as f64).trim_end_matches(".0"))
}
