//! What every target does besides its property: it starts from the seeds, and says at the end how much it compared.

#[cfg(unix)]
mod defaults;

use std::io;
use std::path::{Path, PathBuf};

/// Makes a property of `walt::fuzzing` a target, whose failures are shrunk.
#[macro_export]
macro_rules! target {
    ($property:path) => {
        libfuzzer_sys::fuzz_target!(init: $crate::start(env!("CARGO_BIN_NAME")), |data: &[u8]| {
            walt::fuzzing::check(data, $property)
        });
    };
}

/// Runs before libFuzzer reads its corpus.
pub fn start(target: &str) {
    #[cfg(unix)]
    defaults::start_again_with_them(target);
    thread_local!(static TALLY: Tally = const { Tally });
    TALLY.with(|_| {});
    if let Err(error) = add_seeds(target) {
        eprintln!("warning: cannot add the seeds to fuzz/corpus/{target}: {error}");
    }
}

/// Prints as the process ends, in the form of libFuzzer's own figures.
struct Tally;

impl Drop for Tally {
    fn drop(&mut self) {
        let compared = walt::fuzzing::engines::compared();
        if compared > 0 {
            eprintln!("stat::compared: {compared}");
        }
    }
}

/// Fills the target's own corpus if it is empty. `cargo fuzz run` has made that folder, unless it was given another.
fn add_seeds(target: &str) -> io::Result<()> {
    let fuzz = Path::new(env!("CARGO_MANIFEST_DIR"));
    let corpus = fuzz.join("corpus").join(target);
    if !corpus.is_dir() || corpus.read_dir()?.next().is_some() {
        return Ok(());
    }
    let seeds: Vec<Vec<u8>> = if target == "readers" {
        let paths = [files(&fuzz.join("seeds"))?, files(&fuzz.join("../examples"))?].concat();
        let programs = paths.iter().filter(|path| path.extension().is_some_and(|extension| extension != "rs"));
        programs.map(std::fs::read).collect::<io::Result<_>>()?
    } else {
        (0..64).map(|seed| walt::fuzzing::bytes_of_seed(seed).to_vec()).collect()
    };
    seeds.iter().enumerate().try_for_each(|(number, seed)| std::fs::write(corpus.join(format!("seed-{number}")), seed))
}

fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    folder.read_dir()?.map(|entry| Ok(entry?.path())).collect()
}
