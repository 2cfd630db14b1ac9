//! Ctrl-C. The signal only raises a flag, so that a reduction can stop and give its figures.

use signal_hook::consts::SIGINT;
use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Catches Ctrl-C from now on, and forgets any that came before.
pub(super) fn listen() {
    let flag = FLAG.get_or_init(|| {
        let flag = Arc::default();
        if !is_ignored() {
            // If that fails, Ctrl-C still ends the process, only with no figures.
            let _ = signal_hook::flag::register(SIGINT, Arc::clone(&flag));
        }
        flag
    });
    flag.store(false, Ordering::Relaxed);
}

pub(super) fn has_come() -> bool {
    FLAG.get().is_some_and(|flag| flag.load(Ordering::Relaxed))
}

/// A shell has the signal ignored in a job that it starts in the background, which Ctrl-C is not meant for.
fn is_ignored() -> bool {
    let mask = super::system::read("/proc/self/status".as_ref())
        .and_then(|status| u64::from_str_radix(super::system::field(&status, "SigIgn:")?, 16).ok());
    mask.is_some_and(|mask| mask >> (SIGINT - 1) & 1 == 1)
}

/// On a terminal, dies by the signal. A shell takes an exit code to mean that Ctrl-C was dealt with, and would go on
/// with its loop.
pub(super) fn pass_on() {
    let is_terminal =
        std::io::stdin().is_terminal() || std::io::stdout().is_terminal() || std::io::stderr().is_terminal();
    if cfg!(unix) && has_come() && is_terminal {
        let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
    }
}
