//! The binding to Jim Tcl: words, commands written in Rust, and a watch on its memory.

use jimtcl_sys as sys;
use std::cell::RefCell;
use std::ffi::{CString, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Once;

/// How a command has ended, in Tcl's numbers.
pub type Code = c_int;
pub const OK: Code = sys::JIM_OK as Code;
pub const ERROR: Code = sys::JIM_ERR as Code;
pub const RETURN: Code = sys::JIM_RETURN as Code;

/// A command. It gets its own name as the first word.
type Command = Box<dyn Fn(Interpreter, &[Word]) -> Code>;

/// Is told the size of each allocation before it is made.
type Watcher = Rc<dyn Fn(usize)>;

// Naming the library here also puts it into the archive that the plugin is linked from.
#[link(name = "jim", kind = "static")]
unsafe extern "C" {
    /// What Jim gets all its memory from. The bindings leave it out.
    static mut Jim_Allocator: unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void;
}

thread_local! {
    static WATCHER: RefCell<Option<Watcher>> = const { RefCell::new(None) };
}

/// A live interpreter. It is only lent out, by [`with_interpreter`] and to commands.
#[derive(Clone, Copy)]
pub struct Interpreter<'a>(*mut sys::Jim_Interp, std::marker::PhantomData<&'a ()>);

/// One counted reference to a value. A script's words remember their file and line.
pub struct Word<'a>(Interpreter<'a>, *mut sys::Jim_Obj);

/// Runs `work` with a new interpreter, whose every allocation is first shown to `watcher`.
pub fn with_interpreter<T>(watcher: Watcher, work: impl FnOnce(Interpreter) -> T) -> T {
    static INSTALL: Once = Once::new();
    // SAFETY: this runs once, before any interpreter exists.
    INSTALL.call_once(|| unsafe { Jim_Allocator = allocate });
    WATCHER.set(Some(watcher));
    // SAFETY: the interpreter is used on this thread alone, and no `Word` outlives `work`.
    unsafe {
        let raw = sys::Jim_CreateInterp();
        sys::Jim_RegisterCoreCommands(raw);
        sys::Jim_InitStaticExtensions(raw);
        let result = work(Interpreter(raw, std::marker::PhantomData));
        WATCHER.set(None);
        sys::Jim_FreeInterp(raw);
        result
    }
}

unsafe extern "C" fn allocate(old: *mut c_void, size: usize) -> *mut c_void {
    if size == 0 {
        // SAFETY: Jim frees only what it got from here.
        unsafe { libc::free(old) };
        return std::ptr::null_mut();
    }
    WATCHER.with_borrow(|watcher| watcher.iter().for_each(|watcher| watcher(size)));
    // SAFETY: likewise, and `realloc` takes a null pointer too.
    unsafe { libc::realloc(old, size) }
}

unsafe extern "C" fn enter(
    raw: *mut sys::Jim_Interp,
    count: c_int,
    words: *const *mut sys::Jim_Obj,
) -> Code {
    let jim = Interpreter(raw, std::marker::PhantomData);
    // SAFETY: Jim passes `count` live words and the data that `define` gave it, and keeps a command
    // alive while it runs.
    let (words, command) = unsafe {
        (std::slice::from_raw_parts(words, count as usize), &*(*raw).cmdPrivData.cast::<Command>())
    };
    let words = Vec::from_iter(words.iter().map(|&word| jim.hold(word)));
    let code = catch_unwind(AssertUnwindSafe(|| command(jim, &words)));
    code.unwrap_or_else(|_| jim.finish(Err("the command is malformed".into())))
}

