//! Runs a script in Jim: follows its lines, counts its work, and passes the host's commands on.

use super::jim::{self, Code, Interpreter, Word};
use super::protocol::{Call, Fault, Location};
use super::{expression, files};
use crate::formats::file::quote;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex, OnceLock};

/// The bytes of stack that the script's thread needs. Jim recurses over nested lists and commands.
pub const STACK: usize = 1 << 28;

/// Work is counted in bytes that are allocated. A command takes as long as this many.
pub const COMMAND_WORK: usize = 1000;

/// The work that one command may do past the script's limit before its thread is halted.
const OVERDRAFT: usize = 1 << 28;

pub const TOO_LONG: &str = "the script runs too long, or takes too much memory";

/// The commands that would reach outside the script.
const FORBIDDEN: &str = "cd close exec exit gets glob load open read socket";

/// Takes away what only Jim has, and adds what it lacks. `@trace` sees every command from here on.
const PRELUDE: &str = "
    set env [env]
    foreach name {expr if while for catch try lsearch} {rename $name @$name}
    unset name
    proc puts args {}
    proc package args {}
    alias foreach_in_collection foreach
    alias lsearch @lsearch -glob
    xtrace @trace
    foreach name {+ - * / env exists local loop rand range ref time timerate xtrace} {rename $name {}}
    unset name";

/// OpenSTA's variables change what it times, so the host gets to see those that were set.
const EPILOGUE: &str = "foreach name [info globals sta_*] {set_app_var $name [set $name]}";

/// What the script's thread tells the host's.
pub enum Message {
    Call(Call),
    Sourced(String),
    End(Result<(), Fault>),
}

/// The outcome of a call, and the work that it took.
pub type Answer = (Result<String, String>, usize);

/// What both threads see.
#[derive(Default)]
pub struct Status {
    /// That of the last command begun.
    location: Mutex<Location>,
    /// Why the script has to end, whatever it catches.
    pub fatal: OnceLock<Fault>,
}

impl Status {
    fn location(&self) -> Location {
        self.location.lock().map(|location| location.clone()).unwrap_or_default()
    }

    pub fn abort(&self, why: &str) {
        self.fatal.get_or_init(|| (self.location(), why.into()));
    }
}

/// One run of a script.
pub struct Script {
    status: Arc<Status>,
    host: (Sender<Message>, Receiver<Answer>),
    work: Cell<usize>,
    most_work: usize,
    /// The files so far, and those that are running. Other commands are Jim's own or made up.
    files: RefCell<Vec<Arc<str>>>,
    running: RefCell<Vec<String>>,
    /// How many `catch` and `try` commands are running.
    catches: Cell<usize>,
}

fn stack_address() -> usize {
    let here = 0_u8;
    std::hint::black_box(&raw const here).addr()
}

fn texts(words: &[Word]) -> Vec<String> {
    words.iter().map(Word::text).collect()
}

impl Script {
    pub fn new(
        status: Arc<Status>,
        host: (Sender<Message>, Receiver<Answer>),
        most_work: usize,
    ) -> Self {
        let (work, catches, files, running) = Default::default();
        Self { status, host, work, most_work, files, running, catches }
    }

    /// Runs `text` with the host's `commands`, and sends the host its end.
    pub fn run(self, text: &str, file: &str, commands: &[&str]) {
        let (this, base) = (Rc::new(self), stack_address());
        let watched = this.clone();
        let watcher = Rc::new(move |bytes| watched.allocate(bytes, base.abs_diff(stack_address())));
        let result = jim::with_interpreter(watcher, |jim| {
            this.set_up(jim, commands);
            let is_done = this.run_file(jim, text, file) == jim::OK;
            let is_done = is_done && jim.run(EPILOGUE, "") == jim::OK;
            match this.status.fatal.get() {
                Some(fault) => Err(fault.clone()),
                None if is_done => Ok(()),
                None => Err(this.fault(jim)),
            }
        });
        _ = this.host.0.send(Message::End(result));
    }

