//! Writing frames and pages. Each file ends in a seal, a checksum of the rest, and only a file with a true seal is
//! ever replaced or deleted. So a frame that someone has edited is as safe as a file of their own.

use crate::base::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The last line of a file that starts with `text`: a comment in DOT, or one in SVG and HTML.
fn seal(text: &[u8]) -> String {
    // FNV-1a, which unlike the library's hashers is the same in every version.
    let sum =
        text.iter().fold(0xcbf2_9ce4_8422_2325_u64, |sum, &byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    let words = format!("Drawn by walt, checksum {sum:016x}");
    if text.starts_with(b"<") { format!("<!-- {words} -->\n") } else { format!("// {words}\n") }
}

fn is_ours(path: &Path) -> bool {
    let is_sealed = |bytes: Vec<u8>| {
        let start =
            bytes[..bytes.len().saturating_sub(1)].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        bytes[start..] == *seal(&bytes[..start]).as_bytes()
    };
    path.symlink_metadata().is_ok_and(|data| data.is_file()) && std::fs::read(path).is_ok_and(is_sealed)
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::usage(format!("cannot write {}: {cause}", path.display()))
}

fn in_the_way(path: &Path) -> Error {
    Error::usage(format!("{} is in the way: walt did not write it, or it has been changed since", path.display()))
        .noting("nothing was written; move it, or choose another --out".to_owned())
}

/// Makes a new file. One that is cut short has no seal, and is removed so that it is not in the way next time.
fn create(path: &Path, text: &str) -> Result<(), Error> {
    let mut file = std::fs::File::create_new(path).map_err(failed(path))?;
    let text = format!("{}\n", text.trim_end());
    let written = file.write_all(text.as_bytes()).and_then(|()| file.write_all(seal(text.as_bytes()).as_bytes()));
    written.inspect_err(|_| drop(std::fs::remove_file(path))).map_err(failed(path))
}

/// Writes `0000.extension` and so on, in place of all the frames of an earlier run.
pub(crate) fn write_frames(folder: &Path, extension: &str, frames: &[String]) -> Result<(), Error> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::usage(format!("{} is a file, and frames go in a folder", folder.display())));
    }
    std::fs::create_dir_all(folder).map_err(failed(folder))?;
    let is_frame = |name: &str| {
        let stem = name.strip_suffix(".dot").or(name.strip_suffix(".svg"));
        stem.is_some_and(|stem| stem.len() == 4 && stem.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let mut stale = std::collections::BTreeSet::new();
    for entry in std::fs::read_dir(folder).map_err(failed(folder))? {
        let entry = entry.map_err(failed(folder))?;
        if entry.file_name().to_str().is_some_and(is_frame) && is_ours(&entry.path()) {
            stale.insert(entry.path());
        }
    }
    let paths: Vec<PathBuf> = (0..frames.len()).map(|index| folder.join(format!("{index:04}.{extension}"))).collect();
    if let Some(path) = paths.iter().find(|&path| path.symlink_metadata().is_ok() && !stale.contains(path)) {
        return Err(in_the_way(path));
    }
    stale.iter().try_for_each(|path| std::fs::remove_file(path).map_err(failed(path)))?;
    paths.iter().zip(frames).try_for_each(|(path, text)| create(path, text))
}

/// Writes one file, in place of an earlier page or an empty file.
pub(crate) fn write_page(path: &Path, text: &str) -> Result<(), Error> {
    match path.symlink_metadata() {
        Ok(_) if path.is_dir() => {
            return Err(Error::usage(format!("{} is a folder, and a page is one file", path.display())));
        }
        Ok(data) if (data.is_file() && data.len() == 0) || is_ours(path) => {
            std::fs::remove_file(path).map_err(failed(path))?
        }
        Ok(_) => return Err(in_the_way(path)),
        Err(_) => path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(failed(path))?,
    }
    create(path, text)
}
