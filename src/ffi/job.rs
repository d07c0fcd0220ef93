//! A job's life: options, callbacks, the run, and errors.

use super::change::Changes;
use super::describe::Design;
use super::guard::Callbacks;
use super::{abi, c_string, items, text};
use crate::commands::command::{Command, Session};
use crate::commands::signals::SignalGuard;
use crate::{Error, Result, commands};
use std::ffi::{CString, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

/// What a `qsynth_job` is.
pub(super) struct Job {
    command: Box<dyn Command>,
    started: Instant,
    callbacks: Callbacks,
    catch_signals: bool,
    finished: bool,
    pub design: Design,
    pub changes: Changes,
    status: abi::qsynth_status,
    error: CString,
    help: CString,
    report: CString,
}

impl Job {
    /// Does one step on a job that has neither failed nor finished, and records how it went.
    pub fn attempt(
        job: Option<&mut Self>,
        step: impl FnOnce(&mut Self) -> Result<()>,
    ) -> abi::qsynth_status {
        let Some(job) = job else { return abi::QSYNTH_ERROR_USAGE };
        if job.status == abi::QSYNTH_OK {
            let result = if job.finished {
                Err(Error::Usage("the job has run already".into()))
            } else {
                catch_unwind(AssertUnwindSafe(|| step(job))).unwrap_or_else(|panic| {
                    let message = panic.downcast_ref::<String>().map(String::as_str);
                    let message = message.or_else(|| panic.downcast_ref::<&str>().copied());
                    Err(Error::Internal(message.unwrap_or("a panic").into()))
                })
            };
            if let Err(error) = result {
                (job.status, job.error) = (status_of(&error), c_string(&error.to_string()));
            }
        }
        job.status
    }

    /// Runs `work` under the job's callbacks and signal handling, and ends the job.
    fn finish<T>(
        &mut self,
        work: impl FnOnce(&mut dyn Command, &mut Design, &mut Session) -> Result<T>,
    ) -> Result<T> {
        self.finished = true;
        let signals = self.catch_signals.then(SignalGuard::install);
        let stop = signals.as_ref().map(SignalGuard::stop);
        let mut session = Session { started: self.started, stop, observer: &mut self.callbacks };
        let result = work(self.command.as_mut(), &mut self.design, &mut session)?;
        self.callbacks.check()?;
        self.report = c_string(&self.command.report());
        Ok(result)
    }
}

fn status_of(error: &Error) -> abi::qsynth_status {
    match error {
        Error::Usage(_) => abi::QSYNTH_ERROR_USAGE,
        Error::Io { .. } => abi::QSYNTH_ERROR_IO,
        Error::Parse { .. } => abi::QSYNTH_ERROR_PARSE,
        Error::Invalid(_) => abi::QSYNTH_ERROR_INVALID,
        Error::Inexpressible(_) => abi::QSYNTH_ERROR_INEXPRESSIBLE,
        Error::Limit(_) => abi::QSYNTH_ERROR_LIMIT,
        Error::Internal(_) => abi::QSYNTH_ERROR_INTERNAL,
    }
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_job_new(command: *const c_char) -> Option<Box<Job>> {
    // SAFETY: the header asks for a C string.
    let command = commands::named(&unsafe { text(command, "the command") }.ok()?)?;
    Some(Box::new(Job {
        help: c_string(&command.help()),
        command,
        started: Instant::now(),
        callbacks: Callbacks::default(),
        catch_signals: false,
        finished: false,
        design: Design::default(),
        changes: Changes::default(),
        status: abi::QSYNTH_OK,
        error: CString::default(),
        report: CString::default(),
    }))
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_job_free(job: Option<Box<Job>>) {
    drop(job);
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_error(job: Option<&Job>) -> *const c_char {
    job.map_or(c"the job is NULL", |job| &job.error).as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_help(job: Option<&Job>) -> *const c_char {
    job.map_or(c"", |job| &job.help).as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_report(job: Option<&Job>) -> *const c_char {
    job.map_or(c"", |job| &job.report).as_ptr()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_set_option(
    job: Option<&mut Job>,
    name: *const c_char,
    value: *const c_char,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        // SAFETY: the header asks for C strings.
        let (name, value) = unsafe { (text(name, "the option's name")?, text(value, "")) };
        job.command.set(&name, &value.unwrap_or_default())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn qsynth_parse_options(
    job: Option<&mut Job>,
    words: *const *const c_char,
    count: usize,
    taken: *mut usize,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        // SAFETY: the header asks for `count` C strings, and for null or a place for the answer.
        unsafe {
            let words = items(words, count, "the list of words")?.iter();
            let words = words.map(|&word| text(word, "a word").map(String::from));
            let used = job.command.parse(&words.collect::<Result<Vec<_>>>()?)?;
            if !taken.is_null() {
                taken.write(used);
            }
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_on_log(
    job: Option<&mut Job>,
    callback: abi::qsynth_log_fn,
    context: *mut c_void,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        job.callbacks.log = callback.map(|callback| (callback as usize, context as usize));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_on_progress(
    job: Option<&mut Job>,
    callback: abi::qsynth_progress_fn,
    context: *mut c_void,
) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        job.callbacks.progress = callback.map(|callback| (callback as usize, context as usize));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_catch_signals(job: Option<&mut Job>) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        job.catch_signals = true;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_run(job: Option<&mut Job>) -> abi::qsynth_status {
    Job::attempt(job, |job| {
        let edits = job.finish(|command, design, session| command.run(design.take(), session))?;
        job.changes = Changes::new(edits);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_next_change(job: Option<&mut Job>) -> Option<&abi::qsynth_change> {
    job?.changes.advance()
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_change_name(job: Option<&Job>) -> *const c_char {
    job.and_then(|job| job.changes.name.as_ref()).map_or(std::ptr::null(), |name| name.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_verifies(job: Option<&Job>) -> c_int {
    job.is_some_and(|job| job.status == abi::QSYNTH_OK && job.command.verifies()).into()
}

#[unsafe(no_mangle)]
extern "C" fn qsynth_verify(job: Option<&Job>, changed: Option<&mut Job>) -> abi::qsynth_status {
    Job::attempt(changed, |changed| {
        let job = job.filter(|job| job.status == abi::QSYNTH_OK && job.command.verifies());
        let job =
            job.ok_or_else(|| Error::Usage("the job has not run with the option `verify`".into()))?;
        job.command.verify(changed.design.take().selected())
    })
}
