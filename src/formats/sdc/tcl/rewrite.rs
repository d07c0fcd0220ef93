//! Rewrites a script so that each command, and each read of a variable, goes through one command.
//!
//! `molt` has no hook for that, knows no lines, and does not parse `$::name`. So `puts $::a` on
//! line 3 becomes `@ {3 3} "puts" "[@ 3 set "::a"]"`, with the line of each word in the first list.
//! Words in braces stay as they are until something runs them.

use crate::formats::limits;

/// The command that every other goes through.
pub const DISPATCH: &str = "@";

/// Stands for a backslash at the end of a line: it is white space, and is counted as a line.
const CONTINUATION: char = '\r';

/// A line, and what is wrong there.
pub type Fault = (usize, String);

/// The text of a file, with its line ends as [`script`] expects them.
pub fn join_lines(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let pieces = text.split("\\\\").map(|piece| piece.replace("\\\n", &CONTINUATION.to_string()));
    Vec::from_iter(pieces).join("\\\\")
}

/// The number of line ends in `text`.
pub fn lines(text: &str) -> usize {
    text.matches(['\n', CONTINUATION]).count()
}

/// Rewrites `text`, which starts on `line`.
pub fn script(text: &str, line: usize) -> Result<String, Fault> {
    Scanner { rest: text, line, depth: 0 }.script(false)
}

/// Rewrites the operand of an expression at the start of `text` as one word. Returns the rest too.
pub fn operand(text: &str, line: usize) -> Result<(String, &str), Fault> {
    let mut scanner = Scanner { rest: text, line, depth: 0 };
    let word = match scanner.peek() {
        Some('{') => scanner.braced()?,
        Some('"') => scanner.quoted()?,
        _ => scanner.substitution()?,
    };
    Ok((word, scanner.rest))
}

struct Scanner<'a> {
    rest: &'a str,
    line: usize,
    /// How many substitutions are open.
    depth: usize,
}

