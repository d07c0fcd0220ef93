//! Liberty: standard cells with their areas, functions and delay tables.
//!
//! A broken file is an error. A well-formed cell that synthesis cannot use never is: it is set
//! aside, and counted in the [notes](Technology::notes).

mod arcs;
mod cell;
mod register;
mod syntax;
mod tables;
mod terminals;
#[cfg(test)]
mod tests;
mod wire;

use crate::Result;
use crate::formats::file;
use crate::library::{Delay, DelayTable, Library, Role, Sense, Technology, TimingArc};
use cell::Reading;
use std::collections::BTreeMap;
use std::path::Path;
use syntax::Group;
use tables::Tables;

/// Reads Liberty files, which may be gzipped. Of two cells with one name, the first counts.
///
/// # Errors
/// If a file cannot be read, breaks the format's rules or is past a limit.
pub fn read(paths: &[impl AsRef<Path>]) -> Result<Technology> {
    let mut cells = Cells::default();
    for path in paths.iter().map(AsRef::as_ref) {
        cells.add(&syntax::parse(&file::read_text(path)?, &file::label(path), path.parent())?)?;
    }
    Ok(cells.finish())
}

/// Reads Liberty text that includes no file. Messages call it `file`.
///
/// # Errors
/// As [`read`].
pub fn parse(text: &str, file: &str) -> Result<Technology> {
    let mut cells = Cells::default();
    cells.add(&syntax::parse(text, file, None)?)?;
    Ok(cells.finish())
}

/// The cells of all the files so far.
#[derive(Default)]
struct Cells {
    libraries: Vec<String>,
    output_load: f32,
    /// Those of the first library.
    units_and_wires: Option<([f32; 2], [f32; 2])>,
    readings: Vec<(String, Reading)>,
}

impl Cells {
    fn add(&mut self, root: &Group) -> Result<()> {
        if root.children("library").next().is_none() {
            return root.place().fail("the file holds no `library` group");
        }
        for library in root.children("library") {
            self.libraries.push(library.name().chars().map(file::printable).collect());
            let tables = Tables::new(library);
            self.units_and_wires.get_or_insert((tables.units(), tables.wire_load()));
            self.output_load = self.output_load.max(tables.load_of(0.0));
            for group in library.children("cell") {
                if group.name().is_empty() {
                    return group.place().fail("a cell has no name");
                }
                self.readings.push((group.name().into(), cell::read(group, library, &tables)?));
            }
        }
        Ok(())
    }

    fn finish(self) -> Technology {
        let mut technology = Technology::from(Library::new(self.libraries.join(", ")));
        technology.library.output_load = self.output_load;
        technology.units = self.units_and_wires.map(|first| first.0);
        technology.wire_load = self.units_and_wires.map_or([0.0; 2], |first| first.1);
        let logic = || self.readings.iter().filter(|(_, reading)| reading.set_aside.is_none());
        let priced = logic().any(|(_, reading)| reading.part.area.is_some());
        let mut set_aside: BTreeMap<&str, usize> = BTreeMap::new();
        let mut unpriced = Vec::new();
        for (name, Reading { mut part, mut cell, set_aside: mut why }) in self.readings {
            if technology.parts.contains_key(&name) {
                *set_aside.entry("defined again").or_default() += 1;
                continue;
            }
            match &mut cell {
                Some(cell) if !priced => cell.cost = 1.0,
                Some(cell)
                    if part.area.is_none() && matches!(part.role, Role::Logic | Role::Clock) =>
                {
                    (part.role, cell.usable, cell.tolerated) = (Role::Other, false, true);
                    unpriced.push(file::quote(&name));
                    why = Some("with no area");
                }
                _ => {}
            }
            why.into_iter().for_each(|why| *set_aside.entry(why).or_default() += 1);
            cell.into_iter().for_each(|cell| _ = technology.library.add(cell));
            technology.parts.insert(name, part);
        }
        let (usable, notes) = (technology.library.usable().count(), &mut technology.notes);
        if !set_aside.is_empty() {
            let counts: Vec<String> =
                set_aside.iter().map(|(why, n)| format!("{n} {why}")).collect();
            notes.push(format!("{usable} cells are usable; set aside: {}", counts.join(", ")));
        }
        if !priced && usable > 0 {
            notes.push("no cell has an area, so each costs 1".into());
        }
        if !unpriced.is_empty() {
            notes.push(format!("left alone, with no area: {}", some_of(&unpriced)));
        }
        notes.extend(fill_in_delays(&mut technology.library));
        technology.complete_arcs();
        technology
    }
}

fn some_of(names: &[String]) -> String {
    const MOST: usize = 5;
    match names.split_at_checked(MOST) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// Makes sure that no path through a cell is free, and returns a note if one would have been.
fn fill_in_delays(library: &mut Library) -> Option<String> {
    let outputs = library.usable().flat_map(|(_, cell)| &cell.outputs);
    let arcs = outputs.flat_map(|output| match &output.delay {
        Delay::Arcs(arcs) => &arcs[..],
        Delay::Fixed(_) => &[],
    });
    let tables = arcs.flat_map(|arc| arc.delay.iter().flatten());
    let Some(slowest) = tables.map(|table| table.values[0]).reduce(f32::max) else {
        let outputs = library.cells_mut().iter_mut().flat_map(|cell| &mut cell.outputs);
        outputs.for_each(|output| output.delay = Delay::Fixed(1.0));
        return library
            .usable()
            .next()
            .map(|_| "no cell has a delay, so each takes one level".into());
    };
    let mut untimed = Vec::new();
    for cell in library.cells_mut() {
        for output in &mut cell.outputs {
            let Delay::Arcs(arcs) = &mut output.delay else { continue };
            for input in output.function.support() {
                if arcs.iter().all(|arc| arc.input != input) {
                    let delay = [0, 1].map(|_| Some(DelayTable::constant(slowest)));
                    arcs.push(TimingArc { input, sense: Sense::Either, delay, slew: [None, None] });
                    untimed.extend(cell.usable.then(|| file::quote(&cell.name)));
                }
            }
        }
    }
    untimed.dedup();
    let names = (!untimed.is_empty()).then(|| some_of(&untimed))?;
    Some(format!("taken to be as slow as the slowest cell, for want of a timing arc: {names}"))
}
