//! The protocol of ABC's `load_plugin`.
//!
//! ABC asks for the list of commands once. For each use it writes its `&` network to a file, runs
//! `qsynth -abc -input=FILE -output=FILE COMMAND OPTIONS...`, and reads an `aig:` line back.

use crate::input::Reader;
use crate::{opt, print};
use qsynth::formats::{Format, file};
use qsynth::options::{self, Options};
use qsynth::report::Report;
use qsynth::signals::SignalGuard;
use qsynth::{Error, Result};
use std::path::Path;
use std::time::Instant;

const COMMAND: &str = "qsynth_opt";

/// Answers the words that follow `-abc`.
pub fn run(words: &[String], started: Instant) -> Result<()> {
    if words == ["-list-commands"] {
        return print(format!("{COMMAND}\n"));
    }
    let (own, call) = words.split_at(words.iter().take_while(|word| word.starts_with('-')).count());
    let path = |prefix| own.iter().find_map(|word| word.strip_prefix(prefix)).map(Path::new);
    let (Some(input), Some(output), Some((name, words))) =
        (path("-input="), path("-output="), call.split_first())
    else {
        let forms = format!("`-list-commands` or `-input=FILE -output=FILE {COMMAND}`");
        return Err(Error::Usage(format!("`-abc` is for ABC's `load_plugin`, and takes {forms}")));
    };
    if name != COMMAND {
        return Err(Error::Usage(format!("there is no command `{name}`, only `{COMMAND}`")));
    }
    if words.iter().any(|word| word == "-h" || word == "-help") {
        let about = "Makes the &-space AIG smaller. The number of levels does not grow.";
        print(format!("usage: {COMMAND} [options]\n\n{about}\n\n{}", options::help()))?;
        return file::save(output, b"");
    }
    let mut options = Options::default();
    if let Some(stray) = words.get(options.parse(words)?) {
        return Err(Error::Usage(format!("`{COMMAND}` takes only options, not `{stray}`")));
    }
    options.check_outputs(Some(input), Some(output))?;
    let reader = Reader::new(&options)?;
    let (mut design, format) = reader.read(input, Some(Format::Aig))?;
    reader.adopt(&mut design, format)?;
    let signals = SignalGuard::install();
    let module =
        opt::improve(&mut design, &reader, &options.params(started), &signals, None, false)?;
    let mut aiger = format.print(&design)?;
    if let Some(name) = name_record(&file::read_bytes(input)?) {
        aiger.extend(b"c".iter().chain(name));
    }
    file::save(output, &reply(&aiger))?;
    let report = Report::new(vec![module], started);
    opt::warn_of_gap(&report);
    print(opt::summary(COMMAND, &report.total) + "\n")?;
    options.report.map_or(Ok(()), |path| report.write(&path))
}

/// The record in which ABC keeps the network's name, among an AIGER file's comments: `n`, a length
/// in four bytes, and a C string. Yosys looks for its module by that name afterwards.
fn name_record(aiger: &[u8]) -> Option<&[u8]> {
    (0..aiger.len()).rev().find_map(|start| {
        let &[b'n', 0, 0, high, low, ref rest @ ..] = &aiger[start..] else { return None };
        let length = usize::from(u16::from_be_bytes([high, low]));
        let end = rest.iter().position(|&byte| byte == 0)?;
        (end + 1 == length).then(|| &aiger[start..start + 5 + length])
    })
}

/// The line that carries `aiger`: every 3 bytes as 4 characters of 6 bits, low bits first.
fn reply(aiger: &[u8]) -> Vec<u8> {
    let mut line = format!("aig: {} ", aiger.len()).into_bytes();
    for chunk in aiger.chunks(3) {
        let bits = chunk.iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte));
        line.extend([0, 6, 12, 18].map(|shift| b'0' + (bits >> shift & 63) as u8));
    }
    line.push(b'\n');
    line
}
