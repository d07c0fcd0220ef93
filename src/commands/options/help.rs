//! The option table as help text, laid out as Yosys lays out its own.

use super::command_id::CommandId;
use super::spec::Spec;

/// The last column that help text may fill.
const WIDTH: usize = 79;

/// Breaks one paragraph into lines that begin with `indent` spaces.
pub fn wrap(paragraph: &str, indent: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= WIDTH => line.extend([" ", word]),
            _ => lines.push(format!("{:indent$}{word}", "")),
        }
    }
    lines.join("\n") + "\n"
}

/// Describes every option of `opt`, spelled with one dash.
pub fn help() -> String {
    help_for(CommandId::Opt)
}

/// Describes every option of `command`, spelled with one dash.
pub(crate) fn help_for(command: CommandId) -> String {
    let entries = Spec::of(command).map(|spec| {
        let value = spec.value.map(|name| format!(" <{}>", name.to_lowercase()));
        let repeat = if spec.repeatable { " Can be given more than once." } else { "" };
        let default = spec.default.map(|value| format!(" (default: {value})"));
        let text = format!("{}{repeat}{}", spec.help, default.unwrap_or_default());
        format!("    -{}{}\n{}\n", spec.name, value.unwrap_or_default(), wrap(&text, 8))
    });
    entries.collect()
}