unsafe extern "C" fn forget(_: *mut sys::Jim_Interp, command: *mut c_void) {
    // SAFETY: `define` made this pointer from a box, and Jim calls this once for it.
    drop(unsafe { Box::from_raw(command.cast::<Command>()) });
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

impl<'a> Interpreter<'a> {
    fn hold(self, value: *mut sys::Jim_Obj) -> Word<'a> {
        // SAFETY: every caller has a live value of this interpreter.
        unsafe { (*value).refCount += 1 };
        Word(self, value)
    }

    pub fn word(self, text: &str) -> Word<'a> {
        let length = c_int::try_from(text.len()).unwrap_or(c_int::MAX);
        // SAFETY: Jim copies at most the bytes of `text`.
        self.hold(unsafe { sys::Jim_NewStringObj(self.0, text.as_ptr().cast(), length) })
    }

    /// Adds a command, in the place of any that has this `name`.
    pub fn define(self, name: &str, command: impl Fn(Interpreter, &[Word]) -> Code + 'static) {
        let data = Box::into_raw(Box::new(Box::new(command) as Command)).cast();
        // SAFETY: Jim copies the name, and owns `data` until it calls `forget`.
        unsafe {
            sys::Jim_CreateCommand(self.0, c_string(name).as_ptr(), Some(enter), data, Some(forget))
        };
    }

    /// Runs `script`, which is all of `file`.
    pub fn run(self, script: &str, file: &str) -> Code {
        // SAFETY: Jim copies both strings.
        unsafe {
            sys::Jim_EvalSource(self.0, c_string(file).as_ptr(), 1, c_string(script).as_ptr())
        }
    }

    /// Runs one command.
    pub fn call<'b>(self, words: impl IntoIterator<Item = &'b Word<'b>>) -> Code {
        let words = Vec::from_iter(words.into_iter().map(|word| word.1));
        // SAFETY: the words are borrowed for the length of the call.
        unsafe { sys::Jim_EvalObjVector(self.0, words.len() as c_int, words.as_ptr()) }
    }

    /// The result of the last command, or the message of its error.
    pub fn result(self) -> Word<'a> {
        // SAFETY: an interpreter always has a result.
        self.hold(unsafe { (*self.0).result })
    }

    /// Four words for each call that led to the last error, the latest first: a procedure, a file,
    /// a line and a command.
    pub fn backtrace(self) -> Vec<Word<'a>> {
        // SAFETY: an interpreter always has a backtrace, and any index below a list's length is valid.
        unsafe {
            let list = self.hold((*self.0).stackTrace);
            let items = 0..sys::Jim_ListLength(self.0, list.1);
            items.map(|at| self.hold(sys::Jim_ListGetIndex(self.0, list.1, at))).collect()
        }
    }

    /// Ends a command with a result or an error.
    pub fn finish(self, result: Result<String, String>) -> Code {
        let (Ok(text) | Err(text)) = &result;
        let mut word = self.word(text);
        // SAFETY: the interpreter takes over the word's reference, and the word the old result's.
        unsafe { std::ptr::swap(&raw mut (*self.0).result, &raw mut word.1) };
        if result.is_ok() { OK } else { ERROR }
    }

    /// Ends the script after the present command, as a signal would, which `catch` lets pass.
    pub fn interrupt(self) {
        // SAFETY: these are plain numbers of a live interpreter.
        unsafe { ((*self.0).signal_level, (*self.0).sigmask) = ((*self.0).signal_level.max(1), 1) }
    }
}

impl Word<'_> {
    pub fn text(&self) -> String {
        let mut length: c_int = 0;
        // SAFETY: Jim returns that many bytes, which are copied before it runs again.
        let bytes = unsafe {
            let start = sys::Jim_GetString(self.1, &raw mut length);
            std::slice::from_raw_parts(start.cast::<u8>(), length as usize)
        };
        String::from_utf8_lossy(bytes).into_owned()
    }
}

impl Drop for Word<'_> {
    fn drop(&mut self) {
        // SAFETY: this gives up the one reference that the word holds.
        unsafe {
            (*self.1).refCount -= 1;
            if (*self.1).refCount <= 0 {
                sys::Jim_FreeObj(self.0.0, self.1);
            }
        }
    }
}
