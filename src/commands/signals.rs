//! Stopping on Ctrl-C and SIGTERM without losing the gains so far.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

const SIGNALS: [libc::c_int; 2] = [libc::SIGINT, libc::SIGTERM];

static STOP: AtomicBool = AtomicBool::new(false);

/// How many guards are alive, and the handlers that the first of them replaced.
static HOST: Mutex<(usize, Vec<(libc::c_int, libc::sigaction)>)> = Mutex::new((0, Vec::new()));

/// While it lives, the first SIGINT or SIGTERM sets [`stop`](Self::stop) and the second ends the
/// process. Dropping it gives the host its handlers back. A signal that the host ignores stays so.
#[derive(Debug)]
pub struct SignalGuard(());

impl SignalGuard {
    /// Takes over the two signals.
    pub fn install() -> Self {
        let (guards, replaced) = &mut *HOST.lock().unwrap_or_else(PoisonError::into_inner);
        if *guards == 0 {
            STOP.store(false, Ordering::Relaxed);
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

extern "C" fn on_signal(signal: libc::c_int) {
    if STOP.swap(true, Ordering::Relaxed) {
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
