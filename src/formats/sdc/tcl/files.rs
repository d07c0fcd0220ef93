//! What a script may do with files: work on their names, ask whether they exist, and read scripts.

use super::list;
use crate::formats::file::{self, quote};
use std::path::{Component, Path, PathBuf};

/// The `file` command.
pub fn command(words: &[String]) -> Result<String, String> {
    let text = |path: &Path| path.to_string_lossy().into_owned();
    let flag = |value: bool| u8::from(value).to_string();
    let (action, name) = match words {
        [action] if action == "separator" => return Ok("/".into()),
        [action, parts @ ..] if action == "join" && !parts.is_empty() => {
            let parts = parts.iter().filter(|part| !part.is_empty());
            return Ok(text(&PathBuf::from_iter(PathBuf::from_iter(parts).components())));
        }
        [action, name] => (action.as_str(), name),
        [action, ..] => return Err(refusal(action)),
        [] => return Err("`file` needs a subcommand".into()),
    };
    let path = Path::new(name);
    let dot = name.rfind(['.', '/']).filter(|&at| name[at..].starts_with('.'));
    Ok(match action {
        "dirname" => match path.parent().map(text) {
            Some(parent) if !parent.is_empty() => parent,
            _ => if path.has_root() { "/" } else { "." }.into(),
        },
        "tail" => name.trim_end_matches('/').rsplit('/').next().unwrap_or_default().into(),
        "rootname" => name[..dot.unwrap_or(name.len())].into(),
        "extension" => name[dot.unwrap_or(name.len())..].into(),
        "split" => list::join(path.iter().map(|part| part.to_string_lossy())),
        "nativename" => name.clone(),
        "pathtype" => if path.has_root() { "absolute" } else { "relative" }.into(),
        "normalize" => text(&normalized(path)),
        "exists" | "readable" => flag(path.exists()),
        "isfile" => flag(path.is_file()),
        "isdirectory" => flag(path.is_dir()),
        _ => return Err(refusal(action)),
    })
}

fn refusal(action: &str) -> String {
    format!("{} is not allowed in a constraint file", quote(&format!("file {action}")))
}

fn normalized(path: &Path) -> PathBuf {
    let mut whole = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_default().components() {
        match part {
            Component::ParentDir => _ = whole.pop(),
            part => whole.push(part),
        }
    }
    whole
}

/// The path and the text of the script `name`. As in Tcl it is sought from the working folder, and
/// only then beside the script that asks for it.
pub fn script(name: &str, asking: &str) -> Result<(String, String), String> {
    let beside = Path::new(asking).with_file_name(name);
    let Some(path) = [Path::new(name), &beside].into_iter().find(|path| path.is_file()) else {
        return Err(format!("there is no file {} to source", quote(name)));
    };
    let text = file::read_text(path).map_err(|error| error.to_string())?;
    Ok((path.to_string_lossy().into_owned(), text))
}
