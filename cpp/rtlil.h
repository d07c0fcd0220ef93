// Translation between RTLIL and the C ABI.
#pragma once

#include "kernel/yosys.h"
#include "qsynth.h"

namespace qsynth {

// One module of the design, and the numbers by which a job knows its nets and cells.
class ModuleView {
public:
    explicit ModuleView(Yosys::RTLIL::Module *module);

    // Describes the module to `job`, as one that may change or as one that is only read.
    void add_to(qsynth_job *job) const;
    void add_as_context(qsynth_job *job) const;

    // The module as it is after the changes, in the order that `qsynth_verify` asks for.
    ModuleView changed() const;

    // Makes one of the job's changes. `finish` must follow the last.
    void apply(const qsynth_change &change, const char *name);
    void finish();

private:
    void number_nets();
    void describe(qsynth_job *job) const;
    void describe(Yosys::RTLIL::Wire *wire, qsynth_job *job) const;
    void describe(Yosys::RTLIL::Cell *cell, qsynth_job *job) const;
    void add(const qsynth_cell &added, uint32_t heir_of, const char *name);
    void replace(Yosys::RTLIL::Cell *cell, const qsynth_cell &added, const char *name);
    void connect(Yosys::RTLIL::Cell *cell, const qsynth_cell &added);
    void move_pin(Yosys::RTLIL::Cell *cell, uint32_t pin, qsynth_net net);
    qsynth_net net_of(const Yosys::RTLIL::SigBit &bit) const;
    Yosys::RTLIL::SigBit bit_of(qsynth_net net);

    Yosys::RTLIL::Module *module;
    std::vector<Yosys::RTLIL::Cell *> cells;              // null once removed
    std::vector<Yosys::RTLIL::SigBit> kept;
    std::vector<Yosys::RTLIL::SigBit> bits;                // by net
    Yosys::hashlib::dict<Yosys::RTLIL::SigBit, int> nets; // of every bit of every wire
    Yosys::hashlib::pool<int> dropped;
};

} // namespace qsynth