    fn set_up(self: &Rc<Self>, jim: Interpreter, commands: &[&str]) {
        let define = |name: &str, command: fn(&Self, Interpreter, &[Word]) -> Code| {
            let this = self.clone();
            jim.define(name, move |jim, words| command(&this, jim, words));
        };
        define("@trace", Self::trace);
        jim.run(PRELUDE, "");
        commands.iter().for_each(|name| define(name, Self::ask_host));
        define("unknown", |this, jim, words| this.ask_host(jim, &words[1..]));
        ["expr", "if", "while", "for"].into_iter().for_each(|name| define(name, Self::evaluate));
        ["catch", "try"].into_iter().for_each(|name| define(name, Self::catch));
        ["source", "read_sdc"].into_iter().for_each(|name| define(name, Self::source));
        define("file", |_, jim, words| jim.finish(files::command(&texts(&words[1..]))));
        define("pwd", |_, jim, _| jim.finish(files::command(&["normalize".into(), ".".into()])));
        FORBIDDEN.split(' ').for_each(|name| define(name, Self::refuse));
    }

    fn spend(&self, work: usize) {
        self.work.set(self.work.get().saturating_add(work));
    }

    /// Jim cannot be refused memory, nor be left in the middle of a command. So where one command
    /// would take all the memory or the stack, the thread halts for good, and the host goes on.
    fn allocate(&self, bytes: usize, stack: usize) {
        self.spend(bytes);
        let is_too_deep = stack > STACK / 2;
        if is_too_deep || bytes > OVERDRAFT || self.work.get() > self.most_work + OVERDRAFT {
            self.status.abort(if is_too_deep {
                "commands are nested too deeply"
            } else {
                TOO_LONG
            });
            loop {
                std::thread::park();
            }
        }
    }

    /// Runs before each command, with its file and line as the third and fourth words.
    fn trace(&self, jim: Interpreter, words: &[Word]) -> Code {
        if let Some(found) = words.get(2..4).and_then(|words| self.locate(words))
            && let Ok(mut location) = self.status.location.lock()
        {
            *location = found;
        }
        self.spend(COMMAND_WORK);
        if self.work.get() > self.most_work {
            self.status.abort(TOO_LONG);
        }
        self.status.fatal.get().inspect(|_| jim.interrupt());
        jim::OK
    }

    /// A file and a line, if the file is one of the user's.
    fn locate(&self, words: &[Word]) -> Option<Location> {
        let [file, line] = words else { return None };
        let name = file.text();
        let file = self.files.borrow().iter().rfind(|known| ***known == *name)?.clone();
        Some(Location { file, line: line.text().parse().ok()? })
    }

    fn fault(&self, jim: Interpreter) -> Fault {
        let found = jim.backtrace().chunks(4).find_map(|call| self.locate(call.get(1..3)?));
        let why = Some(jim.result().text()).filter(|why| !why.is_empty());
        let why =
            why.unwrap_or_else(|| "the script ends by an error, `break` or `continue`".into());
        (found.unwrap_or_else(|| self.status.location()), why)
    }

    fn run_file(&self, jim: Interpreter, text: &str, file: &str) -> Code {
        let name_script = |file: &str| jim.call(&["info", "script", file].map(|w| jim.word(w)));
        if !self.files.borrow().iter().any(|known| **known == *file) {
            self.files.borrow_mut().push(file.into());
        }
        self.running.borrow_mut().push(file.into());
        name_script(file);
        let code = jim.run(&with_ascii_names(&text.replace("\r\n", "\n")), file);
        let result = jim.result().text();
        self.running.borrow_mut().pop();
        let outer = self.running.borrow().last().cloned();
        outer.inspect(|outer| _ = name_script(outer));
        jim.finish(Ok(result));
        if code == jim::RETURN { jim::OK } else { code }
    }

