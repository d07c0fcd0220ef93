//! Runs a [rewritten](super::rewrite) script: counts its work, follows its lines, and decides who
//! gets each command.

use super::rewrite::{self, DISPATCH, Fault};
use super::words::{Listed, Options, fail};
use super::{expr, lists, strings};
use crate::formats::file::quote;
use molt::{ContextID, Exception, Interp, MoltResult, Value};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

/// Work is counted in items of lists and bytes of text. A command takes as long as this many.
const COMMAND_WORK: usize = 1000;

/// The longest word, in bytes. It holds a list of several million objects.
const LONGEST: usize = 1 << 26;

/// The bytes of stack that calls may take up, so that a thread with 1 MiB has enough.
const STACK: usize = 1 << 19;

/// The commands that would reach outside the script.
const FORBIDDEN: &str = "cd close exec exit file gets glob load open read read_sdc socket source";

/// The commands of `molt` that are taken away.
const REMOVED: &str = "assert_eq exit parse pclear pdump puts rename source time";

/// Adds commands to the language.
pub trait Host {
    /// Runs the command `name`, which is on `line`, or returns `None` if there is no such command.
    fn call(&mut self, line: usize, name: &str, words: &[Value]) -> Option<MoltResult>;

    /// Notes that nobody knows the command `name`.
    fn skip(&mut self, line: usize, name: &str);

    /// The work done since this was last called.
    fn take_work(&mut self) -> usize;
}

struct State {
    host: Rc<RefCell<dyn Host>>,
    /// That of the last command begun.
    line: usize,
    work_left: usize,
    /// An address at the base of the stack.
    base: usize,
    /// Why the script has to end, whatever it catches.
    fatal: Option<Fault>,
    /// The bodies and conditions met so far, each with its line, and the position of each.
    texts: Vec<(Value, usize)>,
    positions: FxHashMap<(String, usize), usize>,
    /// The bodies that have been run, rewritten.
    scripts: FxHashMap<usize, Value>,
    /// A script that runs the words in the variable named as the dispatching command.
    forward: Value,
}

/// Runs `text`, with at most the work of so many `commands`.
///
/// # Errors
/// If it fails, or does not end.
pub fn run(text: &str, host: Rc<RefCell<dyn Host>>, commands: usize) -> Result<(), Fault> {
    // `molt` would panic as it fills `env`.
    let is_text = |text: &std::ffi::OsStr| text.to_str().is_some();
    if let Some((name, _)) =
        std::env::vars_os().find(|(name, value)| !is_text(name) || !is_text(value))
    {
        return Err((
            1,
            format!("the environment variable {} is not UTF-8", quote(&name.to_string_lossy())),
        ));
    }
    let script = rewrite::script(&rewrite::join_lines(text), 1)?;
    let mut interp = Interp::new();
    let id = interp.save_context(State {
        host,
        line: 1,
        work_left: commands.saturating_mul(COMMAND_WORK),
        base: stack_address(),
        fatal: None,
        texts: Vec::new(),
        positions: FxHashMap::default(),
        scripts: FxHashMap::default(),
        forward: format!("{{*}}${{{DISPATCH}}}").into(),
    });
    REMOVED.split(' ').for_each(|name| interp.remove_command(name));
    interp.add_context_command(DISPATCH, dispatch, id);
    interp.add_context_command("@body", body, id);
    interp.add_context_command("@condition", condition, id);
    interp.add_command("@word", |_, _, words| Ok(words[words.len() - 1].clone()));
    // `molt` panics at a few malformed lists and return codes.
    let result = catch_unwind(AssertUnwindSafe(|| interp.eval(&script)));
    let result = result.unwrap_or_else(|_| fail("the command is malformed"));
    let state = interp.context::<State>(id);
    match state.fatal.take() {
        Some(fault) => Err(fault),
        None => result.map(drop).map_err(|error| (state.line, error.value().to_string())),
    }
}

fn stack_address() -> usize {
    let here = 0_u8;
    std::hint::black_box(&raw const here).addr()
}

