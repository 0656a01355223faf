//! Keeping interrupts away from the moment when a temporary file exists. Signals are held back and
//! not handled, so whatever the caller arranged for them, such as `nohup`, still applies.

#[cfg(unix)]
use nix::sys::signal::{SigSet, SigmaskHow, Signal};

/// Runs `work` with the signals that ask a process to end held back until it is done.
/// Threads started inside never receive them, which leaves them all to the calling thread.
#[cfg(unix)]
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let signals =
        SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGQUIT]);
    let before = signals.thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let result = work();
    // Setting a mask fails only for an invalid argument.
    let _ = before.and_then(|mask| mask.thread_set_mask());
    result
}

#[cfg(not(unix))]
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Makes a write past `ulimit -f` fail as on a full disk, where it would end the process.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = SigSet::from(Signal::SIGXFSZ).thread_block();
}
