// Translation between RTLIL and the C ABI.
#pragma once

#include "kernel/yosys.h"
#include "qsynth.h"

namespace qsynth {

// One module of the design, and the numbers by which a job knows its nets and cells.
class ModuleView {
public:
    // Describes `module` to `job`.
    ModuleView(Yosys::RTLIL::Module *module, qsynth_job *job);

    // Makes one of the job's changes. `finish` must follow the last.
    void apply(const qsynth_change &change);
    void finish();

private:
    void number_nets();
    void describe(Yosys::RTLIL::Cell *cell, qsynth_job *job);
    void add(const qsynth_cell &added, uint32_t heir_of);
    void move_pin(Yosys::RTLIL::Cell *cell, uint32_t pin, qsynth_net net);
    qsynth_net net_of(const Yosys::RTLIL::SigBit &bit) const;
    Yosys::RTLIL::SigBit bit_of(qsynth_net net);

    Yosys::RTLIL::Module *module;
    std::vector<Yosys::RTLIL::Cell *> cells;
    std::vector<Yosys::RTLIL::SigBit> bits;                // by net
    Yosys::hashlib::dict<Yosys::RTLIL::SigBit, int> nets; // of every bit of every wire
    Yosys::hashlib::pool<int> dropped;
};

} // namespace qsynth
