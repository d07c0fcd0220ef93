// The Yosys passes. Each hands the selected modules to a job, and makes the changes it returns.
//
// Yosys's errors exit or throw, and a warning can be made an error, so both are raised only once
// the library has returned.

#include "rtlil.h"

#include <memory>

USING_YOSYS_NAMESPACE

namespace qsynth {
namespace {

using Job = std::unique_ptr<qsynth_job, void (*)(qsynth_job *)>;
using Warnings = std::vector<std::string>;

void write_log(void *warnings, uint32_t level, const char *line)
{
    if (level == QSYNTH_WARNING)
        return static_cast<Warnings *>(warnings)->push_back(line);
    log("%s\n", line);
    log_flush();
}

struct CommandPass : Pass {
    std::string command;

    CommandPass(const std::string &command, const char *summary)
        : Pass("qsynth_" + command, summary), command(command)
    {
    }

    Job new_job() const { return Job(qsynth_job_new(command.c_str()), qsynth_job_free); }

    void help() override { log("%s", qsynth_help(new_job().get())); }

    void execute(std::vector<std::string> args, RTLIL::Design *design) override
    {
        log_header(design, "Executing %s pass (%s).\n", title().c_str(), short_help.c_str());
        Job job = new_job();
        read_scratchpad(job, design);
        extra_args(args, read_options(job, args), design);

        std::vector<RTLIL::Module *> modules = selected_modules(design);
        std::vector<ModuleView> views(modules.begin(), modules.end());
        for (const ModuleView &view : views)
            view.add_to(job.get());
        for (RTLIL::Module *module : context(design, modules))
            ModuleView(module).add_as_context(job.get());

        Warnings warnings;
        qsynth_on_log(job.get(), write_log, &warnings);
        qsynth_catch_signals(job.get());
        qsynth_status status = qsynth_run(job.get());
        for (const std::string &warning : warnings)
            log_warning("%s\n", warning.c_str());
        check(job, status);

        std::vector<std::unique_ptr<RTLIL::Module>> originals;
        if (qsynth_verifies(job.get()))
            for (RTLIL::Module *module : modules)
                originals.emplace_back(module->clone());
        while (const qsynth_change *change = qsynth_next_change(job.get())) {
            views.at(change->module).apply(*change, qsynth_change_name(job.get()));
            design->scratchpad_set_bool("opt.did_something", true);
        }
        for (ModuleView &view : views)
            view.finish();
        if (originals.empty())
            return;

        Job changed = new_job();
        for (const ModuleView &view : views)
            view.changed().add_to(changed.get());
        status = qsynth_verify(job.get(), changed.get());
        for (size_t i = 0; status != QSYNTH_OK && i < modules.size(); i++) {
            design->remove(modules[i]);
            design->add(originals[i].release());
        }
        check(changed, status);
    }

    std::string title() const
    {
        std::string upper = pass_name;
        std::transform(upper.begin(), upper.end(), upper.begin(), ::toupper);
        return upper;
    }

    void check(const Job &job, qsynth_status status, const std::string &where = "") const
    {
        if (status != QSYNTH_OK)
            log_cmd_error("%s: %s%s\n", pass_name.c_str(), where.c_str(), qsynth_error(job.get()));
    }

    void read_scratchpad(const Job &job, RTLIL::Design *design) const
    {
        std::string prefix = pass_name + ".";
        std::map<std::string, std::string> sorted(design->scratchpad.begin(), design->scratchpad.end());
        for (const auto &entry : sorted)
            if (entry.first.compare(0, prefix.size(), prefix) == 0) {
                const char *name = entry.first.c_str() + prefix.size();
                check(job, qsynth_set_option(job.get(), name, entry.second.c_str()),
                      "scratchpad entry `" + entry.first + "`: ");
            }
    }

    // Returns the index of the first argument that is not an option.
    size_t read_options(const Job &job, std::vector<std::string> args) const
    {
        std::vector<const char *> words;
        for (size_t i = 1; i < args.size(); i++) {
            if (args[i].compare(0, 2, "+/") == 0 || args[i].compare(0, 2, "~/") == 0)
                rewrite_filename(args[i]);
            words.push_back(args[i].c_str());
        }
        size_t taken = 0;
        check(job, qsynth_parse_options(job.get(), words.data(), words.size(), &taken));
        return taken + 1;
    }

    static std::vector<RTLIL::Module *> sorted_modules(RTLIL::Design *design)
    {
        std::vector<RTLIL::Module *> modules;
        for (RTLIL::Module *module : design->modules())
            modules.push_back(module);
        std::sort(modules.begin(), modules.end(), [](RTLIL::Module *a, RTLIL::Module *b) {
            return a->name.str() < b->name.str();
        });
        return modules;
    }

    static std::vector<RTLIL::Module *> selected_modules(RTLIL::Design *design)
    {
        std::vector<RTLIL::Module *> modules;
        for (RTLIL::Module *module : sorted_modules(design))
            if (design->selected_module(module->name) && !module->get_blackbox_attribute() &&
                !module->has_processes_warn())
                modules.push_back(module);
        return modules;
    }

    // The other modules of the design, and the models of the cells that any of them uses.
    static std::vector<RTLIL::Module *> context(RTLIL::Design *design,
                                                const std::vector<RTLIL::Module *> &selected)
    {
        std::vector<RTLIL::Module *> modules = selected;
        pool<RTLIL::IdString> listed;
        for (RTLIL::Module *module : selected)
            listed.insert(module->name);
        for (RTLIL::Module *module : sorted_modules(design))
            if (!module->get_blackbox_attribute() && listed.insert(module->name).second)
                modules.push_back(module);
        for (size_t i = 0; i < modules.size(); i++)
            for (RTLIL::Cell *cell : modules[i]->cells())
                if (design->module(cell->type) && listed.insert(cell->type).second)
                    modules.push_back(design->module(cell->type));
        return {modules.begin() + selected.size(), modules.end()};
    }
};

CommandPass opt_pass("opt", "make mapped logic smaller");
CommandPass exact_pass("exact", "replace a small module by its proved minimum");
CommandPass label_pass("label", "choose other cells on the same wiring");

} // namespace
} // namespace qsynth
