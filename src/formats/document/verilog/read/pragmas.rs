//! Marks in comments, such as `/* synthesis syn_keep = 1 */`.

use crate::formats::document::value::{self, Value, Values};
use crate::formats::document::verilog::scope::Scope;

/// The words with which such a comment starts.
const TOOLS: [&str; 5] = ["synthesis", "synopsys", "pragma", "exemplar", "cadence"];

impl Scope<'_> {
    /// The marks in the comments before the next token, and if that ends a statement in the rest
    /// of its line, as attributes.
    pub fn pragmas(&mut self) -> Values {
        let (lexer, mut marks) = (self.lexer, Values::new());
        let mut gaps = [&lexer.text[lexer.last_end..lexer.token.start], ""];
        if lexer.is(";") {
            let rest = lexer.text[lexer.token.start + 1..].trim_start_matches([' ', '\t']);
            let end = if rest.starts_with("/*") { "*/" } else { "\n" };
            if rest.starts_with('/') {
                gaps[1] = rest.split(end).next().unwrap_or_default();
            }
        }
        let comments = gaps.into_iter().filter(|gap| gap.contains('/'));
        for comment in comments.flat_map(|gap| gap.split("*/")).flat_map(|text| text.split("//")) {
            let spaced = comment.replace('=', " = ").replace(['/', '*', ','], " ");
            let mut words = spaced.split_whitespace().peekable();
            if !words.next().is_some_and(|tool| TOOLS.contains(&&*tool.to_ascii_lowercase())) {
                continue;
            }
            while let Some(name) = words.next() {
                let text = words.next_if_eq(&"=").and_then(|_| words.next()).unwrap_or("1");
                let value = match text.trim_matches('"') {
                    "1" => Value::Verilog("1".into()),
                    text => Value::Text(text.into()),
                };
                let attribute = (self.names.get(name), value);
                marks.extend(value::mark_of(&attribute).map(|_| attribute));
            }
        }
        marks
    }
}
