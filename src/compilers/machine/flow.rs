//! Two liberties that turingmachine.io's YAML reader takes, and a strict one refuses.
//!
//! A line inside `{...}` or `[...]` may have any indent, and a comment may follow a bracket or a quote with no space.

/// No real table is indented as far, and a bound keeps the mended text in line with the file.
const MOST_PADDING: usize = 256;

#[derive(Default)]
struct Scanner {
    /// The brackets that are open.
    depth: usize,
    quote: Option<char>,
    /// Whether the last character was part of a plain scalar, in which a quote is no quote.
    is_in_scalar: bool,
}

impl Scanner {
    /// Returns the line without its comment.
    fn scan<'t>(&mut self, line: &'t str) -> &'t str {
        self.is_in_scalar = false;
        let mut follows_space = true;
        let mut letters = line.char_indices().peekable();
        while let Some((at, letter)) = letters.next() {
            let is_before_space = letters.peek().is_none_or(|next| next.1.is_whitespace());
            let is_free = !self.is_in_scalar;
            match (self.quote, letter) {
                (Some('"'), '\\') => drop(letters.next()),
                (Some(quote), _) => self.quote = self.quote.filter(|_| letter != quote),
                (None, '#') if follows_space || is_free => return &line[..at],
                (None, '"' | '\'') if is_free => self.quote = Some(letter),
                (None, '{' | '[') if is_free => self.depth += 1,
                (None, '}' | ']' | ',') if self.depth > 0 => {
                    self.depth -= usize::from(letter != ',');
                    self.is_in_scalar = false;
                }
                (None, ':') if is_before_space => self.is_in_scalar = false,
                (None, '&' | '!') if is_free => while letters.next_if(|next| !next.1.is_whitespace()).is_some() {},
                (None, '-' | '?') if is_free && is_before_space => {}
                (None, _) => self.is_in_scalar |= !letter.is_whitespace(),
            }
            follows_space = letter.is_whitespace();
        }
        line
    }
}

/// The text with its comments dropped and the lines inside brackets indented, and the spaces put before each line.
pub(super) fn mend(text: &str) -> (String, Vec<usize>) {
    let mut scanner = Scanner::default();
    let mut mended = String::new();
    let mut padding = Vec::new();
    let mut outer_indent = 0;
    // The lines of a block scalar, such as the wrapper's `source code: |`, are text and stay as they are.
    let mut is_in_block = false;
    for line in text.lines() {
        let indent = line.len() - line.trim_start_matches(' ').len();
        is_in_block &= indent > outer_indent || line.trim().is_empty();
        let spaces = if scanner.depth > 0 { (outer_indent + 2).saturating_sub(indent).min(MOST_PADDING) } else { 0 };
        let mut code = line;
        if !is_in_block {
            outer_indent = if scanner.depth == 0 { indent } else { outer_indent };
            code = scanner.scan(line);
            let value = code.rsplit_once(": ").map_or("", |it| it.1.trim_start());
            is_in_block = scanner.depth == 0 && value.starts_with(['|', '>']);
        }
        mended.extend([&" ".repeat(spaces), code, "\n"]);
        padding.push(spaces);
    }
    (mended, padding)
}
