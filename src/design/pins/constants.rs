//! Takes out the arcs that `set_case_analysis` and `set_disable_timing` switch off.

use super::build::senses;
use super::graph::{Graph, Role, Source};
use crate::design::cells::behaviour::Formula;
use crate::design::clocks::constraints::{Constraints, Point};
use crate::design::hierarchy::module::Net;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

/// The values of the vertices that a case analysis decides.
pub(crate) type Values = FxHashMap<u32, bool>;

/// What `gate` computes of its inputs that have no value. A timer works through the library's
/// expression, and does not see that a multiplexer of two equal constants ignores its select. So
/// the values count for nothing if they make a binate input drop out.
fn remainder(gate: &Formula, values: &Values) -> Truth {
    let known =
        gate.inputs.iter().enumerate().filter_map(|(at, pin)| Some((at, *values.get(pin)?)));
    let left = known.fold(gate.function, |function, (at, value)| function.cofactor(at, value));
    let drops_out = |at: usize| !left.depends_on(at) && !values.contains_key(&gate.inputs[at]);
    let is_binate = |at: usize| senses(gate.function, at) == [true; 2];
    let is_too_subtle = (0..gate.inputs.len()).any(|at| drops_out(at) && is_binate(at));
    if is_too_subtle { gate.function } else { left }
}

impl Graph<'_> {
    /// Follows the values of a case analysis over wires and gates. As in OpenSTA, they pass no
    /// register.
    pub fn values(&self, constraints: &Constraints) -> Values {
        self.spread(constraints, Values::default(), &[])
    }

    /// The same with some more `values` to start from, and over some more `logic`.
    fn spread(&self, constraints: &Constraints, mut values: Values, logic: &[Formula]) -> Values {
        for (point, vertices) in self.locate(constraints.constants.keys().copied()) {
            values
                .extend(vertices.into_iter().map(|vertex| (vertex, constraints.constants[&point])));
        }
        if values.is_empty() {
            return values;
        }
        let mut fanouts: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        for (at, vertex) in (0..).zip(&self.vertices) {
            if let [edge] = &vertex.edges[..]
                && (edge.is_wire() || matches!(vertex.source, Source::Outside(_)))
            {
                fanouts.entry(edge.from).or_default().push(at);
            }
        }
        let mut gates: FxHashMap<u32, Vec<&Formula>> = FxHashMap::default();
        for gate in self.gates.iter().chain(logic) {
            gate.inputs.iter().for_each(|&input| gates.entry(input).or_default().push(gate));
        }
        let mut stack = Vec::from_iter(values.keys().copied());
        while let Some(vertex) = stack.pop() {
            let copies =
                fanouts.get(&vertex).into_iter().flatten().map(|&to| (to, values[&vertex]));
            let decided = gates.get(&vertex).into_iter().flatten().filter_map(|gate| {
                let function = remainder(gate, &values);
                function.support().next().is_none().then_some((gate.output, function == Truth::ONE))
            });
            for (to, value) in Vec::from_iter(copies.chain(decided)) {
                values.entry(to).or_insert_with(|| {
                    stack.push(to);
                    value
                });
            }
        }
        values
    }

    /// The inputs and outputs of the gates, of more `logic` and of the tristates between which
    /// nothing passes under these `values`.
    fn idle_arcs(&self, values: &Values, logic: &[Formula]) -> FxHashSet<[u32; 2]> {
        let idle = self.gates.iter().chain(logic).flat_map(|gate| {
            let function = remainder(gate, values);
            let inputs = gate.inputs.iter().enumerate();
            let idle = inputs
                .filter(move |&(at, _)| gate.function.depends_on(at) && !function.depends_on(at));
            idle.map(|(_, &input)| [input, gate.output])
        });
        let off = self.tristates.iter().filter(|t| values.get(&t.enable.0) == Some(&t.enable.1));
        idle.chain(off.map(|tristate| [tristate.data.0, tristate.output])).collect()
    }

    /// The vertices at which a constant of the netlist stops some path. Their arcs stay, since the
    /// search may change where the constants are.
    pub fn blocked_by_constants(&self, constraints: &Constraints) -> Vec<u32> {
        let ties = self.gates.iter().chain(&self.logic).filter(|gate| gate.inputs.is_empty());
        let ties = ties.map(|tie| (tie.output, tie.function == Truth::ONE));
        let given = [(Net::ZERO.0, false), (Net::ONE.0, true)].into_iter().chain(ties).collect();
        let values = self.spread(constraints, given, &self.logic);
        let is_timed = |&[from, to]: &[u32; 2]| {
            self[to].edges.iter().any(|edge| edge.from == from && edge.is_passable())
        };
        let idle = self.idle_arcs(&values, &self.logic).into_iter().filter(is_timed);
        idle.map(|[from, _]| from).filter(|from| !values.contains_key(from)).collect()
    }

    /// Leaves the arc from a gate's last input without a value the senses that it still has.
    fn narrow_senses(&mut self, values: &Values) {
        for gate in &self.gates {
            let function = remainder(gate, values);
            let is_last = gate.inputs.iter().filter(|pin| !values.contains_key(pin)).count() == 1;
            for at in function.support().filter(|_| is_last && function != gate.function) {
                let (left, edges) =
                    (senses(function, at), &mut self.vertices[gate.output as usize].edges);
                for edge in edges.iter_mut().filter(|edge| edge.from == gate.inputs[at]) {
                    edge.senses = [0, 1].map(|sense| edge.senses[sense] && left[sense]);
                }
            }
        }
    }

    /// Disables each edge at a constant or a disabled pin, and each whose gate no longer reads it.
    /// Wires stay, since their loads do.
    pub(super) fn disable(&mut self, constraints: &Constraints) {
        let values = self.values(constraints);
        if values.is_empty()
            && constraints.disabled.is_empty()
            && constraints.disabled_arcs.is_empty()
        {
            return;
        }
        let is_off = |vertex: u32, point: Option<Point>| {
            values.contains_key(&vertex) || point.is_some_and(|p| constraints.disabled.contains(&p))
        };
        let idle = self.idle_arcs(&values, &[]);
        for to in 0..self.len() as u32 {
            for at in 0..self[to].edges.len() {
                let (edge, point) = (self[to].edges[at], self[to].point);
                let start = self[edge.from].point;
                let is_named = start.zip(point).is_some_and(|(start, point)| {
                    constraints.disabled_arcs.contains(&[start, point])
                });
                let is_idle = is_off(to, point)
                    || is_off(edge.from, start)
                    || idle.contains(&[edge.from, to]);
                if !edge.is_wire() && (is_named || is_idle) {
                    self[to].edges[at].role = Role::Disabled;
                }
            }
        }
        self.narrow_senses(&values);
        let vertices = &self.vertices;
        let is_on = |vertex: u32| !is_off(vertex, vertices[vertex as usize].point);
        self.launches.retain(|launch| {
            vertices[launch.at.vertex as usize].edges[launch.edge].role != Role::Disabled
        });
        self.captures.retain(|capture| is_on(capture.at.vertex) && is_on(capture.at.clock_pin));
        self.ports
            .iter_mut()
            .for_each(|port| port.output = port.output.filter(|&vertex| is_on(vertex)));
    }
}
