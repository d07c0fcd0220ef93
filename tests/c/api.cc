// The C ABI at its edges: mistakes, cancelling, exceptions and signals.

#include <qsynth.h>

#include <cassert>
#include <csignal>
#include <cstring>
#include <memory>
#include <stdexcept>

namespace {

using Job = std::unique_ptr<qsynth_job, void (*)(qsynth_job *)>;

Job new_job() { return Job(qsynth_job_new("opt"), qsynth_job_free); }

// A chain of gates over a few inputs, which takes a while and can always be made smaller.
Job chain(const char *seconds)
{
    const qsynth_net first = QSYNTH_NET_FIRST, inputs = 8, last = first + 400;
    Job job = new_job();
    qsynth_set_option(job.get(), "time", seconds);
    qsynth_add_module(job.get(), "chain", last + 1);
    for (qsynth_net net = first; net <= last; net++) {
        if (net < first + inputs) {
            qsynth_add_port(job.get(), QSYNTH_INPUT, net);
            continue;
        }
        qsynth_pin pins[] = {{"A", 0, QSYNTH_UNKNOWN, net - 1},
                             {"B", 0, QSYNTH_UNKNOWN, first + net * net / 7 % inputs},
                             {"Y", 0, QSYNTH_UNKNOWN, net}};
        qsynth_cell cell = {net % 5 ? "$_XOR_" : "$_NAND_", pins, 3, nullptr, 0, 0};
        qsynth_add_cell(job.get(), &cell);
        if (net % 20 == last % 20)
            qsynth_add_port(job.get(), QSYNTH_OUTPUT, net);
    }
    return job;
}

bool fails(const Job &job, qsynth_status status, const char *message)
{
    return qsynth_run(job.get()) == status && strstr(qsynth_error(job.get()), message) &&
           !qsynth_next_change(job.get());
}

void mistakes_stick_and_are_named()
{
    assert(!qsynth_job_new("nothing") && !qsynth_job_new(nullptr));
    assert(qsynth_run(nullptr) == QSYNTH_ERROR_USAGE && !qsynth_next_change(nullptr));
    qsynth_job_free(nullptr);

    Job job = new_job();
    assert(qsynth_set_option(job.get(), "lut", "9") == QSYNTH_ERROR_USAGE);
    assert(fails(job, QSYNTH_ERROR_USAGE, "from 2 to 6"));

    job = new_job();
    qsynth_add_port(job.get(), QSYNTH_INPUT, 3);
    assert(fails(job, QSYNTH_ERROR_USAGE, "no module"));

    job = new_job();
    qsynth_add_module(job.get(), "m", 4);
    qsynth_keep_net(job.get(), 4);
    assert(fails(job, QSYNTH_ERROR_USAGE, "no net 4"));

    job = new_job();
    qsynth_add_module(job.get(), "m", 4);
    qsynth_cell hollow = {"$_NOT_", nullptr, size_t(-1), nullptr, 0, 0};
    qsynth_add_cell(job.get(), &hollow);
    assert(fails(job, QSYNTH_ERROR_USAGE, "list of pins is NULL"));

    job = new_job();
    qsynth_add_module(job.get(), "m", 4000000000u);
    assert(fails(job, QSYNTH_ERROR_LIMIT, "the limit is"));

    job = new_job();
    qsynth_set_option(job.get(), "liberty", "missing.lib");
    assert(fails(job, QSYNTH_ERROR_IO, "missing.lib"));

    job = new_job();
    assert(qsynth_run(job.get()) == QSYNTH_OK);
    assert(fails(job, QSYNTH_ERROR_USAGE, "has run already"));
}

void a_callback_cancels()
{
    Job job = chain("3600");
    auto cancel = [](void *, double fraction, double) { return int(fraction >= 0); };
    qsynth_on_progress(job.get(), cancel, nullptr);
    assert(qsynth_run(job.get()) == QSYNTH_OK);
    assert(strstr(qsynth_report(job.get()), "\"stopped\": true"));
}

void an_exception_becomes_an_error()
{
    Job job = chain("3600");
    qsynth_on_log(job.get(), [](void *, uint32_t, const char *) { throw std::runtime_error("full"); },
                  nullptr);
    assert(fails(job, QSYNTH_ERROR_USAGE, "threw an exception: full"));
}

volatile sig_atomic_t host_signals = 0;

void a_signal_stops_the_run_and_the_handler_comes_back()
{
    signal(SIGINT, [](int) { host_signals = host_signals + 1; });
    Job job = chain("3600");
    qsynth_catch_signals(job.get());
    bool raised = false;
    auto interrupt = [](void *raised, double, double) {
        if (!*static_cast<bool *>(raised))
            raise(SIGINT);
        *static_cast<bool *>(raised) = true;
        return 0;
    };
    qsynth_on_progress(job.get(), interrupt, &raised);
    assert(qsynth_run(job.get()) == QSYNTH_OK && host_signals == 0);
    raise(SIGINT);
    assert(host_signals == 1);
}

} // namespace

int main()
{
    mistakes_stick_and_are_named();
    a_callback_cancels();
    an_exception_becomes_an_error();
    a_signal_stops_the_run_and_the_handler_comes_back();
}
