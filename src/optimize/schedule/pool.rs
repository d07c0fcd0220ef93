//! The threads of a run. They take modules, parts and proofs alike, while the calling thread reports progress.

use crate::{Error, Result};
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::cell::{OnceCell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::{Rc, Weak};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

/// How often the calling thread asks whether to stop while it waits.
const PULSE: Duration = Duration::from_millis(20);

/// The stack of a worker, which is what a main thread usually has.
const STACK: usize = 8 << 20;

thread_local! {
    /// The pool that this thread holds.
    static HELD: RefCell<Weak<Pool>> = const { RefCell::new(Weak::new()) };
    /// On a worker: the `halt` of its pool.
    static HALT: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Threads that start when they are first needed, and end when the last holder lets go.
pub struct Pool {
    size: usize,
    /// Holds `None` if no thread could start.
    threads: OnceCell<Option<ThreadPool>>,
    handles: RefCell<Vec<JoinHandle<()>>>,
    /// Whether the tasks of the calling thread are to stop, with all that they have handed on.
    halt: Arc<AtomicBool>,
}

/// The pool of this thread, or a new one of so many `threads`. Every task runs in it while it is held.
pub fn hold(threads: usize) -> Rc<Pool> {
    HELD.with_borrow_mut(|held| {
        held.upgrade().filter(|pool| pool.size >= threads).unwrap_or_else(|| {
            let (handles, halt) = Default::default();
            let pool = Rc::new(Pool { size: threads, threads: OnceCell::new(), handles, halt });
            *held = Rc::downgrade(&pool);
            pool
        })
    })
}

impl Pool {
    /// The threads, which are fewer than asked if the system allows no more.
    fn threads(&self) -> Option<&ThreadPool> {
        let start = |size: usize| {
            let builder = ThreadPoolBuilder::new().num_threads(size).spawn_handler(|worker| {
                let halt = self.halt.clone();
                let handle = std::thread::Builder::new().stack_size(STACK).spawn(move || {
                    HALT.with(|own| _ = own.set(halt));
                    worker.run();
                })?;
                self.handles.borrow_mut().push(handle);
                Ok(())
            });
            builder.build().inspect_err(|_| self.join()).ok()
        };
        let sizes = std::iter::successors(Some(self.size), |size| Some(size / 2));
        self.threads.get_or_init(|| sizes.take_while(|&size| size > 1).find_map(start)).as_ref()
    }

    fn join(&self) {
        self.handles.take().into_iter().for_each(|handle| _ = handle.join());
    }
}

impl Drop for Pool {
    /// Waits for the threads, since a host may unload the plugin next.
    fn drop(&mut self) {
        self.threads.take();
        self.join();
    }
}

/// Runs `work` on each task, one thread for each of `tools`. `work` is also given the number of
/// tasks not yet begun, this one included, and a test for whether to stop. `stop` is only called
/// on this thread. A task may run tasks of its own, which the idle threads then take.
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
    let (sender, receiver) = mpsc::channel();
    let (sender, drain) = (&sender, &drain);
    if let Some(outer) = HALT.with(|halt| halt.get().cloned()) {
        // A worker takes tasks too, since waiting would leave its core idle.
        let (halt, (own, others)) = (AtomicBool::new(false), tools[..threads].split_at_mut(1));
        let is_halted = &|| halt.load(Relaxed) || outer.load(Relaxed);
        rayon_core::in_place_scope(|scope| {
            for tools in others {
                scope.spawn(move |_| _ = sender.send(drain(tools, is_halted)));
            }
            let outcome =
                drain(&mut own[0], &|| stop() && !halt.swap(true, Relaxed) || is_halted());
            halt.fetch_or(outcome.is_err(), Relaxed);
            outcome
        })?;
        return receiver.try_iter().collect();
    }
    let pool = hold(threads);
    let Some(workers) = pool.threads() else { return drain(&mut tools[0], stop) };
    let halt = &*pool.halt;
    halt.store(false, Relaxed);
    workers.in_place_scope(|scope| {
        for tools in &mut tools[..threads] {
            scope.spawn(move |_| _ = sender.send(drain(tools, &|| halt.load(Relaxed))));
        }
        let (mut outcome, mut busy) = (Ok(()), threads);
        while busy > 0 {
            if let Ok(result) = receiver.recv_timeout(PULSE) {
                (outcome, busy) = (outcome.and(result), busy - 1);
            }
            halt.fetch_or(busy > 0 && (outcome.is_err() || stop()), Relaxed);
        }
        outcome
    })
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
    let pool = (threads > 1).then(|| hold(2));
    let Some(workers) = pool.as_ref().and_then(|pool| pool.threads()) else {
        return Ok((own(), shielded(other)?));
    };
    let mut result = Err(Error::Internal("a worker is lost".into()));
    let own = workers.in_place_scope(|scope| {
        scope.spawn(|_| result = shielded(other));
        own()
    });
    Ok((own, result?))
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

    /// Each inner task waits until all four have begun, so they cannot take turns on fewer threads.
    #[test]
    fn the_tasks_of_tasks_share_the_threads_of_one_pool() {
        let (_pool, all) = (hold(4), std::sync::Barrier::new(4));
        let threads = Mutex::new(std::collections::HashSet::new());
        for _ in 0..3 {
            let outer = |(): &mut (), (): &mut (), _, stop: &dyn Fn() -> bool| {
                run(&mut [(); 2], &mut [(); 2], stop, |(), (), _, _| {
                    threads.lock().unwrap().insert(std::thread::current().id());
                    all.wait();
                })
                .unwrap()
            };
            run(&mut [(); 2], &mut [(); 2], &|| false, outer).unwrap();
        }
        assert_eq!(threads.into_inner().unwrap().len(), 4);
    }

    #[test]
    fn a_stop_reaches_the_tasks_of_tasks() {
        let (_pool, begun) = (hold(4), AtomicBool::new(false));
        let outer = |(): &mut (), (): &mut (), _, _: &dyn Fn() -> bool| {
            run(&mut [(); 2], &mut [(); 2], &|| false, |(), (), _, stop| {
                begun.store(true, Relaxed);
                while !stop() {
                    std::thread::yield_now();
                }
            })
            .unwrap()
        };
        run(&mut [(); 2], &mut [(); 2], &|| begun.load(Relaxed), outer).unwrap();
        assert!(begun.into_inner());
    }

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
