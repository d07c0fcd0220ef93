//! Stopping on Ctrl-C and SIGTERM without losing the gains so far.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

const SIGNALS: [libc::c_int; 2] = [libc::SIGINT, libc::SIGTERM];

/// Signals this close to the first are the same stop: `timeout` sends one to its child and another
/// to its group. That is long enough for a busy machine, and too short to see that a stop is slow.
const SAME_STOP: Duration = Duration::from_millis(500);

static STOP: AtomicBool = AtomicBool::new(false);

/// When the first signal came, in nanoseconds of [`now`]; 0 until then.
static FIRST: AtomicU64 = AtomicU64::new(0);

/// How many guards are alive, and the handlers that the first of them replaced.
static HOST: Mutex<(usize, Vec<(libc::c_int, libc::sigaction)>)> = Mutex::new((0, Vec::new()));

/// While it lives, the first SIGINT or SIGTERM sets [`stop`](Self::stop) and one that comes half
/// a second or more after it ends the process. Dropping it gives the host its handlers back, once
/// that half second is over. A signal that the host ignores stays so.
#[derive(Debug)]
pub struct SignalGuard(());

impl SignalGuard {
    /// Takes over the two signals.
    pub fn install() -> Self {
        let (guards, replaced) = &mut *HOST.lock().unwrap_or_else(PoisonError::into_inner);
        if *guards == 0 {
            STOP.store(false, Ordering::Relaxed);
            FIRST.store(0, Ordering::Relaxed);
            for signal in SIGNALS {
                let host = exchange(signal, None);
                if host.sa_sigaction != libc::SIG_IGN {
                    let mut ours = host;
                    ours.sa_sigaction = on_signal as *const () as libc::sighandler_t;
                    ours.sa_flags = libc::SA_RESTART;
                    replaced.push((signal, exchange(signal, Some(&ours))));
                }
            }
        }
        *guards += 1;
        Self(())
    }

    /// The flag for [`Control::stop`](crate::optimize::Control::stop).
    pub fn stop(&self) -> &AtomicBool {
        &STOP
    }
}

impl Drop for SignalGuard {
    fn drop(&mut self) {
        let (guards, replaced) = &mut *HOST.lock().unwrap_or_else(PoisonError::into_inner);
        *guards -= 1;
        if *guards == 0 {
            // A repeat that is still on its way would end a host that has yet to write the result.
            let first = FIRST.load(Ordering::Relaxed);
            if first != 0 {
                std::thread::sleep(SAME_STOP.saturating_sub(since(first)));
            }
            for (signal, host) in replaced.drain(..) {
                exchange(signal, Some(&host));
            }
        }
    }
}

/// Returns the action for `signal`, and puts `new` in its place if there is one.
fn exchange(signal: libc::c_int, new: Option<&libc::sigaction>) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and both pointers are null or to live values.
    unsafe {
        let mut old = std::mem::zeroed();
        libc::sigaction(signal, new.map_or(std::ptr::null(), std::ptr::from_ref), &mut old);
        old
    }
}

/// The monotonic clock in nanoseconds, never 0. Unlike `Instant`, it is safe in a signal handler.
fn now() -> u64 {
    // SAFETY: all zeros is a valid `timespec`, and the pointer is to a live one.
    let time = unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time);
        time
    };
    (time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64).max(1)
}

fn since(moment: u64) -> Duration {
    Duration::from_nanos(now().saturating_sub(moment))
}

extern "C" fn on_signal(signal: libc::c_int) {
    let earlier = FIRST.compare_exchange(0, now(), Ordering::Relaxed, Ordering::Relaxed).err();
    STOP.store(true, Ordering::Relaxed);
    if earlier.is_some_and(|first| since(first) >= SAME_STOP) {
        // SAFETY: both calls are async-signal-safe. The signal is delivered when this returns.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_sets_the_flag_and_the_host_gets_its_handler_back() {
        let host = exchange(libc::SIGTERM, None).sa_sigaction;
        let guard = SignalGuard::install();
        drop(SignalGuard::install());
        assert!(!guard.stop().load(Ordering::Relaxed));
        // SAFETY: the guard handles the signal.
        unsafe { libc::raise(libc::SIGTERM) };
        assert!(guard.stop().load(Ordering::Relaxed));
        drop(guard);
        assert_eq!(exchange(libc::SIGTERM, None).sa_sigaction, host);
    }
}
