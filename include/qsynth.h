/* qsynth: makes logic netlists smaller. This header is the one source of the C ABI.
 *
 * A job is one run of one command: create it, set its options, describe the design, run it, and
 * read back the changes that make the design smaller. The library never touches the caller's
 * design, keeps none of the pointers that it is given, and lets no panic or exception out.
 *
 * A job belongs to one thread at a time; different jobs may run at once. A job's first error
 * sticks: every later call returns it, so it is enough to check the status of qsynth_run.
 *
 * Later versions add functions, constants, and fields at the end of the structures that the
 * library allocates. They change nothing that is here.
 */
#ifndef QSYNTH_H
#define QSYNTH_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct qsynth_job qsynth_job;

typedef enum qsynth_status {
    QSYNTH_OK = 0,
    QSYNTH_ERROR_USAGE = 1,         /* a bad option, argument or order of calls */
    QSYNTH_ERROR_IO = 2,            /* a file cannot be read or written */
    QSYNTH_ERROR_PARSE = 3,         /* a file breaks the rules of its format */
    QSYNTH_ERROR_INVALID = 4,       /* the job makes no sense for this input */
    QSYNTH_ERROR_INEXPRESSIBLE = 5, /* the library's cells cannot compute the design */
    QSYNTH_ERROR_LIMIT = 6,         /* the input is past a documented limit */
    QSYNTH_ERROR_INTERNAL = 7       /* a fault in qsynth */
} qsynth_status;

/* The library's version, such as "0.1.0". */
const char *qsynth_version(void);

/* ---- Jobs and options ---- */

/* Starts a job and its clock. `command` is "opt", "exact" or "label"; NULL if it is none. */
qsynth_job *qsynth_job_new(const char *command);

/* Frees a job and all that it has returned. Takes NULL too. */
void qsynth_job_free(qsynth_job *job);

/* The message of the job's error, or "" if there has been none. */
const char *qsynth_error(const qsynth_job *job);

/* The help text of the job's command, as a Yosys pass. */
const char *qsynth_help(qsynth_job *job);

/* Sets one option, named without its dash. A flag takes NULL, "", "1" or "true" to be set, and
 * "0" or "false" to be left alone. */
qsynth_status qsynth_set_option(qsynth_job *job, const char *name, const char *value);

/* Reads options spelled as in Yosys, up to the first word that is none. They take precedence over
 * those set before. `taken`, unless NULL, receives the number of words used. */
qsynth_status qsynth_parse_options(qsynth_job *job, const char *const *words, size_t count,
                                   size_t *taken);

/* ---- Watching and stopping a run ---- */

enum qsynth_level { QSYNTH_INFO = 0, QSYNTH_WARNING = 1 };

/* Receives one line of the log, without its line end. `level` is a qsynth_level. */
typedef void (*qsynth_log_fn)(void *context, uint32_t level, const char *line);

/* Receives the share of the work that is done, from 0 to 1, and the best cost so far. Returning
 * anything but 0 ends the search early; the run then succeeds with the gains so far. */
typedef int (*qsynth_progress_fn)(void *context, double fraction, double cost);

/* Callbacks run on the thread that called qsynth_run, and must not use the job. A C++ exception
 * that leaves one ends the run with an error. */
qsynth_status qsynth_on_log(qsynth_job *job, qsynth_log_fn callback, void *context);
qsynth_status qsynth_on_progress(qsynth_job *job, qsynth_progress_fn callback, void *context);

/* Makes the first SIGINT or SIGTERM during the run end the search early, and a second end the
 * process. Signals within half a second of the first count as the first, and the run lasts at least
 * that long. The caller's handlers are back in place when the run returns. */
qsynth_status qsynth_catch_signals(qsynth_job *job);

/* ---- Describing a design ---- */

/* One bit of wiring. A module numbers its own from QSYNTH_NET_FIRST. */
typedef uint32_t qsynth_net;

enum qsynth_constant {
    QSYNTH_NET_ZERO = 0,
    QSYNTH_NET_ONE = 1,
    QSYNTH_NET_UNDEFINED = 2, /* x or z */
    QSYNTH_NET_FIRST = 3
};

enum qsynth_direction {
    QSYNTH_UNKNOWN = 0,
    QSYNTH_INPUT = 1,
    QSYNTH_OUTPUT = 2,
    QSYNTH_INOUT = 3
};

/* One bit of a cell's port. */
typedef struct qsynth_pin {
    const char *name;
    uint32_t bit;
    uint32_t direction; /* a qsynth_direction; may be unknown for the cells of the library */
    qsynth_net net;
} qsynth_pin;

/* A value is binary digits, highest first, or else a double quote followed by text. */
typedef struct qsynth_parameter {
    const char *name;
    const char *value;
} qsynth_parameter;

enum qsynth_cell_flag {
    QSYNTH_CELL_KEEP = 1,       /* stays as it is */
    QSYNTH_CELL_UNSELECTED = 2, /* stays as it is, and its cost does not count */
    QSYNTH_CELL_SUBMODULE = 4,  /* its type is a module of the design, not a vendor's primitive */
    QSYNTH_CELL_UNTOUCHED = 8   /* stays as it is, and so does every cell below it */
};

/* The qsynth_cell_flag values that an attribute such as DONT_TOUCH or syn_keep asks for, or 0. Its
 * value is spelled as a parameter's. If there are any, a wire that has the attribute is to be kept.
 * A module hands them to its instances, and QSYNTH_CELL_UNTOUCHED to its own cells as well. */
