//! Runs every command in the README and the docs.
//!
//! A page's fenced blocks are taken in order, in a scratch folder that looks like the project's
//! root after `make`. What happens to a block depends on the words after its fence:
//!
//! - `sh` runs in Bash and `yosys` in Yosys. Either must succeed.
//! - `LANGUAGE file=NAME` is saved as that file.
//! - `sh tested-by=PATH` cannot run here, and names the project's file that does run it.
//! - Any other language is output or a synopsis.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Block {
    line: usize,
    words: Vec<String>,
    text: String,
}

fn pages() -> Vec<PathBuf> {
    let docs =
        fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let all = docs.chain([Path::new(ROOT).join("README.md")]);
    all.filter(|path| path.exists() && path.extension().is_some_and(|end| end == "md")).collect()
}

fn blocks(page: &str) -> Vec<Block> {
    let (mut lines, mut blocks) = (page.lines().zip(1..), Vec::new());
    while let Some((text, line)) = lines.next() {
        let Some((indent, words)) =
            text.split_once("```").filter(|(before, _)| before.trim().is_empty())
        else {
            continue;
        };
        let body = lines.by_ref().map(|(text, _)| text).take_while(|text| text.trim() != "```");
        let text =
            body.map(|text| format!("{}\n", text.strip_prefix(indent).unwrap_or(text))).collect();
        blocks.push(Block {
            line,
            words: words.split_whitespace().map(String::from).collect(),
            text,
        });
    }
    blocks
}

/// A folder with links to everything in the project's root, and to the command line under test.
fn scratch_root() -> tempfile::TempDir {
    let scratch = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_qsynth"), scratch.path().join("qsynth"))
        .unwrap();
    for entry in fs::read_dir(ROOT).unwrap().flatten().filter(|entry| entry.file_name() != "qsynth")
    {
        // A user's own files in the root must not be written through a link.
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.path().is_dir() || name.ends_with(".so") || name == "Makefile" {
            std::os::unix::fs::symlink(entry.path(), scratch.path().join(name)).unwrap();
        }
    }
    scratch
}

fn run(block: &Block, folder: &Path) -> Result<(), String> {
    let setting = |key: &str| block.words.iter().find_map(|word| word.strip_prefix(key));
    if let Some(name) = setting("file=") {
        return fs::write(folder.join(name), &block.text).map_err(|why| why.to_string());
    }
    if let Some(path) = setting("tested-by=") {
        return is_tested_by(&block.text, path);
    }
    let runner: &[&str] = match block.words.first().map(String::as_str) {
        None => return Err("the block names no language".into()),
        Some("bash" | "shell" | "console") => return Err("commands go in `sh` blocks".into()),
        Some("sh") => &["bash", "-euo", "pipefail"],
        Some("yosys") => &["yosys", "-s"],
        Some(_) => return Ok(()),
    };
    fs::write(folder.join(".block"), &block.text).unwrap();
    let mut command = Command::new(runner[0]);
    command.args(&runner[1..]).arg(".block").current_dir(folder);
    command.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
    let done = command.output().map_err(|why| why.to_string())?;
    let log = String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
    let mut tail: Vec<&str> = log.lines().rev().take(15).collect();
    tail.reverse();
    if done.status.success() { Ok(()) } else { Err(tail.join("\n")) }
}

fn is_tested_by(text: &str, path: &str) -> Result<(), String> {
    if !Path::new(ROOT).join(path).is_file() {
        return Err(format!("there is no file {path}"));
    }
    let makefile = fs::read_to_string(Path::new(ROOT).join("Makefile")).unwrap_or_default();
    let rules = makefile
        .lines()
        .filter(|line| !line.starts_with(['\t', '#']))
        .filter_map(|line| line.split_once(':'));
    let known: Vec<&str> = rules.flat_map(|(targets, _)| targets.split_whitespace()).collect();
    let commands = text.lines().flat_map(|line| line.split('#').next().unwrap().split([';', '&']));
    let words = commands
        .flat_map(|command| command.split_whitespace().skip_while(|&word| word != "make").skip(1));
    let mut targets =
        words.filter(|word| word.starts_with(char::is_alphabetic) && !word.contains('='));
    targets
        .find(|target| !known.contains(target))
        .map_or(Ok(()), |target| Err(format!("make has no target {target}")))
}

#[test]
fn every_command_in_the_docs_works() {
    let only = std::env::var("PAGE").unwrap_or_default();
    let failures = pages()
        .into_iter()
        .filter(|page| page.to_string_lossy().contains(&only))
        .filter_map(|page| {
            let scratch = scratch_root();
            blocks(&fs::read_to_string(&page).unwrap()).iter().find_map(|block| {
                let why = run(block, scratch.path()).err()?;
                Some(format!("{}:{}:\n{}{why}\n", page.display(), block.line, block.text))
            })
        });
    let failures: Vec<String> = failures.collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains(':')) {
            assert!(page.with_file_name(target).exists(), "{} links to {target}", page.display());
        }
    }
}
