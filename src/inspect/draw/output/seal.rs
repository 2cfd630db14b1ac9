//! A seal is a checksum of a file, kept in the file where its readers pass over it. It shows that `walt` wrote the
//! file, and that nobody has changed it since.

const PNG: &[u8] = b"\x89PNG";
const PDF: &[u8] = b"%PDF";
/// The chunk that ends a PNG.
const PNG_END: usize = 12;

pub(super) fn sealed(body: &[u8]) -> Vec<u8> {
    let (head, tail) = body.split_at(body.len() - tail_length(body));
    [head, &seal(body), tail].concat()
}

pub(super) fn is_sealed(file: &[u8]) -> bool {
    let end = file.len() - tail_length(file);
    // All seals of one format have one length.
    let Some(start) = end.checked_sub(seal(&file[..file.len().min(4)]).len()) else { return false };
    sealed(&[&file[..start], &file[end..]].concat()) == file
}

/// The bytes that come after the seal, because the format must end in them.
fn tail_length(bytes: &[u8]) -> usize {
    if bytes.starts_with(PNG) {
        PNG_END.min(bytes.len())
    } else if bytes.starts_with(PDF) {
        bytes.windows(9).rposition(|word| word == b"startxref").map_or(0, |at| bytes.len() - at)
    } else {
        0
    }
}

/// A comment in the format of `body`.
fn seal(body: &[u8]) -> Vec<u8> {
    // FNV-1a, which unlike the library's hashers is the same in every version.
    let mix = |sum: u64, &byte: &u8| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let words = format!("Drawn by walt, checksum {:016x}", body.iter().fold(0xcbf2_9ce4_8422_2325, mix));
    if body.starts_with(PNG) {
        let chunk = format!("tEXtComment\0{words}").into_bytes();
        let length = chunk.len() as u32 - 4;
        [&length.to_be_bytes(), chunk.as_slice(), &crc32fast::hash(&chunk).to_be_bytes()].concat()
    } else if body.starts_with(PDF) {
        format!("% {words}\n").into_bytes()
    } else if body.starts_with(b"<") {
        format!("<!-- {words} -->\n").into_bytes()
    } else {
        format!("// {words}\n").into_bytes()
    }
}
