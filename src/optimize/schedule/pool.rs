//! Runs tasks on threads while the calling thread reports progress.

use crate::{Error, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

/// How often the calling thread asks whether to stop while it waits.
const PULSE: Duration = Duration::from_millis(20);

/// The stack of a worker, which is what a main thread usually has.
const STACK: usize = 8 << 20;

/// Runs `work` on each task, one thread for each of `tools`. `work` is also given the number of
/// tasks not yet begun, this one included, and a test for whether to stop. `stop` is only called
/// on this thread.
///
/// # Errors
/// [`Error::Internal`] if `work` panics.
pub fn run<Tools: Send, Task: Send>(
    tools: &mut [Tools],
    tasks: &mut [Task],
    stop: &dyn Fn() -> bool,
    work: impl Fn(&mut Tools, &mut Task, usize, &dyn Fn() -> bool) + Sync,
) -> Result<()> {
    let threads = tools.len().min(tasks.len());
    let queue = Mutex::new(tasks.iter_mut());
    let drain = |tools: &mut Tools, stop: &dyn Fn() -> bool| {
        let next = || {
            let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
            Some(queue.len()).zip(queue.next())
        };
        shielded(|| {
            while let Some((left, task)) = next().filter(|_| !stop()) {
                work(tools, task, left, stop);
            }
        })
    };
    if threads <= 1 {
        return drain(&mut tools[0], stop);
    }
    let halt = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for tools in &mut tools[..threads] {
            let (sender, drain, halt) = (sender.clone(), &drain, &halt);
            // A thread that cannot start leaves its tasks to the others, or to this one.
            let _ = std::thread::Builder::new()
                .stack_size(STACK)
                .spawn_scoped(scope, move || sender.send(drain(tools, &|| halt.load(Relaxed))));
        }
        drop(sender);
        let mut outcome = Ok(());
        loop {
            match receiver.recv_timeout(PULSE) {
                Ok(result) => outcome = outcome.and(result),
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(mpsc::RecvTimeoutError::Disconnected) => break outcome,
            }
            halt.fetch_or(outcome.is_err() || stop(), Relaxed);
        }
    })?;
    drain(&mut tools[0], stop)
}

/// The results of `own`, which runs on this thread, and of `other`, which runs beside it if there are
/// several `threads` and else after it.
///
/// # Errors
/// [`Error::Internal`] if `other` panics.
pub fn beside<Own, Other: Send>(
    threads: usize,
    own: impl FnOnce() -> Own,
    other: impl FnOnce() -> Other + Send,
) -> Result<(Own, Other)> {
    let (other, result) = (Mutex::new(Some(other)), Mutex::new(None));
    let run = || {
        let job = other.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(done) = job.map(shielded) {
            *result.lock().unwrap_or_else(PoisonError::into_inner) = Some(done);
        }
    };
    let own = match threads {
        0 | 1 => own(),
        _ => std::thread::scope(|scope| {
            // A thread that cannot start leaves its job to this one.
            let _ = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, run);
            own()
        }),
    };
    run();
    let other = result.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok((own, other.unwrap_or_else(|| Err(Error::Internal("a worker is lost".into())))?))
}

/// The result of `job`.
///
/// # Errors
/// [`Error::Internal`] if it panics.
pub fn shielded<T>(job: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(job)).map_err(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Error::Internal(text.unwrap_or("a worker failed").into())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_any_thread_is_an_error() {
        for threads in [1, 3] {
            let work = |(): &mut (), task: &mut usize, _, _: &dyn Fn() -> bool| {
                assert!(*task != 5, "task five")
            };
            let result =
                run(&mut vec![(); threads], &mut (0..9).collect::<Vec<_>>(), &|| false, work);
            assert_eq!(result.unwrap_err().to_string(), "internal error: task five");
        }
    }
}
