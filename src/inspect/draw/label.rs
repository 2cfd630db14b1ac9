//! The colours, and the pieces of Graphviz's HTML-like labels. Users' text reaches a label only through [`escape`].

/// All have the same widths, so text fits its outline wherever the SVG is shown.
pub(super) const FONTS: &str = "Arial,Liberation Sans,Helvetica,sans-serif";
pub(super) const INK: &str = "#222222";
pub(super) const FAINT: &str = "#666666";
/// For what is reduced next. That is always thick or underlined as well, so that nothing rests on a hue.
pub(super) const ACCENT: &str = "#CC3311";
/// For a node that the frame before did not have. It has a second outline as well.
pub(super) const NEW: &str = "#0055CC";

/// From Paul Tol's light scheme, which colour-blind readers can tell apart and which bears black text.
pub(super) const LEVEL_COLOURS: [&str; 7] =
    ["#99DDFF", "#EEDD88", "#44BB99", "#FFAABB", "#77AADD", "#BBCC33", "#EE8866"];

pub(super) fn colour(level: u32) -> &'static str {
    LEVEL_COLOURS[level as usize % LEVEL_COLOURS.len()]
}

/// A level's colour, paler, for the ground that its nodes stand on.
pub(super) fn tint(level: u32) -> String {
    let paler = |at: usize| 255 - (255 - u8::from_str_radix(&colour(level)[at..at + 2], 16).unwrap_or(255)) / 4;
    format!("#{:02X}{:02X}{:02X}", paler(1), paler(3), paler(5))
}

/// At most `most` characters of `text`, on one line, with nothing that XML forbids.
pub(super) fn clip(text: &str, most: usize) -> String {
    let shown = |letter: char| match letter {
        '\n' | '\r' | '\t' => ' ',
        '\u{FFFE}' | '\u{FFFF}' => '\u{FFFD}',
        _ if letter.is_control() => '\u{FFFD}',
        _ => letter,
    };
    let is_long = text.chars().nth(most).is_some();
    text.chars().take(most - usize::from(is_long)).map(shown).chain(is_long.then_some('…')).collect()
}

/// Text for a label. Graphviz reads `\N` and the like even there, and refuses an element with nothing in it.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in clip(text, 200).chars() {
        match letter {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\\' => escaped += "\\\\",
            _ => escaped.push(letter),
        }
    }
    if escaped.trim().is_empty() { "&#160;".to_owned() } else { escaped }
}

/// A variable or a definition, for a label.
pub(super) fn name(text: &str) -> String {
    escape(&clip(text, 24))
}

pub(super) fn font(size: u32, colour: &str, label: &str) -> String {
    format!(r#"<font point-size="{size}" color="{colour}">{label}</font>"#)
}

pub(super) fn cell(content: &str) -> String {
    format!("<td>{content}</td>")
}

/// A table with no lines. Each row is given as its cells.
pub(super) fn table(padding: u32, rows: impl IntoIterator<Item = String>) -> String {
    let rows: String = rows.into_iter().map(|cells| format!("<tr>{cells}</tr>")).collect();
    format!(r#"<table border="0" cellspacing="0" cellpadding="{padding}">{rows}</table>"#)
}

/// A level, white on black. Set so, it cannot be taken for a part of the name beside it.
pub(super) fn badge(level: u32) -> String {
    let digits = font(11, "white", &level.to_string());
    let size = format!(r#"width="{}" height="16""#, 6 + 7 * level.to_string().len());
    // The table must not stretch, and its cell must fill it, or the digits are off centre.
    let table =
        format!(r#"<table border="0" cellspacing="0" cellpadding="0" bgcolor="{INK}" fixedsize="true" {size}>"#);
    format!("{table}<tr><td {size}>{digits}</td></tr></table>")
}

/// A label, with its level beside it if it has one.
pub(super) fn with_level(label: &str, level: Option<u32>) -> String {
    level.map_or(label.to_owned(), |level| table(1, [cell(label) + &cell(&badge(level))]))
}
