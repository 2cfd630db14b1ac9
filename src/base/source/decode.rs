//! From the bytes that people save to the one form of text that the readers see.

use crate::base::error::{Error, ErrorKind};
use crate::base::limits::FILE_BYTES;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Reads a file, or standard input for `-`, and stops early if it is past the limit.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(ErrorKind::Usage, format!("cannot read {}: {cause}", path.display()))
    };
    if path.is_dir() {
        return Err(failed(&"it is a folder, not a file"));
    }
    let mut bytes = Vec::new();
    let most = FILE_BYTES as u64 + 1;
    let length = if path == Path::new("-") {
        std::io::stdin().lock().take(most).read_to_end(&mut bytes)
    } else if path.metadata().is_ok_and(|file| file.len() >= most) {
        Ok(FILE_BYTES + 1)
    } else {
        std::fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes))
    };
    if length.map_err(|cause| failed(&cause))? > FILE_BYTES {
        let message = format!("{} is larger than the limit of {} MiB for a file", path.display(), FILE_BYTES >> 20);
        return Err(Error::new(ErrorKind::Rejected, message));
    }
    Ok(bytes)
}

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
pub(crate) fn decode(name: &str, bytes: &[u8]) -> Result<String, Error> {
    let rejected = |cause: String| Error::new(ErrorKind::Rejected, format!("{name}: {cause}"));
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err(rejected("the file is in UTF-32; save it as UTF-8".to_owned()));
    }
    let (encoding, mark) = match Encoding::for_bom(bytes) {
        Some(found) => found,
        None => (guess(bytes).map_err(rejected)?, 0),
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(|| {
        rejected(format!("the file starts as {} but is damaged or cut short; save it as UTF-8", encoding.name()))
    })?;
    if let Some(at) = text.find('\0') {
        return Err(rejected(format!(
            "line {} holds a zero byte, so this is not a text file",
            line_of(&text.as_bytes()[..at])
        )));
    }
    Ok(normalise(&text))
}

fn line_of(before: &[u8]) -> usize {
    before.iter().filter(|&&byte| byte == b'\n').count() + 1
}

fn guess(bytes: &[u8]) -> Result<&'static Encoding, String> {
    let zeros = |parity: usize| bytes.iter().take(4096).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let pairs = bytes.len().min(4096) / 2;
    match (zeros(0), zeros(1)) {
        (even, odd) if odd * 4 > pairs && odd > even * 2 => return Ok(UTF_16LE),
        (even, odd) if even * 4 > pairs && even > odd * 2 => return Ok(UTF_16BE),
        _ => {}
    }
    let Err(invalid) = std::str::from_utf8(bytes) else { return Ok(UTF_8) };
    if bytes.contains(&0) || bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
        return Ok(WINDOWS_1252);
    }
    Err(format!(
        "the encoding is ambiguous: part of the file is UTF-8, but line {} is not; save it all as UTF-8",
        line_of(&bytes[..invalid.valid_up_to()])
    ))
}

/// One kind of line end, one kind of space, and composed accents.
pub(crate) fn normalise(text: &str) -> String {
    // DOS editors end a file with Ctrl-Z.
    let mut text = text.trim_end_matches('\u{1A}').to_owned();
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.is_ascii() {
        return text;
    }
    let plain = |letter: char| match letter {
        '\u{FEFF}' | '\u{200B}' => None,
        '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        _ if !letter.is_ascii() && letter.is_whitespace() => Some(' '),
        _ => Some(letter),
    };
    let text: String = text.chars().filter_map(plain).collect();
    if is_nfc(&text) { text } else { text.nfc().collect() }
}