impl State {
    /// Counts `work`, and fails if the script has gone too far.
    fn spend(&mut self, work: usize) -> Result<(), Exception> {
        self.work_left = self.work_left.saturating_sub(work);
        if self.work_left == 0 {
            self.stop("the script runs too long: is a loop endless?");
        } else if stack_address().abs_diff(self.base) > STACK {
            self.stop("calls are nested too deeply: is a recursion endless?");
        }
        self.fatal.as_ref().map_or(Ok(()), |fault| fail(&fault.1))
    }

    fn stop(&mut self, why: &str) {
        self.fatal.get_or_insert((self.line, why.into()));
    }

    /// A command that passes `text`, which starts on `line`, to `command`.
    fn defer(&mut self, command: &str, text: &Value, line: usize) -> String {
        let at = *self.positions.entry((text.to_string(), line)).or_insert_with(|| {
            self.work_left = self.work_left.saturating_sub(64 * text.as_str().len());
            self.texts.push((text.clone(), line));
            self.texts.len() - 1
        });
        format!("{command} {at}")
    }
}

/// The position, text and line of what a [deferred](State::defer) command is about.
fn recall(state: &mut State, words: &[Value]) -> Result<(usize, Value, usize), Exception> {
    let at = words[words.len() - 1].as_int()? as usize;
    let Some((text, line)) = state.texts.get(at).cloned() else { return fail("no such script") };
    state.line = line;
    state.spend(COMMAND_WORK).map(|()| (at, text, line))
}

fn body(interp: &mut Interp, id: ContextID, words: &[Value]) -> MoltResult {
    let state = interp.context::<State>(id);
    let (at, text, line) = recall(state, words)?;
    if !state.scripts.contains_key(&at) {
        let script = rewrite::script(text.as_str(), line).or_else(|(line, why)| {
            state.line = line;
            fail(why)
        })?;
        state.scripts.insert(at, script.into());
    }
    let script = state.scripts[&at].clone();
    interp.eval_value(&script)
}

fn condition(interp: &mut Interp, id: ContextID, words: &[Value]) -> MoltResult {
    let (_, text, line) = recall(interp.context(id), words)?;
    expr::truth(&evaluate(interp, text.as_str(), line)?).map(Value::from)
}

fn evaluate(interp: &mut Interp, text: &str, line: usize) -> MoltResult {
    expr::evaluate(text, line, &mut |word| interp.eval(&format!("@word {word}")))
}

/// Runs `text`, which starts on `line`.
fn run_text(interp: &mut Interp, id: ContextID, text: &Value, line: usize) -> MoltResult {
    let script = interp.context::<State>(id).defer("@body", text, line);
    interp.eval(&script)
}

fn dispatch(interp: &mut Interp, id: ContextID, all: &[Value]) -> MoltResult {
    let [_, lines, name, words @ ..] = all else { return Ok(Value::empty()) };
    let (lines, name) = (lines.as_list()?, name.as_str().trim_start_matches("::"));
    let line_of = |word: usize| {
        lines.get(word).or(lines.last()).and_then(|line| line.as_int().ok()).unwrap_or(1) as usize
    };
    let (state, line) = (interp.context::<State>(id), line_of(0));
    state.line = line;
    // These take no longer for a long list, and make nothing longer.
    let is_quick = ["lindex", "llength"].contains(&name);
    let bytes: usize = words.iter().filter(|_| !is_quick).map(|word| word.as_str().len()).sum();
    if bytes > LONGEST {
        state.stop("a value grows too long");
    }
    state.spend(COMMAND_WORK + bytes)?;
    let host = state.host.clone();
    match name {
        "puts" => Ok(Value::empty()),
        "expr" => evaluate(interp, &lists::concat(words), line),
        "eval" => run_text(interp, id, &lists::concat(words).into(), line_of(1)),
        "switch" => switch(interp, id, words, line_of(words.len())),
        "foreach_in_collection" => forward(interp, id, "foreach", words, &line_of),
        _ if FORBIDDEN.split(' ').any(|known| known == name) => {
            fail(format!("`{name}` is not allowed in a constraint file"))
        }
        _ => {
            if let Some(result) =
                lists::call(interp, name, words).or_else(|| strings::call(interp, name, words))
            {
                return result;
            } else if interp.has_command(name) {
                return forward(interp, id, name, words, &line_of);
            } else if words.is_empty()
                && name.chars().all(|next| next.is_ascii_digit() || "*?:".contains(next))
            {
                // The subscript of a bus, as in `data[3]`.
                return Ok(format!("[{name}]").into());
            }
            let mut host = host.borrow_mut();
            let result = host.call(line, name, words).unwrap_or_else(|| {
                host.skip(line, name);
                Ok(Value::empty())
            });
            interp.context::<State>(id).spend(host.take_work()).and(result)
        }
    }
}

