//! Takes the inverters around new registers into the LUTs beside them.

use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::Net;
use crate::revise::bench::Bench;
use crate::revise::logic::built::Built;
use crate::revise::proposal::Proposal;
use rustc_hash::FxHashMap;

/// For the inverters from the instance `first` on, if there are any.
pub(crate) fn absorb(bench: &Bench, first: u32) -> Option<Proposal> {
    let mut inverters = FxHashMap::default();
    for index in (first..bench.module.instances.len() as u32).filter(|_| bench.costs().is_lut()) {
        let Some(element) = bench.element(index) else { continue };
        inverters
            .extend(bench.function(element).as_inverter().map(|net| (element.outputs[0], net)));
    }
    let mut edit = Edit::new();
    for net in (0..bench.module.nets).map(Net).filter(|net| !inverters.contains_key(net)) {
        let Some(element) = bench.driver(net).filter(|it| it.rules.pinned == 0) else { continue };
        let (old, mut output) = (bench.function(element), net);
        let mut function = (old.inputs.iter())
            .filter_map(|input| Some((*input, *inverters.get(input)?)))
            .fold(old.clone(), |function, (input, source)| function.rename(input, source, true));
        let reader = bench.wiring.fanouts(net).first().filter(|_| bench.wiring.is_private(net));
        let after = reader.and_then(|pin| bench.element(pin.instance));
        let after = after.filter(|it| inverters.contains_key(&it.outputs[0]));
        if let Some(after) = after {
            (function, output) = (function.inverted_if(true), after.outputs[0]);
        }
        let built = (function != old).then(|| Built::exactly(bench, &function)).flatten();
        if let Some(built) = built.filter(|built| built.cells() == 1) {
            let gone = after.into_iter().chain([element]).flat_map(|it| &it.instances);
            edit.extend(gone.copied().map(Change::Remove));
            built.drive(output, &mut edit, bench, element.instances[0]);
        }
    }
    (!edit.is_empty()).then(|| Proposal::new(Net::ZERO, 0.0, edit, Vec::new()))
}
