//! Runs a script on a thread of its own, answers its calls, and gives it up if it does not end.

use super::protocol::{Fault, Host, Location};
use super::script::{COMMAND_WORK, Message, STACK, Script, Status, TOO_LONG};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// The time that Jim may take for each command that a script is allowed, and at least. Counted work
/// ends an endless loop far sooner, unless each turn is slow and allocates nothing.
const TIME_PER_COMMAND: Duration = Duration::from_micros(20);
const LEAST_TIME: Duration = Duration::from_secs(10);

/// How long a script that must end is waited for.
const PATIENCE: Duration = Duration::from_millis(250);

/// Runs `text`, which is all of `file`, with at most the work of so many `commands`.
///
/// # Errors
/// If it fails, or does not end.
pub fn run(text: &str, file: &str, host: &mut dyn Host, commands: usize) -> Result<(), Fault> {
    let ((to_host, messages), (to_script, answers)) = (channel(), channel());
    let status = Arc::new(Status::default());
    let script = Script::new(status.clone(), (to_host, answers), commands * COMMAND_WORK);
    let (own, names) = ([text, file].map(String::from), host.commands());
    let thread = std::thread::Builder::new().name("tcl".into()).stack_size(STACK);
    let failure = |why: String| (Location { file: file.into(), line: 1 }, why);
    let started = thread.spawn(move || script.run(&own[0], &own[1], &names));
    started.map_err(|error| failure(format!("cannot start Tcl: {error}")))?;

    let mut time_left = TIME_PER_COMMAND.mul_f64(commands as f64).max(LEAST_TIME);
    loop {
        let (asked, fatal) = (Instant::now(), status.fatal.get());
        let message = messages.recv_timeout(PATIENCE);
        time_left = time_left.saturating_sub(asked.elapsed());
        match (message, fatal) {
            (Ok(Message::End(result)), _) => return result,
            (Ok(Message::Call(call)), _) => _ = to_script.send((host.call(call), host.take_work())),
            (Ok(Message::Sourced(file)), _) => host.sourced(&file),
            (Err(_), Some(fault)) => return Err(fault.clone()),
            (Err(RecvTimeoutError::Timeout), None) => {}
            (Err(RecvTimeoutError::Disconnected), None) => {
                return Err(failure("Tcl has failed".into()));
            }
        }
        if time_left.is_zero() {
            status.abort(TOO_LONG);
        }
    }
}