uint32_t qsynth_attribute_flags(const char *name, const char *value);

/* An instance. Logic is a gate of Yosys ("$_AND_"), a "$lut", a vendor's LUT or a cell of the
 * library that the options name. Any other type is a boundary. */
typedef struct qsynth_cell {
    const char *type;
    const qsynth_pin *pins;
    size_t pin_count;
    const qsynth_parameter *parameters;
    size_t parameter_count;
    uint32_t flags; /* qsynth_cell_flag values, or-ed together */
} qsynth_cell;

/* Begins a module whose nets are all below `net_count`. The three calls below add to it. Modules,
 * and the cells of each, are numbered from 0 as they are added. */
qsynth_status qsynth_add_module(qsynth_job *job, const char *name, uint32_t net_count);
qsynth_status qsynth_add_port(qsynth_job *job, uint32_t direction, qsynth_net net);
qsynth_status qsynth_add_cell(qsynth_job *job, const qsynth_cell *cell);

/* Keeps `net` driven with the function that it has, read or not. */
qsynth_status qsynth_keep_net(qsynth_job *job, qsynth_net net);

enum qsynth_module_flag {
    QSYNTH_MODULE_OPAQUE = 1 /* its cells are not all that it does: a black box, say */
};

/* As qsynth_add_module, for a module that is only read and gets no number: one around or below
 * those that may change, or the model of a cell. With them, clocks, resets and paths are followed
 * through the whole design. `flags` are qsynth_module_flag values, or-ed together. */
qsynth_status qsynth_add_context(qsynth_job *job, const char *name, uint32_t net_count,
                                 uint32_t flags);

/* Name the port and the cell that were added last. A port's bits count from 0, as a pin's do. A
 * cell is followed into its module only if that module's ports have names. */
qsynth_status qsynth_name_port(qsynth_job *job, const char *name, uint32_t bit);
qsynth_status qsynth_name_cell(qsynth_job *job, const char *name);

/* Says where the cell that was added last comes from, as Yosys's attribute `src` does. The report's
 * critical path shows it. */
qsynth_status qsynth_locate_cell(qsynth_job *job, const char *source);

/* Says that `net` is `name[index]` in the source. A net may have several names. */
qsynth_status qsynth_name_net(qsynth_job *job, qsynth_net net, const char *name, int32_t index);

enum qsynth_mark {
    QSYNTH_STARTS_AT_ZERO = 0, /* the first value of the register that drives the net */
    QSYNTH_STARTS_AT_ONE = 1,
    QSYNTH_CLOCK = 2,       /* in the model of a cell: the port is a clock */
    QSYNTH_SYNCHRONIZED = 3 /* the register that drives the net is marked ASYNC_REG */
};

/* `mark` is one qsynth_mark. */
qsynth_status qsynth_mark_net(qsynth_job *job, qsynth_net net, uint32_t mark);

/* ---- Running ---- */

/* Runs the command on the modules that were added. A job runs once. */
qsynth_status qsynth_run(qsynth_job *job);

/* The figures of a finished "opt" run as JSON, as -report writes them; otherwise "". */
const char *qsynth_report(qsynth_job *job);

typedef enum qsynth_change_kind {
    /* Add `added`, which takes over from the old cell `cell` (or QSYNTH_NO_CELL). */
    QSYNTH_ADD_CELL = 0,
    /* Remove the old cell `cell`. These come after the module's other changes to cells. */
    QSYNTH_REMOVE_CELL = 1,
    /* Move pin number `pin` of the old cell `cell` to `net`. */
    QSYNTH_MOVE_PIN = 2,
    /* Drive `net` from the net `source`. */
    QSYNTH_CONNECT = 3,
    /* Nothing drives or reads `net` any more. May be ignored. */
    QSYNTH_DROP_NET = 4,
    /* `added` describes a type from a basis file: its pins, and for each output a parameter of
     * the same name that holds its truth table. May be ignored. */
    QSYNTH_DEFINE_TYPE = 5,
    /* Give the old cell `cell` the type, the pins and the parameters of `added`. It keeps its
     * attributes and its place among the cells, and its name unless qsynth_change_name gives
     * one. Only a job with the option "registers" has these. */
    QSYNTH_REPLACE_CELL = 6
} qsynth_change_kind;

#define QSYNTH_NO_CELL 0xFFFFFFFFu

/* One step from the old design to the new. A net at or above the module's `net_count` is new. */
typedef struct qsynth_change {
    qsynth_change_kind kind;
    uint32_t module;
    uint32_t cell;
    uint32_t pin;
    qsynth_net net;
    qsynth_net source;
    const qsynth_cell *added;
} qsynth_change;

/* The next change of a finished run, valid until the next call; NULL after the last. The design
 * is whole again once all of them are made. */
const qsynth_change *qsynth_next_change(qsynth_job *job);

/* The new name of the cell that the last change adds or replaces, valid as long as that change;
 * or NULL. The report uses that name. */
const char *qsynth_change_name(const qsynth_job *job);

/* Whether the job has run with the option "verify", so that qsynth_verify can follow. */
int qsynth_verifies(const qsynth_job *job);

/* Proves that the caller has made the changes of `job` rightly. `changed` is another job, not yet
 * run, to which the same modules have been added as they now are: the same ports and kept nets in
 * the same order, and the old cells that are left, in their order, before the new ones. It receives
 * the error, if there is one. */
qsynth_status qsynth_verify(const qsynth_job *job, qsynth_job *changed);

#ifdef __cplusplus
}
#endif

#endif
