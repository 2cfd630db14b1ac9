//! Memory for code. It is writable or executable, and never both at once.

use memmap2::{Mmap, MmapOptions};
use std::sync::Arc;

const CHUNK: usize = 64 << 10;
const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// The system gives no more. The code so far can still run.
    Refused,
    /// Some earlier code has been unmapped too, so none may run again.
    Lost,
}

/// Small functions share a chunk. A [fork](Self::fork) shares the chunks so far, and neither side writes to those again,
/// since the other's thread may be running them.
#[derive(Default)]
pub(super) struct Pages {
    chunks: Vec<Arc<Mmap>>,
    /// How much of the last chunk is in use, and of them all.
    used: usize,
    pub bytes: usize,
}

impl Pages {
    pub fn fork(&self) -> Pages {
        Pages { chunks: self.chunks.clone(), ..*self }
    }

    pub fn contains(&self, address: usize) -> bool {
        self.chunks.iter().any(|chunk| address.wrapping_sub(chunk.as_ptr().addr()) < chunk.len())
    }

    /// Returns the code's address.
    pub fn add(&mut self, code: &[u8]) -> Result<usize, Failure> {
        let has_room = |last: &mut Arc<Mmap>| self.used + code.len() <= last.len() && Arc::get_mut(last).is_some();
        let (chunk, start, failure) = match self.chunks.pop_if(has_room).and_then(Arc::into_inner) {
            Some(last) => (last.make_mut(), self.used, Failure::Lost),
            None => (MmapOptions::new().len(CHUNK.max(code.len())).map_anon(), 0, Failure::Refused),
        };
        let mut chunk = chunk.map_err(|_| failure)?;
        chunk[start..][..code.len()].copy_from_slice(code);
        let chunk = chunk.make_exec().map_err(|_| failure)?;
        let address = chunk.as_ptr().expose_provenance() + start;
        self.chunks.push(Arc::new(chunk));
        self.used = start + code.len().next_multiple_of(ALIGNMENT);
        self.bytes += self.used - start;
        Ok(address)
    }
}

#[test]
fn a_chunk_that_another_thread_may_run_is_not_written_again() {
    let mut pages = Pages::default();
    let first = pages.add(&[0xC3]).unwrap();
    assert_eq!(pages.add(&[0xC3]), Ok(first + ALIGNMENT));
    let mut other = pages.fork();
    for side in [&mut pages, &mut other] {
        assert!(side.add(&[0xC3]).unwrap().wrapping_sub(first) >= CHUNK);
        assert!(side.contains(first));
    }
}
