#include "rtlil.h"

#include "kernel/sigtools.h"

USING_YOSYS_NAMESPACE

namespace qsynth {
namespace {

// A name without its backslash, unless it would then pass for one of Yosys's own.
const char *plain(const RTLIL::IdString &id)
{
    const char *name = id.c_str();
    return name[0] == '\\' && name[1] != '$' ? name + 1 : name;
}

uint32_t direction(bool input, bool output)
{
    return (input ? QSYNTH_INPUT : 0) | (output ? QSYNTH_OUTPUT : 0);
}

// Whether the attribute ASYNC_REG is set, in either case. Its usual value is the text "TRUE".
bool is_synchronizer(const RTLIL::AttrObject *object)
{
    for (const auto &attribute : object->attributes)
        if (strcasecmp(plain(attribute.first), "ASYNC_REG") == 0)
            return attribute.second.as_bool() &&
                   strcasecmp(attribute.second.decode_string().c_str(), "FALSE") != 0;
    return false;
}

// A parameter's value as the header spells it. A signed number gets its sign in every bit that a
// LUT's table has, as it would on being assigned to one.
std::string spell(const RTLIL::Const &value)
{
    if (value.flags & (RTLIL::CONST_FLAG_STRING | RTLIL::CONST_FLAG_REAL))
        return '"' + value.decode_string();
    std::string digits = value.as_string();
    if (value.flags & RTLIL::CONST_FLAG_SIGNED && !digits.empty() && digits.size() < 64)
        digits.insert(0, 64 - digits.size(), digits[0]);
    return digits;
}

// The qsynth_cell_flag values that the attributes of a wire, a cell or a module ask for.
uint32_t marks(const RTLIL::AttrObject *object)
{
    uint32_t flags = 0;
    for (const auto &attribute : object->attributes)
        if (attribute.first != ID::src)
            flags |= qsynth_attribute_flags(plain(attribute.first), spell(attribute.second).c_str());
    return flags;
}

// The port of `type` that a connection is to. Until `hierarchy` has run, one by position is `$N`.
RTLIL::IdString port_of(const RTLIL::Module *type, const RTLIL::IdString &connection)
{
    const char *name = connection.c_str();
    size_t position = type && name[0] == '$' ? strtoul(name + 1, nullptr, 10) : 0;
    return position && position <= type->ports.size() ? type->ports[position - 1] : connection;
}

// The names of a cell's ports, in the order that numbers its pins.
std::vector<RTLIL::IdString> sorted_ports(const RTLIL::Cell *cell)
{
    std::vector<RTLIL::IdString> ports;
    for (const auto &connection : cell->connections())
        ports.push_back(connection.first);
    std::sort(ports.begin(), ports.end(), RTLIL::sort_by_id_str());
    return ports;
}

// Adds a white box for a cell of a basis, so that later passes know its pins and its function.
void define(RTLIL::Design *design, const qsynth_cell &model)
{
    RTLIL::IdString name = RTLIL::escape_id(model.type);
    if (design->module(name))
        return;
    RTLIL::Module *module = design->addModule(name);
    module->set_bool_attribute(ID::whitebox);
    RTLIL::SigSpec inputs;
    for (size_t i = 0; i < model.pin_count; i++) {
        RTLIL::Wire *wire = module->addWire(RTLIL::escape_id(model.pins[i].name));
        wire->port_id = i + 1;
        wire->port_output = model.pins[i].direction == QSYNTH_OUTPUT;
        wire->port_input = !wire->port_output;
        if (wire->port_input)
            inputs.append(wire);
    }
    for (size_t i = 0; i < model.parameter_count; i++) {
        RTLIL::Wire *output = module->wire(RTLIL::escape_id(model.parameters[i].name));
        module->addLut(NEW_ID, inputs, output, RTLIL::Const::from_string(model.parameters[i].value));
    }
    module->fixup_ports();
}

} // namespace

ModuleView::ModuleView(RTLIL::Module *module) : module(module)
{
    number_nets();
    for (RTLIL::Wire *wire : module->wires())
        if (marks(wire) || wire->get_bool_attribute(ID::keep) || wire->attributes.count(ID::init))
            for (int i = 0; i < wire->width; i++)
                kept.emplace_back(wire, i);
    for (RTLIL::Cell *cell : module->cells())
        cells.push_back(cell);
}

void ModuleView::add_to(qsynth_job *job) const
{
    qsynth_add_module(job, plain(module->name), bits.size());
    describe(job);
}

void ModuleView::add_as_context(qsynth_job *job) const
{
    bool opaque = module->get_bool_attribute(ID::blackbox) || module->has_processes();
    qsynth_add_context(job, plain(module->name), bits.size(), opaque ? QSYNTH_MODULE_OPAQUE : 0);
    describe(job);
}

ModuleView ModuleView::changed() const
{
    ModuleView view(module);
    view.kept = kept;
    dict<RTLIL::Cell *, size_t> ranks;
    for (size_t i = 0; i < cells.size(); i++)
        if (cells[i])
            ranks[cells[i]] = i;
    std::stable_sort(view.cells.begin(), view.cells.end(), [&](RTLIL::Cell *a, RTLIL::Cell *b) {
        return ranks.at(a, cells.size()) < ranks.at(b, cells.size());
    });
    return view;
}

void ModuleView::describe(qsynth_job *job) const
{
    for (const RTLIL::IdString &name : module->ports) {
        RTLIL::Wire *port = module->wire(name);
        for (int i = 0; i < port->width; i++) {
            qsynth_add_port(job, direction(port->port_input, port->port_output), net_of({port, i}));
            qsynth_name_port(job, plain(name), i);
        }
    }
    for (const RTLIL::SigBit &bit : kept)
        qsynth_keep_net(job, net_of(bit));
    for (RTLIL::Wire *wire : module->wires())
        describe(wire, job);
    for (RTLIL::Cell *cell : cells)
        describe(cell, job);
}

void ModuleView::describe(RTLIL::Wire *wire, qsynth_job *job) const
{
    auto init = wire->attributes.find(ID::init);
    std::string first = init == wire->attributes.end() ? "" : init->second.as_string();
    std::reverse(first.begin(), first.end());
    for (int i = 0; i < wire->width; i++) {
        qsynth_net net = net_of({wire, i});
        int index = wire->start_offset + (wire->upto ? wire->width - 1 - i : i);
        if (wire->name.isPublic())
            qsynth_name_net(job, net, plain(wire->name), index);
        if (size_t(i) < first.size() && (first[i] == '0' || first[i] == '1'))
            qsynth_mark_net(job, net, first[i] == '1' ? QSYNTH_STARTS_AT_ONE : QSYNTH_STARTS_AT_ZERO);
        if (wire->get_bool_attribute(ID::clkbuf_sink))
            qsynth_mark_net(job, net, QSYNTH_CLOCK);
        if (is_synchronizer(wire))
            qsynth_mark_net(job, net, QSYNTH_SYNCHRONIZED);
    }
}

void ModuleView::number_nets()
{
    // A net is known by the bit at the head of its assignments, which is where a driver belongs.
    pool<RTLIL::SigBit> assigned;
    for (const RTLIL::SigSig &connection : module->connections())
        for (const RTLIL::SigBit &bit : connection.first.to_sigbit_vector())
            assigned.insert(bit);
    SigMap sigmap(module);
    dict<RTLIL::SigBit, int> numbers;
    bits = {RTLIL::State::S0, RTLIL::State::S1, RTLIL::State::Sx};
    for (RTLIL::Wire *wire : module->wires())
        for (int i = 0; i < wire->width; i++) {
            RTLIL::SigBit bit(wire, i), root = sigmap(bit);
            if (!root.wire) {
                nets[bit] = net_of(root);
                continue;
            }
            if (!numbers.count(root)) {
                numbers[root] = bits.size();
                bits.push_back(bit);
            }
            nets[bit] = numbers.at(root);
            if (!assigned.count(bit))
                bits[numbers.at(root)] = bit;
        }
}

void ModuleView::describe(RTLIL::Cell *cell, qsynth_job *job) const
{
    std::vector<qsynth_pin> pins;
    RTLIL::Module *type = module->design->module(cell->type);
    for (const RTLIL::IdString &connection : sorted_ports(cell)) {
        RTLIL::IdString port = port_of(type, connection);
        uint32_t way = direction(cell->input(port), cell->output(port)), index = 0;
        for (const RTLIL::SigBit &bit : cell->getPort(connection).to_sigbit_vector())
            pins.push_back({plain(port), index++, way, net_of(bit)});
    }
    std::vector<std::string> values;
    std::vector<qsynth_parameter> parameters;
    values.reserve(cell->parameters.size());
    for (const auto &parameter : cell->parameters) {
        values.push_back(spell(parameter.second));
        parameters.push_back({plain(parameter.first), values.back().c_str()});
    }
    uint32_t flags = marks(cell) | (type ? marks(type) : 0) | (marks(module) & QSYNTH_CELL_UNTOUCHED) |
                     (cell->has_keep_attr() ? QSYNTH_CELL_KEEP : 0) |
                     (module->design->selected(module, cell) ? 0 : QSYNTH_CELL_UNSELECTED) |
                     (type && !type->get_blackbox_attribute() ? QSYNTH_CELL_SUBMODULE : 0);
    qsynth_cell described = {plain(cell->type), pins.data(),       pins.size(),
                             parameters.data(), parameters.size(), flags};
    qsynth_add_cell(job, &described);
    qsynth_name_cell(job, plain(cell->name));
    if (cell->has_attribute(ID::src))
        qsynth_locate_cell(job, cell->get_src_attribute().c_str());
    if (is_synchronizer(cell) && cell->hasPort(ID::Q))
        for (const RTLIL::SigBit &bit : cell->getPort(ID::Q).to_sigbit_vector())
            qsynth_mark_net(job, net_of(bit), QSYNTH_SYNCHRONIZED);
}

qsynth_net ModuleView::net_of(const RTLIL::SigBit &bit) const
{
    if (bit.wire)
        return nets.at(bit);
    return bit.data == RTLIL::State::S0   ? QSYNTH_NET_ZERO
           : bit.data == RTLIL::State::S1 ? QSYNTH_NET_ONE
                                          : QSYNTH_NET_UNDEFINED;
}

RTLIL::SigBit ModuleView::bit_of(qsynth_net net)
{
    if (net >= bits.size())
        bits.resize(net + 1);
    if (net >= QSYNTH_NET_FIRST && !bits[net].wire)
        bits[net] = module->addWire(NEW_ID);
    return bits[net];
}

void ModuleView::apply(const qsynth_change &change, const char *name)
{
    switch (change.kind) {
    case QSYNTH_ADD_CELL:
        return add(*change.added, change.cell, name);
    case QSYNTH_REMOVE_CELL:
        module->remove(cells.at(change.cell));
        cells[change.cell] = nullptr;
        return;
    case QSYNTH_REPLACE_CELL:
        return replace(cells.at(change.cell), *change.added, name);
    case QSYNTH_MOVE_PIN:
        return move_pin(cells.at(change.cell), change.pin, change.net);
    case QSYNTH_CONNECT:
        return module->connect(bit_of(change.net), bit_of(change.source));
    case QSYNTH_DROP_NET:
        dropped.insert(change.net);
        return;
    case QSYNTH_DEFINE_TYPE:
        return define(module->design, *change.added);
    }
}

void ModuleView::add(const qsynth_cell &added, uint32_t heir_of, const char *name)
{
    RTLIL::IdString id = name ? module->uniquify(RTLIL::escape_id(name)) : NEW_ID;
    RTLIL::Cell *cell = module->addCell(id, RTLIL::escape_id(added.type));
    connect(cell, added);
    if (heir_of != QSYNTH_NO_CELL)
        cell->set_src_attribute(cells.at(heir_of)->get_src_attribute());
    module->design->select(module, cell);
}

void ModuleView::replace(RTLIL::Cell *cell, const qsynth_cell &added, const char *name)
{
    if (name)
        module->rename(cell, module->uniquify(RTLIL::escape_id(name)));
    for (const RTLIL::IdString &port : sorted_ports(cell))
        cell->unsetPort(port);
    cell->parameters.clear();
    cell->type = RTLIL::escape_id(added.type);
    connect(cell, added);
}

void ModuleView::connect(RTLIL::Cell *cell, const qsynth_cell &added)
{
    std::map<std::string, RTLIL::SigSpec> ports;
    for (size_t i = 0; i < added.pin_count; i++)
        ports[added.pins[i].name].append(bit_of(added.pins[i].net));
    for (const auto &port : ports)
        cell->setPort(RTLIL::escape_id(port.first), port.second);
    for (size_t i = 0; i < added.parameter_count; i++) {
        const char *value = added.parameters[i].value;
        cell->setParam(RTLIL::escape_id(added.parameters[i].name),
                       value[0] == '"' ? RTLIL::Const(std::string(value + 1))
                                       : RTLIL::Const::from_string(value));
    }
}

void ModuleView::move_pin(RTLIL::Cell *cell, uint32_t pin, qsynth_net net)
{
    for (const RTLIL::IdString &port : sorted_ports(cell)) {
        RTLIL::SigSpec signal = cell->getPort(port);
        if (pin < uint32_t(signal.size())) {
            signal.replace(int(pin), bit_of(net));
            return cell->setPort(port, signal);
        }
        pin -= signal.size();
    }
}

// Removes the wires that have lost all their nets, so that none is left with a name and no value.
void ModuleView::finish()
{
    if (dropped.empty())
        return;
    auto is_dropped = [&](const RTLIL::SigBit &bit) { return dropped.count(nets.at(bit, 0)) != 0; };
    std::vector<RTLIL::SigSig> connections;
    for (const RTLIL::SigSig &old : module->connections()) {
        RTLIL::SigSig rest;
        for (int i = 0; i < old.first.size(); i++)
            if (!is_dropped(old.first[i])) {
                rest.first.append(old.first[i]);
                rest.second.append(old.second[i]);
            }
        if (!rest.first.empty())
            connections.push_back(rest);
    }
    module->new_connections(connections);
    pool<RTLIL::Wire *> dead;
    for (RTLIL::Wire *wire : module->wires()) {
        std::vector<RTLIL::SigBit> all = RTLIL::SigSpec(wire).to_sigbit_vector();
        if (!all.empty() && std::all_of(all.begin(), all.end(), is_dropped))
            dead.insert(wire);
    }
    module->remove(dead);
}

} // namespace qsynth
