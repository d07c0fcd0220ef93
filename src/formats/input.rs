//! A file that has been opened, and is yet to be read as a circuit or as a document.

use super::contents::annotation::Annotation;
use super::contents::design::Design;
use super::document::model::Document;
use super::file;
use super::format::Format;
use crate::library::Technology;
use crate::{Error, Result};
use std::path::Path;

/// The contents of a file, and its format.
#[derive(Clone, Debug)]
pub struct Input {
    bytes: Vec<u8>,
    /// What messages call the file, and what its design is called if it has no name.
    label: String,
    stem: String,
    format: Format,
}

impl Input {
    /// Reads a file; `-` is standard input. Without a `format`, its extension tells, or else its
    /// first line.
    ///
    /// # Errors
    /// If the file cannot be read, or nothing tells its format.
    pub fn open(path: &Path, format: Option<Format>) -> Result<Self> {
        let (bytes, label) = (file::read_bytes(path)?, file::label(path));
        let format =
            format.or_else(|| Format::of_path(path)).or_else(|| Format::of_content(&bytes));
        let format = format.ok_or_else(|| {
            let known = Format::list(Format::is_readable);
            Error::Invalid(format!("{label}: not in a format that qsynth reads ({known})"))
        })?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = name.split('.').next().filter(|stem| !["", "-"].contains(stem));
        Ok(Self { stem: stem.unwrap_or("top").into(), ..Self::new(bytes, &label, format) })
    }

    /// The contents of a file called `label`.
    pub fn new(bytes: Vec<u8>, label: &str, format: Format) -> Self {
        Self { bytes, label: label.into(), stem: "top".into(), format }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Whether it is BLIF with an instance for which `is_wanted` holds, given its type and whether
    /// it is a `.gate`. A type that the file has logic for does not count.
    pub(crate) fn has_blif_cell(&self, is_wanted: impl Fn(&str, bool) -> bool) -> bool {
        if self.format != Format::Blif {
            return false;
        }
        let text = file::decode(&self.bytes);
        let (mut used, mut defined, mut model) = (rustc_hash::FxHashSet::default(), Vec::new(), "");
        for mut words in text.lines().map(str::split_whitespace) {
            match (words.next().filter(|word| word.starts_with('.')), words.next()) {
                (Some(word @ (".gate" | ".subckt")), Some(kind)) => {
                    _ = used.insert((kind, word == ".gate"))
                }
                (Some(".model"), Some(name)) => model = name,
                (Some(".names" | ".latch"), _) if defined.last() != Some(&model) => {
                    defined.push(model)
                }
                _ => {}
            }
        }
        used.into_iter().any(|(kind, is_gate)| is_wanted(kind, is_gate) && !defined.contains(&kind))
    }

    /// Whether it is BLIF in which something other than a latch is marked to stay.
    pub(crate) fn has_blif_marks(&self) -> bool {
        let text = file::decode(if self.format == Format::Blif { &self.bytes } else { &[] });
        let mut is_latch = false;
        text.lines().map(str::trim_start).filter(|line| line.starts_with('.')).any(|line| {
            let is = |keyword: &str| {
                line.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
            };
            is_latch =
                is(".latch") || is_latch && [".attr", ".param", ".cname"].into_iter().any(is);
            !is_latch && is(".attr") && Annotation::parse(line).is_some_and(|a| a.is_mark())
        })
    }

    /// Reads it as one flat circuit, which may have the cells of `technology`. `top` names the
    /// module, in a format that has modules.
    ///
    /// # Errors
    /// If the file is broken or past a limit, or has no such module.
    pub fn into_design(self, technology: Option<&Technology>, top: Option<&str>) -> Result<Design> {
        let is_document = matches!(self.format, Format::Json | Format::Verilog);
        if is_document || top.is_some() && self.format == Format::Blif {
            return self.into_document(technology, top)?.flatten(technology);
        }
        let mut design = self.format.parse(&self.bytes, &self.label, technology)?;
        if design.name.is_empty() {
            design.name = self.stem;
        }
        Ok(design)
    }

    /// Reads it with its hierarchy, names and attributes. Verilog may connect the cells of
    /// `technology` by position.
    ///
    /// # Errors
    /// As [`into_design`](Self::into_design), and if the format holds no documents.
    pub fn into_document(
        self,
        technology: Option<&Technology>,
        top: Option<&str>,
    ) -> Result<Document> {
        let syntax = self.format.syntax(&self.label)?;
        let mut document = Document::parse(syntax, &self.bytes, &self.label, technology)?;
        top.map_or(Ok(()), |top| document.set_top(top))?;
        if document.tops().is_empty() {
            document.warnings.push(format!("{}: the file holds only black boxes", self.label));
        }
        Ok(document)
    }
}

impl Document {
    /// Makes it a document in another format. What that lacks goes to the warnings.
    ///
    /// # Errors
    /// If the format holds no documents, or this one has nothing but boxes in another.
    pub fn convert_to(&mut self, format: Format) -> Result<()> {
        let syntax = format.syntax(&self.file)?;
        if syntax != self.syntax && self.tops().is_empty() {
            return Err(self.error("there is no design to convert, only black boxes".into()));
        }
        self.convert(syntax);
        Ok(())
    }
}

impl Design {
    /// Reads a file in the format that its extension names; `-` is standard input. The logic
    /// arrives in no library: see [`adopt`](Self::adopt).
    ///
    /// # Errors
    /// If the file cannot be read, is broken or is past a limit.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::read_with(path.as_ref(), None, None)?.0)
    }

    /// As [`read`](Self::read), in a given `format`, and with the `technology` whose cells the
    /// file names. Also returns the format that was read.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_with(
        path: &Path,
        format: Option<Format>,
        technology: Option<&Technology>,
    ) -> Result<(Self, Format)> {
        let input = Input::open(path, format)?;
        let format = input.format;
        Ok((input.into_design(technology, None)?, format))
    }
}