    fn source(&self, jim: Interpreter, words: &[Word]) -> Code {
        let words = texts(&words[1..]);
        let is_for_the_log = |word: &&String| ["-echo", "-verbose"].contains(&word.as_str());
        let names = Vec::from_iter(words.iter().filter(|word| !is_for_the_log(word)));
        let asking = self.running.borrow().last().cloned().unwrap_or_default();
        let found = match names[..] {
            [name] => files::script(name, &asking),
            _ => Err("`source` takes one file".into()),
        };
        match found {
            Ok((path, text)) => {
                _ = self.host.0.send(Message::Sourced(path.clone()));
                self.run_file(jim, &text, &path)
            }
            Err(why) => jim.finish(Err(why)),
        }
    }

    fn ask_host(&self, jim: Interpreter, words: &[Word]) -> Code {
        let Some((name, words)) = words.split_first() else { return jim::OK };
        let call = Call {
            location: self.status.location(),
            name: name.text(),
            words: texts(words),
            is_caught: self.catches.get() > 0,
        };
        // A bit of a bus needs no braces, as in `data[3]`.
        let is_index = |c: char| c.is_ascii_digit() || "*?:".contains(c);
        if call.words.is_empty() && call.name.chars().all(is_index) {
            return jim.finish(Ok(format!("[{}]", call.name)));
        }
        _ = self.host.0.send(Message::Call(call));
        let (result, work) = self.host.1.recv().unwrap_or((Err(TOO_LONG.into()), self.most_work));
        self.spend(work);
        jim.finish(result)
    }

    /// Runs Jim's own command for one that takes expressions. It lets `expr` have several words, adds
    /// the missing functions, and has each turn of a loop run a command, so that it is counted.
    fn evaluate(&self, jim: Interpreter, words: &[Word]) -> Code {
        let name = words[0].text();
        let name = name.trim_start_matches(':');
        let joined;
        let words = match (name, &words[1..]) {
            ("expr", words @ [_, _, ..]) => {
                joined = [jim.word(&texts(words).join(" "))];
                &joined[..]
            }
            (_, words) => words,
        };
        let rewrite = |at: usize| {
            let is_expression = match name {
                "for" => at == 1,
                "if" => at == 0 || words[at - 1].text() == "elseif",
                _ => at == 0,
            };
            let text = is_expression.then(|| words[at].text())?;
            match name {
                "while" | "for" => Some(format!("[list 1] && ({})", expression::rewrite(&text))),
                _ => expression::needs_rewriting(&text).then(|| expression::rewrite(&text)),
            }
        };
        let new = Vec::from_iter((0..words.len()).map(|at| Some(jim.word(&rewrite(at)?))));
        let words = new.iter().zip(words).map(|(new, old)| new.as_ref().unwrap_or(old));
        jim.call([&jim.word(&format!("@{name}"))].into_iter().chain(words))
    }

    fn catch(&self, jim: Interpreter, words: &[Word]) -> Code {
        let own = jim.word(&format!("@{}", words[0].text().trim_start_matches(':')));
        self.catches.set(self.catches.get() + 1);
        let code = jim.call([&own].into_iter().chain(&words[1..]));
        self.catches.set(self.catches.get() - 1);
        code
    }

    /// What the script would have learnt or done there is unknown, so no `catch` helps.
    fn refuse(&self, jim: Interpreter, words: &[Word]) -> Code {
        let name = quote(words[0].text().trim_start_matches(':'));
        self.status.abort(&format!("{name} is not allowed in a constraint file"));
        jim.interrupt();
        jim::ERROR
    }
}

/// Puts braces around the name of a variable that a character outside ASCII follows. In Tcl the name
/// ends there, and in Jim it would go on.
fn with_ascii_names(text: &str) -> String {
    let mut pieces = text.split('$');
    let mut whole = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let end = piece.find(|c: char| !c.is_ascii_alphanumeric() && !"_:".contains(c));
        let (name, rest) = piece.split_at(end.unwrap_or(piece.len()));
        let is_variable = !name.is_empty() && !name.ends_with(':') && !whole.ends_with('\\');
        match is_variable && rest.starts_with(|c: char| !c.is_ascii()) {
            true => whole.extend(["${", name, "}", rest]),
            false => whole.extend(["$", piece]),
        }
    }
    whole
}
