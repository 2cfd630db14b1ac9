//! The arena and the stack of a thread's last reduction, kept for its next.
//!
//! Mapping them is half of the time of a tiny term. Only a sweep asks for this: it holds memory between reductions,
//! and the address sanitizer would take the frames that were forgotten on a stack for live ones.

use corosensei::stack::DefaultStack;
use memmap2::MmapMut;
use std::cell::RefCell;

#[derive(Default)]
pub(super) struct Spares {
    /// All zeros.
    pub arena: Option<MmapMut>,
    pub stack: Option<DefaultStack>,
}

thread_local!(static SPARES: RefCell<Option<Spares>> = const { RefCell::new(None) });

/// Does `work` only if this thread keeps spares.
pub(super) fn with<R>(work: impl FnOnce(&mut Spares) -> R) -> Option<R> {
    SPARES.try_with(|spares| spares.borrow_mut().as_mut().map(work)).ok()?
}

/// Keeps spares on this thread while `work` runs.
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) fn keeping_spares<R>(work: impl FnOnce() -> R) -> R {
    SPARES.set(Some(Spares::default()));
    let result = work();
    SPARES.set(None);
    result
}