impl Scanner<'_> {
    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        let next = self.peek()?;
        self.rest = &self.rest[next.len_utf8()..];
        self.line += usize::from(next == '\n' || next == CONTINUATION);
        Some(next)
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> String {
        std::iter::from_fn(|| self.peek().filter(|&next| test(next)).and_then(|_| self.next()))
            .collect()
    }

    /// Passes the character after a backslash.
    fn escaped(&mut self) -> Result<char, Fault> {
        if let [b'4'..=b'7', b'0'..=b'7', b'0'..=b'7', ..] = self.rest.as_bytes() {
            return Err((self.line, "an octal escape is above `\\377`".into()));
        }
        Ok(self.next().unwrap_or('\\'))
    }

    /// Passes the `closer` of something that was opened on `line`.
    fn close(&mut self, closer: char, line: usize) -> Result<(), Fault> {
        if self.next() == Some(closer) {
            Ok(())
        } else {
            Err((line, format!("a closing `{closer}` is missing")))
        }
    }

    /// Commands up to the end of the text, or if this `is_nested`, to a closing bracket.
    fn script(&mut self, is_nested: bool) -> Result<String, Fault> {
        let ends_command =
            move |next: char| next == '\n' || next == ';' || is_nested && next == ']';
        let mut script = String::new();
        loop {
            self.take_while(|next| next.is_whitespace() || next == ';');
            match self.peek() {
                Some('#') => _ = self.take_while(|next| next != '\n'),
                Some(next) if !ends_command(next) => script += &self.command(&ends_command)?,
                _ => return Ok(script.trim_end_matches('\n').into()),
            }
        }
    }

    fn command(&mut self, ends_command: &dyn Fn(char) -> bool) -> Result<String, Fault> {
        let ends_word = |next: char| next.is_whitespace() || ends_command(next);
        let (mut lines, mut words) = (Vec::new(), Vec::new());
        while self.peek().is_some_and(|next| !ends_command(next)) {
            lines.push(self.line.to_string());
            let expanded = self
                .rest
                .strip_prefix("{*}")
                .filter(|rest| rest.starts_with(|next| !ends_word(next)));
            self.rest = expanded.unwrap_or(self.rest);
            let word = match self.peek() {
                Some('{') => self.braced()?,
                Some('"') => self.quoted()?,
                _ => format!("\"{}\"", self.text(&ends_word)?),
            };
            if self.peek().is_some_and(|next| !ends_word(next)) {
                return Err((self.line, "a word goes on after its closing brace or quote".into()));
            }
            words.push(if expanded.is_some() { format!("{{*}}{word}") } else { word });
            self.take_while(|next| next.is_whitespace() && next != '\n');
        }
        Ok(format!("{DISPATCH} {{{}}} {}\n", lines.join(" "), words.join(" ")))
    }

    fn braced(&mut self) -> Result<String, Fault> {
        let (start, line, mut open) = (self.rest, self.line, 0_usize);
        loop {
            match self.next() {
                Some('{') => open += 1,
                Some('}') if open == 1 => break,
                Some('}') => open -= 1,
                Some('\\') => _ = self.escaped()?,
                Some(_) => {}
                None => return Err((line, "a closing `}` is missing".into())),
            }
        }
        // `molt` takes `{*}` before a bracket for an expansion.
        let word = &start[..start.len() - self.rest.len()];
        Ok(if word == "{*}" { "*" } else { word }.into())
    }

    fn quoted(&mut self) -> Result<String, Fault> {
        let line = self.line;
        self.next();
        let text = self.text(&|next| next == '"')?;
        self.close('"', line).map(|()| format!("\"{text}\""))
    }

    /// Text with substitutions, up to where it `ends`, fit to stand between quotes.
    fn text(&mut self, ends: &dyn Fn(char) -> bool) -> Result<String, Fault> {
        let mut text = String::new();
        while let Some(next) = self.peek().filter(|&next| !ends(next)) {
            if next == '[' || next == '$' {
                text += &self.substitution()?;
                continue;
            }
            self.next();
            match next {
                '\\' => text.extend(['\\', self.escaped()?]),
                '"' => text += "\\\"",
                CONTINUATION => {
                    self.take_while(|next| next == ' ' || next == '\t');
                    text.push(' ');
                }
                _ => text.push(next),
            }
        }
        Ok(text)
    }

    /// A command in brackets, or a variable.
    fn substitution(&mut self) -> Result<String, Fault> {
        let line = self.line;
        self.depth += 1;
        if self.depth > limits::NESTING.most {
            return Err((line, format!("more than {} levels of nesting", limits::NESTING.most)));
        }
        let text = if self.next() == Some('[') {
            let script = self.script(true)?;
            self.close(']', line).map(|()| format!("[{script}]"))?
        } else {
            self.variable()?
                .map_or("\\$".into(), |name| format!("[{DISPATCH} {line} set \"{name}\"]"))
        };
        self.depth -= 1;
        Ok(text)
    }

    /// The name after a dollar sign, if there is one, fit to stand between quotes.
    fn variable(&mut self) -> Result<Option<String>, Fault> {
        let (line, mut name) = (self.line, String::new());
        if self.peek() == Some('{') {
            self.next();
            for next in self.take_while(|next| next != '}').chars() {
                name.extend("\\\"[$".contains(next).then_some('\\').into_iter().chain([next]));
            }
            return self.close('}', line).map(|()| Some(name));
        }
        loop {
            name += &self.take_while(|next| next.is_alphanumeric() || next == '_');
            let Some(rest) = self.rest.strip_prefix("::") else { break };
            (self.rest, name) = (rest, name + "::");
        }
        if !name.is_empty() && self.peek() == Some('(') {
            name += &self.text(&|next| next == ')')?;
            self.close(')', line)?;
            name.push(')');
        }
        Ok(Some(name).filter(|name| !name.is_empty()))
    }
}
