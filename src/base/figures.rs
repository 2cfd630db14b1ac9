//! Numbers as messages write them.

/// Writes `1234567` as `1,234,567`.
pub(crate) fn grouped(number: impl ToString) -> String {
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
pub(crate) fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", grouped(count), if count == 1 { one } else { many })
}

/// Bytes in binary units, as `--max-memory` reads them.
pub(crate) fn size(bytes: u64) -> String {
    let (unit, name) =
        [(1 << 30, "GiB"), (1 << 20, "MiB")].into_iter().find(|it| bytes >= it.0).unwrap_or((1 << 10, "KiB"));
    format!("{} {name}", format!("{:.1}", bytes as f64 / unit as f64).trim_end_matches(".0"))
}
