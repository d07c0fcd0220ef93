//! Finds the text that `ifdef` and its kin leave out. The only macros are those that the file defines.

use crate::Result;
use crate::formats::document::verilog::lexer::{Kind, Lexer, Skip};
use rustc_hash::FxHashSet;

/// A conditional that has not ended yet.
struct Open {
    start: usize,
    /// Whether its present branch is read, and whether no later one may be.
    is_active: bool,
    is_decided: bool,
}

/// What a reader of `text` is to skip.
pub(super) fn skips(text: &str, file: &str) -> Result<Vec<Skip>> {
    let (mut skips, mut open): (Vec<Skip>, Vec<Open>) = Default::default();
    if !text.contains('`') {
        return Ok(skips);
    }
    let (mut lexer, mut defined) = (Lexer::new(text, file, &[])?, FxHashSet::default());
    while lexer.token.kind != Kind::End {
        let (token, was_active) = (lexer.token, open.last().is_none_or(|last| last.is_active));
        let end = match (token.kind, token.text) {
            (Kind::Directive, "`define" | "`undef") => {
                lexer.advance()?;
                match (was_active, token.text) {
                    (true, "`define") => _ = defined.insert(lexer.token.text),
                    (true, _) => _ = defined.remove(lexer.token.text),
                    (false, _) => {}
                }
                lexer.skip_definition()?
            }
            (Kind::Directive, word @ ("`ifdef" | "`ifndef" | "`elsif" | "`else" | "`endif")) => {
                lexer.advance()?;
                let holds = matches!(word, "`else" | "`endif")
                    || defined.contains(lexer.name("the name of a macro")?) != (word == "`ifndef");
                if word.starts_with("`if") {
                    open.push(Open {
                        start: token.start,
                        is_active: false,
                        is_decided: !was_active,
                    });
                }
                let Some(last) = open.last_mut() else {
                    let message = format!("`{}` follows no `ifdef`", &word[1..]);
                    return lexer.place_of(token.start).fail(message);
                };
                last.is_active = holds && !last.is_decided;
                last.is_decided |= holds;
                open.truncate(open.len() - usize::from(word == "`endif"));
                lexer.last_end
            }
            _ => {
                lexer.advance()?;
                if let Some(last) = skips.last_mut() {
                    last.has_text |= !was_active;
                }
                continue;
            }
        };
        match skips.last_mut().filter(|_| !was_active) {
            Some(last) => (last.end, last.depth) = (end, open.len()),
            None => {
                skips.push(Skip { start: token.start, end, depth: open.len(), has_text: false })
            }
        }
    }
    match open.last() {
        Some(last) => lexer.place_of(last.start).fail("this conditional has no `endif`"),
        None => Ok(skips),
    }
}
