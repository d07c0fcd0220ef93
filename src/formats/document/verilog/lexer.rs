//! Splits Verilog into tokens.

use crate::formats::file::{Place, quote};
use crate::{Error, Result};
use std::fmt::Display;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword or a plain identifier.
    Word,
    /// An escaped identifier, without its backslash.
    Escaped,
    Number,
    String,
    /// A word that starts with a back quote.
    Directive,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// Where it starts in the file.
    pub start: usize,
}

const PAIRS: [&[u8; 2]; 12] =
    [b"(*", b"*)", b"~^", b"^~", b"~&", b"~|", b"&&", b"||", b">>", b"<<", b"==", b"!="];

/// A directive of conditional compilation, with any text that it leaves out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Skip {
    pub start: usize,
    pub end: usize,
    /// How many conditionals are open after it.
    pub depth: usize,
    /// Whether it holds more than directives.
    pub has_text: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    /// What counts as white space, in order.
    pub skips: &'a [Skip],
    pub text: &'a str,
    pub file: &'a str,
    /// The next token.
    pub token: Token<'a>,
    /// Where the last token ended, and where the next one does.
    pub last_end: usize,
    end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, file: &'a str, skips: &'a [Skip]) -> Result<Self> {
        let token = Token { kind: Kind::End, text: "", start: 0 };
        let mut lexer = Self { skips, text, file, token, last_end: 0, end: 0 };
        lexer.advance().map(|_| lexer)
    }

    /// The line of a position in the file. It takes a pass over the text, so it is for messages.
    pub fn place_of(&self, position: usize) -> Place<'a> {
        let before = &self.text.as_bytes()[..position.min(self.text.trim_end().len())];
        Place { file: self.file, line: 1 + before.iter().filter(|&&byte| byte == b'\n').count() }
    }

    pub fn place(&self) -> Place<'a> {
        self.place_of(self.token.start)
    }

    pub fn fail<T>(&self, message: impl Display) -> Result<T> {
        self.place().fail(message)
    }

    /// The error for a next token that is not `wanted`.
    pub fn unexpected(&self, wanted: &str) -> Error {
        let found = match self.token.kind {
            Kind::Directive => return self.needs_yosys(self.token, "needs a preprocessor"),
            Kind::End => "the end of the file".into(),
            _ => quote(self.token.text),
        };
        self.place().error(format!("expected {wanted}, not {found}"))
    }

    /// The error for a `token` that has no place in a netlist, because of what it `is`.
    pub fn needs_yosys(&self, token: Token, is: &str) -> Error {
        // The first and the last step of `synth` refuse the cells that the file does not define.
        let steps = "hierarchy -auto-top; synth -run coarse:check; write_verilog -noexpr netlist.v";
        let command = format!("yosys -p '{steps}' {}", self.file);
        let (place, word) = (self.place_of(token.start), quote(token.text.trim_start_matches('`')));
        place.error(format!("{word} {is}, and qsynth reads netlists. Map it first: {command}"))
    }

    /// What is skipped between two positions.
    ///
    /// # Errors
    /// If a conditional lies only partly there, so that this text cannot be written without the rest.
    pub fn skips_in(&self, start: usize, end: usize) -> Result<&'a [Skip]> {
        let [first, last] = [start, end].map(|at| self.skips.partition_point(|s| s.start < at));
        let inside = &self.skips[first..last];
        let depth = first.checked_sub(1).map_or(0, |at| self.skips[at].depth);
        let unmatched = inside.iter().find(|skip| skip.depth < depth);
        match unmatched.or(inside.last().filter(|skip| skip.depth > depth)) {
            Some(skip) => self.place_of(skip.start).fail(
                "a conditional lies partly in a module or a value: preprocess the file, as with `iverilog -E`",
            ),
            None => Ok(inside),
        }
    }

    /// The text from `start` to the end of the last token, to be handed on.
    pub fn text_from(&self, start: usize) -> Result<&'a str> {
        self.skips_in(start, self.last_end).map(|_| &self.text[start..self.last_end])
    }

    /// Whether the next token is this keyword or symbol.
    pub fn is(&self, text: &str) -> bool {
        self.token.text == text && self.token.kind != Kind::Escaped
    }

    /// Takes the next token if it is this keyword or symbol.
    pub fn take(&mut self, text: &str) -> Result<bool> {
        Ok(self.is(text) && self.advance().map(|_| true)?)
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.take(text)? { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// Takes an identifier, which is to be `what`.
    pub fn name(&mut self, what: &str) -> Result<&'a str> {
        match self.token.kind {
            Kind::Word | Kind::Escaped => Ok(self.advance()?.text),
            _ => Err(self.unexpected(what)),
        }
    }

    /// Takes every token up to the keyword or symbol `last`, and that.
    pub fn skip_past(&mut self, last: &str) -> Result<()> {
        while !self.take(last)? {
            if self.advance()?.kind == Kind::End {
                return self.fail(format!("the file ends with no `{last}`"));
            }
        }
        Ok(())
    }

    /// Takes a directive, and the rest of its line.
    pub fn skip_line(&mut self) -> Result<()> {
        let line = self.text[self.end..].split('\n').next().unwrap_or_default();
        self.end += line.find("/*").unwrap_or(line.len());
        self.advance().map(drop)
    }

    /// Takes a `define`, and the lines of its text. Returns where those end.
    pub fn skip_definition(&mut self) -> Result<usize> {
        loop {
            self.end = self.run(self.end, |byte| byte != b'\n');
            if !self.text[..self.end].ends_with('\\') || self.end == self.text.len() {
                let end = self.end;
                return self.advance().map(|_| end);
            }
            self.end += 1;
        }
    }

    /// Takes an expression of any kind, up to a comma, a semicolon or a bracket that it has not
    /// opened, and returns its text.
    pub fn raw_expression(&mut self) -> Result<&'a str> {
        let (start, mut depth, mut end) = (self.token.start, 0_usize, None);
        loop {
            match (self.token.kind, self.token.text) {
                (Kind::Symbol, "(" | "{" | "[") => depth += 1,
                (Kind::Symbol, ")" | "}" | "]" | ",") if depth == 0 => break,
                (Kind::Symbol, ")" | "}" | "]") => depth -= 1,
                (Kind::Symbol, ";" | "*)" | "(*") | (Kind::End | Kind::Directive, _) => break,
                _ => {}
            }
            // The space that ends an escaped name is a part of it.
            let is_escaped = self.advance()?.kind == Kind::Escaped;
            end = Some((self.last_end + usize::from(is_escaped)).min(self.text.len()));
        }
        let end = end.filter(|_| depth == 0).ok_or_else(|| self.unexpected("a value"))?;
        self.skips_in(start, end).map(|_| &self.text[start..end])
    }

    /// Takes the next token.
    pub fn advance(&mut self) -> Result<Token<'a>> {
        let (bytes, start) = (self.text.as_bytes(), self.skip_space()?);
        let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
        let (kind, end) = match bytes[start..] {
            [] => (Kind::End, start),
            [b'\\', next, ..] if next > b' ' => {
                (Kind::Escaped, self.run(start, |byte| byte > b' '))
            }
            [b'`', ..] => (Kind::Directive, self.run(start + 1, is_word)),
            [b'0'..=b'9' | b'\'', ..] => (Kind::Number, self.number_end(start)),
            [b'"', ..] => (Kind::String, self.string_end(start)?),
            [first, ..] if is_word(first) => (Kind::Word, self.run(start, is_word)),
            [b'(', b'*', b')', ..] => (Kind::Symbol, start + 3),
            [first, second, ..] if PAIRS.contains(&&[first, second]) => (Kind::Symbol, start + 2),
            _ => (Kind::Symbol, self.run(start + 1, |byte| byte & 0xC0 == 0x80)),
        };
        let text = &self.text[start + usize::from(kind == Kind::Escaped)..end];
        (self.last_end, self.end) = (self.end, end);
        Ok(std::mem::replace(&mut self.token, Token { kind, text, start }))
    }

    /// Where the bytes from `start` on stop being `wanted`.
    fn run(&self, start: usize, wanted: impl Fn(u8) -> bool) -> usize {
        start + self.text.as_bytes()[start..].iter().take_while(|&&byte| wanted(byte)).count()
    }

    fn skip_space(&self) -> Result<usize> {
        let mut at = self.end;
        loop {
            at = self.run(at, |byte| byte <= b' ');
            at = match self.text.as_bytes()[at..] {
                [b'/', b'/', ..] => self.run(at, |byte| byte != b'\n'),
                [b'/', b'*', ..] => match self.text[at + 2..].find("*/") {
                    Some(length) => at + length + 4,
                    None => return self.place_of(at).fail("a comment is never closed"),
                },
                [b'`', ..] => match self.skips.binary_search_by_key(&at, |skip| skip.start) {
                    Ok(found) => self.skips[found].end,
                    Err(_) => return Ok(at),
                },
                _ => return Ok(at),
            };
        }
    }

    /// A number may have spaces before and after its base.
    fn number_end(&self, start: usize) -> usize {
        let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || b"_?".contains(&byte);
        let size = self.run(start, |byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte));
        let quote = self.run(size, |byte| byte == b' ');
        let base = match self.text.as_bytes()[quote..] {
            [b'\'', b's' | b'S', base, ..] if base.is_ascii_alphabetic() => quote + 3,
            [b'\'', base, ..] if base.is_ascii_alphabetic() => quote + 2,
            [b'\'', ..] => return self.run(quote + 1, is_digit),
            _ => return size,
        };
        self.run(self.run(base, |byte| byte == b' '), is_digit)
    }

    fn string_end(&self, start: usize) -> Result<usize> {
        let mut at = start + 1;
        loop {
            match self.text.as_bytes().get(at) {
                Some(b'"') => return Ok(at + 1),
                Some(b'\\') => at += 2,
                Some(b'\n') | None => return self.place_of(start).fail("a string is never closed"),
                Some(_) => at += 1,
            }
        }
    }
}
