//! Writing frames and whole files. Only a file with a true [seal](super::seal) is ever replaced or deleted, so a frame
//! that someone has edited is as safe as a file of their own.

use super::seal::{is_sealed, sealed};
use crate::base::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

fn is_ours(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|data| data.is_file()) && std::fs::read(path).is_ok_and(|it| is_sealed(&it))
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::usage(format!("cannot write {}: {cause}", path.display()))
}

fn in_the_way(path: &Path) -> Error {
    Error::usage(format!("{} is in the way: walt did not write it, or it has been changed since", path.display()))
        .noting("nothing was written; move it, or choose another path".to_owned())
}

/// The system's own words for a file where a folder should be, "File exists", would mislead.
fn check_folders(path: &Path) -> Result<(), Error> {
    match path.ancestors().skip(1).find(|folder| folder.exists() && !folder.is_dir()) {
        Some(file) => Err(Error::usage(format!("cannot write {}: {} is not a folder", path.display(), file.display()))),
        None => Ok(()),
    }
}

/// Makes a new file. One that is cut short has no seal, and is removed so that it is not in the way next time.
fn create(path: &Path, content: &[u8]) -> Result<(), Error> {
    let mut file = std::fs::File::create_new(path).map_err(failed(path))?;
    file.write_all(&sealed(content)).inspect_err(|_| drop(std::fs::remove_file(path))).map_err(failed(path))
}

/// Writes `0000.extension` and so on from the number `first`, in place of all the frames of an earlier run.
pub(super) fn write_frames(folder: &Path, extension: &str, first: usize, frames: &[Vec<u8>]) -> Result<(), Error> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::usage(format!("{} is a file, and frames go in a folder", folder.display())));
    }
    check_folders(folder)?;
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
    let paths: Vec<PathBuf> =
        (first..first + frames.len()).map(|index| folder.join(format!("{index:04}.{extension}"))).collect();
    if let Some(path) = paths.iter().find(|&path| path.symlink_metadata().is_ok() && !stale.contains(path)) {
        return Err(in_the_way(path));
    }
    stale.iter().try_for_each(|path| std::fs::remove_file(path).map_err(failed(path)))?;
    paths.iter().zip(frames).try_for_each(|(path, content)| create(path, content))
}

/// Fails unless one file may be written there: in place of nothing, of an empty file, or of an earlier drawing.
pub(super) fn check_file(path: &Path) -> Result<(), Error> {
    check_folders(path)?;
    match path.symlink_metadata() {
        Ok(_) if path.is_dir() => Err(Error::usage(format!("{} is a folder, and this is one file", path.display()))
            .noting("the formats `dot` and `svg` write frames into a folder".to_owned())),
        Ok(data) if data.is_file() && data.len() == 0 => Ok(()),
        Ok(_) if !is_ours(path) => Err(in_the_way(path)),
        _ => Ok(()),
    }
}

pub(super) fn write_file(path: &Path, content: &[u8]) -> Result<(), Error> {
    check_file(path)?;
    if path.exists() {
        std::fs::remove_file(path).map_err(failed(path))?;
    }
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(failed(path))?;
    create(path, content)
}
