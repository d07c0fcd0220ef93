//! What the user calls the scopes, nets and ports of a flat design, and where its cells come from.

use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::module::{Instance, Module};
use rustc_hash::FxHashMap;

/// What the names of the files in Yosys's own folder have in them.
const TOOL_FILES: [&str; 4] = ["share/yosys/", "pyosys/share/", "/share/techmap.v", "_map.v:"];

/// The path of a scope, with a `/` after each part.
pub(super) fn prefix(flat: &Flat, scope: u32) -> String {
    let parent = flat.scopes[scope as usize].parent;
    parent.map_or_else(String::new, |owner| {
        format!("{}{}/", prefix(flat, owner.scope), flat.instance(owner).name)
    })
}

/// The name of each flat net that has one: a port's if it can be.
pub(super) fn net_names(flat: &Flat, is_wanted: impl Fn(u32) -> bool) -> FxHashMap<u32, String> {
    let mut names = FxHashMap::default();
    for (scope, found) in flat.scopes.iter().enumerate() {
        let module = &flat.design.modules[found.module as usize];
        let ports = module.ports.iter().map(|port| (&port.name, port.bit as i32, port.net));
        let all = ports.chain(module.wires.iter().map(|wire| (&wire.name, wire.index, wire.net)));
        for (name, bit, net) in all.clone().filter(|found| is_wanted(flat.net(scope, found.2))) {
            names.entry(flat.net(scope, net)).or_insert_with(|| {
                let is_bus = bit != 0 || all.clone().any(|other| other.0 == name && other.1 != 0);
                let subscript = if is_bus { format!("[{bit}]") } else { String::new() };
                format!("{}{name}{subscript}", prefix(flat, scope as u32))
            });
        }
    }
    names
}

/// The name of one bit of a port, numbered as in the source.
pub(super) fn port_name(module: &Module, position: u32) -> String {
    let port = &module.ports[position as usize];
    let wire = module.wires.iter().filter(|wire| wire.name == port.name).nth(port.bit as usize);
    let index = wire.filter(|wire| wire.net == port.net).map_or(port.bit as i32, |wire| wire.index);
    let is_bus =
        index != 0 || module.ports.iter().any(|other| other.name == port.name && other.bit > 0);
    if is_bus { format!("{}[{index}]", port.name) } else { port.name.to_string() }
}

/// The file and the line that `instance` comes from. Yosys lists those of its own mapping files beside the user's.
pub(super) fn source_line(instance: &Instance) -> Option<String> {
    let is_users =
        |place: &&str| !place.is_empty() && !TOOL_FILES.iter().any(|it| place.contains(it));
    let place = instance.source.as_deref()?.split('|').rfind(is_users)?;
    let line = |(file, span): (&str, &str)| {
        format!("{file}:{}", span.split(['.', '-']).next().unwrap_or(span))
    };
    Some(place.rsplit_once(':').map_or_else(|| place.into(), line))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_source_line_is_the_users() {
        let line = |source: &str| {
            source_line(&Instance { source: Some(source.into()), ..Instance::new("c") })
        };
        let mapped = "top.v:9.3-9.20|rtl/alu.v:12.3-14.5|/usr/share/yosys/ice40/ff_map.v:2.5-2.9";
        assert_eq!(line(mapped).as_deref(), Some("rtl/alu.v:12"));
        assert_eq!(line("/usr/bin/../share/yosys/ice40/cells_map.v:26.33-27.52"), None);
    }
}