/// Has `molt` run one of its own commands, or a procedure. The name is word 0 to `line_of`.
fn forward(
    interp: &mut Interp,
    id: ContextID,
    name: &str,
    words: &[Value],
    line_of: &dyn Fn(usize) -> usize,
) -> MoltResult {
    if let ("llength" | "join", [list, ..]) | ("foreach" | "proc", [_, list, _]) = (name, words) {
        list.items()?;
    }
    let keeps_lists = ["set", "llength", "foreach", "join", "return"].contains(&name);
    let mut words = if keeps_lists { words.to_vec() } else { lists::as_text(words) };
    let (state, count) = (interp.context::<State>(id), words.len());
    let mut wants_condition = true;
    for (at, word) in words.iter_mut().enumerate() {
        let is_condition = match (name, at) {
            ("if", _)
                if ["then", "else", "elseif"].contains(&word.as_str()) && !wants_condition =>
            {
                wants_condition = word.as_str() == "elseif";
                continue;
            }
            ("if", _) => std::mem::take(&mut wants_condition),
            ("while", 0) | ("for", 1) => true,
            ("while" | "for", _) | ("catch", 0) => false,
            ("foreach" | "proc", _) if at + 1 == count => false,
            _ => continue,
        };
        *word = match is_condition {
            true => format!("[{}]", state.defer("@condition", word, line_of(at + 1))).into(),
            false => state.defer("@body", word, line_of(at + 1)).into(),
        };
    }
    let script = state.forward.clone();
    // A global variable is reached from a scope of its own, where no local one hides it.
    let variable = match name {
        "set" | "append" | "lappend" | "incr" => words.first_mut(),
        "info" | "array" | "dict" => words.get_mut(1),
        "unset" => words.last_mut(),
        _ => None,
    };
    let global = variable.and_then(|word| {
        *word = word.as_str().strip_prefix("::")?.into();
        Some(word.as_var_name())
    });
    if let Some(global) = &global {
        interp.push_scope();
        interp.upvar(0, global.name());
    }
    words.insert(0, name.into());
    let result =
        interp.set_scalar(DISPATCH, words.into()).and_then(|()| interp.eval_value(&script));
    global.inspect(|_| interp.pop_scope());
    // These copy all that the variable has.
    let copied = match (name, &result) {
        ("append", Ok(text)) => text.as_str().len() / 16,
        ("lappend", Ok(list)) => list.as_list()?.len(),
        ("dict", Ok(dict)) => dict.as_str().len(),
        _ => return result,
    };
    interp.context::<State>(id).spend(copied).and(result)
}

/// `line` is that of the last word.
fn switch(interp: &mut Interp, id: ContextID, words: &[Value], line: usize) -> MoltResult {
    let (options, words) = Options::split(words, "-exact -glob -regexp -nocase", 2)?;
    let arms = if let [_, list] = words { list.items()?.to_vec() } else { words[1..].to_vec() };
    if arms.len() % 2 == 1 {
        return fail("a pattern of `switch` has no body");
    }
    let mut is_found = false;
    for (at, arm) in arms.chunks(2).enumerate() {
        is_found |= arm[0].as_str() == "default" && 2 * at + 2 == arms.len()
            || options.matcher(arm[0].as_str(), "-exact")?.is_match(words[0].as_str());
        if is_found && arm[1].as_str() != "-" {
            let before =
                words[1].as_str().split_once(arm[1].as_str()).map_or("", |(before, _)| before);
            return run_text(interp, id, &arm[1], line + rewrite::lines(before));
        }
    }
    Ok(Value::empty())
}
