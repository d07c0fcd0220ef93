//! A scratch folder to run programs in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const QSYNTH: &str = env!("CARGO_BIN_EXE_qsynth");

/// Holds a copy of `tests/data`'s files. Scripts in it find `qsynth` on their path.
pub struct Scratch(tempfile::TempDir);

pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data"))
            .unwrap()
            .flatten()
        {
            if entry.path().is_file() {
                fs::copy(entry.path(), scratch.0.path().join(entry.file_name())).unwrap();
            }
        }
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into()
    }

    pub fn command(&self, script: &str) -> Command {
        let folder = Path::new(QSYNTH).parent().unwrap().display();
        let mut command = Command::new("bash");
        command.args(["-euo", "pipefail", "-c", script]).current_dir(self.0.path());
        command.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        command
    }

    pub fn run(&self, script: &str) -> Run {
        let done = self.command(script).output().unwrap();
        let [out, err] =
            [done.stdout, done.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Run { code: done.status.code(), out, err }
    }

    /// The standard output of a script that must succeed.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        let run = self.run(script);
        assert_eq!(run.code, Some(0), "{script}\n{}{}", run.out, run.err);
        run.out
    }

    /// Runs a script that must exit with `code` and say `message`.
    #[track_caller]
    pub fn fails(&self, script: &str, code: i32, message: &str) {
        let run = self.run(script);
        assert!(
            run.code == Some(code) && run.err.contains(message),
            "{script}: {:?}, {}, not {message}",
            run.code,
            run.err
        );
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(script)).unwrap()
    }

    /// Runs ABC commands that end in a comparison, which must succeed.
    #[track_caller]
    pub fn abc_proves(&self, commands: &str) {
        let log = self.ok(&format!("berkeley-abc -q '{commands}'"));
        assert!(log.contains("Networks are equivalent"), "{commands}\n{log}");
    }
}

/// An array multiplier in BLIF, with more gates than it needs. `swapped` exchanges its operands.
pub fn multiplier(width: usize, swapped: bool) -> String {
    let bits =
        |name: &str, count| (0..count).map(|bit| format!(" {name}{bit}")).collect::<String>();
    let ports = format!(
        ".inputs{}{}\n.outputs{}",
        bits("a", width),
        bits("b", width),
        bits("p", 2 * width)
    );
    let mut text = format!(".model multiplier\n{ports}\n.names zero\n");
    let (a, b) = if swapped { ("b", "a") } else { ("a", "b") };
    let mut sums = vec!["zero".to_owned(); 2 * width];
    for row in 0..width {
        let mut carry = "zero".to_owned();
        for column in 0..width {
            let (at, sum) = (format!("{row}_{column}"), &mut sums[row + column]);
            text += &format!(".names {a}{column} {b}{row} t{at}\n11 1\n");
            text += &format!(".subckt full a=t{at} b={sum} c={carry} sum=s{at} carry=c{at}\n");
            (*sum, carry) = (format!("s{at}"), format!("c{at}"));
        }
        sums[row + width] = carry;
    }
    text.extend(sums.iter().enumerate().map(|(bit, sum)| format!(".names {sum} p{bit}\n1 1\n")));
    let adder = include_str!("../data/adder.blif");
    text + ".end\n" + &adder[adder.find(".model full").unwrap()..]
}
