/* Uses every function, constant and field of the released header, and every option of the passes. */
#include <qsynth.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define VALUE(name, value) _Static_assert(name == value, #name " has another value")
#define TYPE(expression, type) \
    _Static_assert(_Generic(expression, type: 1, default: 0), #expression " has another type")

VALUE(QSYNTH_OK, 0);
VALUE(QSYNTH_ERROR_USAGE, 1);
VALUE(QSYNTH_ERROR_IO, 2);
VALUE(QSYNTH_ERROR_PARSE, 3);
VALUE(QSYNTH_ERROR_INVALID, 4);
VALUE(QSYNTH_ERROR_INEXPRESSIBLE, 5);
VALUE(QSYNTH_ERROR_LIMIT, 6);
VALUE(QSYNTH_ERROR_INTERNAL, 7);
VALUE(QSYNTH_INFO, 0);
VALUE(QSYNTH_WARNING, 1);
VALUE(QSYNTH_NET_ZERO, 0);
VALUE(QSYNTH_NET_ONE, 1);
VALUE(QSYNTH_NET_UNDEFINED, 2);
VALUE(QSYNTH_NET_FIRST, 3);
VALUE(QSYNTH_UNKNOWN, 0);
VALUE(QSYNTH_INPUT, 1);
VALUE(QSYNTH_OUTPUT, 2);
VALUE(QSYNTH_INOUT, 3);
VALUE(QSYNTH_CELL_KEEP, 1);
VALUE(QSYNTH_CELL_UNSELECTED, 2);
VALUE(QSYNTH_CELL_SUBMODULE, 4);
VALUE(QSYNTH_MODULE_OPAQUE, 1);
VALUE(QSYNTH_STARTS_AT_ZERO, 0);
VALUE(QSYNTH_STARTS_AT_ONE, 1);
VALUE(QSYNTH_CLOCK, 2);
VALUE(QSYNTH_SYNCHRONIZED, 3);
VALUE(QSYNTH_ADD_CELL, 0);
VALUE(QSYNTH_REMOVE_CELL, 1);
VALUE(QSYNTH_MOVE_PIN, 2);
VALUE(QSYNTH_CONNECT, 3);
VALUE(QSYNTH_DROP_NET, 4);
VALUE(QSYNTH_DEFINE_TYPE, 5);
VALUE(QSYNTH_NO_CELL, 0xFFFFFFFFu);

VALUE(sizeof(qsynth_status), 4);
VALUE(sizeof(qsynth_change_kind), 4);
VALUE(sizeof(enum qsynth_level), 4);
VALUE(sizeof(enum qsynth_constant), 4);
VALUE(sizeof(enum qsynth_direction), 4);
VALUE(sizeof(enum qsynth_cell_flag), 4);
TYPE((qsynth_net)0, uint32_t);
TYPE((qsynth_log_fn)0, void (*)(void *, uint32_t, const char *));
TYPE((qsynth_progress_fn)0, int (*)(void *, double, double));

/* Offsets and sizes are in terms of a pointer's size, so that they hold on 32 bits too. */
#define WORD sizeof(void *)
#define FIELD(owner, field, type, offset) \
    TYPE(((owner *)0)->field, type);      \
    VALUE(offsetof(owner, field), offset)

FIELD(qsynth_pin, name, const char *, 0);
FIELD(qsynth_pin, bit, uint32_t, WORD);
FIELD(qsynth_pin, direction, uint32_t, WORD + 4);
FIELD(qsynth_pin, net, qsynth_net, WORD + 8);
VALUE(sizeof(qsynth_pin), 2 * WORD + 8);

FIELD(qsynth_parameter, name, const char *, 0);
FIELD(qsynth_parameter, value, const char *, WORD);
VALUE(sizeof(qsynth_parameter), 2 * WORD);

FIELD(qsynth_cell, type, const char *, 0);
FIELD(qsynth_cell, pins, const qsynth_pin *, WORD);
FIELD(qsynth_cell, pin_count, size_t, 2 * WORD);
FIELD(qsynth_cell, parameters, const qsynth_parameter *, 3 * WORD);
FIELD(qsynth_cell, parameter_count, size_t, 4 * WORD);
FIELD(qsynth_cell, flags, uint32_t, 5 * WORD);
VALUE(sizeof(qsynth_cell), 6 * WORD);

FIELD(qsynth_change, kind, qsynth_change_kind, 0);
FIELD(qsynth_change, module, uint32_t, 4);
FIELD(qsynth_change, cell, uint32_t, 8);
FIELD(qsynth_change, pin, uint32_t, 12);
FIELD(qsynth_change, net, qsynth_net, 16);
FIELD(qsynth_change, source, qsynth_net, 20);
FIELD(qsynth_change, added, const qsynth_cell *, 24);
VALUE(sizeof(qsynth_change), 24 + WORD);

TYPE(qsynth_version, const char *(*)(void));
TYPE(qsynth_job_new, qsynth_job *(*)(const char *));
TYPE(qsynth_job_free, void (*)(qsynth_job *));
TYPE(qsynth_error, const char *(*)(const qsynth_job *));
TYPE(qsynth_help, const char *(*)(qsynth_job *));
TYPE(qsynth_set_option, qsynth_status (*)(qsynth_job *, const char *, const char *));
TYPE(qsynth_parse_options, qsynth_status (*)(qsynth_job *, const char *const *, size_t, size_t *));
TYPE(qsynth_on_log, qsynth_status (*)(qsynth_job *, qsynth_log_fn, void *));
TYPE(qsynth_on_progress, qsynth_status (*)(qsynth_job *, qsynth_progress_fn, void *));
TYPE(qsynth_catch_signals, qsynth_status (*)(qsynth_job *));
TYPE(qsynth_add_module, qsynth_status (*)(qsynth_job *, const char *, uint32_t));
TYPE(qsynth_add_port, qsynth_status (*)(qsynth_job *, uint32_t, qsynth_net));
TYPE(qsynth_add_cell, qsynth_status (*)(qsynth_job *, const qsynth_cell *));
TYPE(qsynth_keep_net, qsynth_status (*)(qsynth_job *, qsynth_net));
TYPE(qsynth_run, qsynth_status (*)(qsynth_job *));
TYPE(qsynth_report, const char *(*)(qsynth_job *));
TYPE(qsynth_next_change, const qsynth_change *(*)(qsynth_job *));
TYPE(qsynth_add_context, qsynth_status (*)(qsynth_job *, const char *, uint32_t, uint32_t));
TYPE(qsynth_name_port, qsynth_status (*)(qsynth_job *, const char *, uint32_t));
TYPE(qsynth_name_cell, qsynth_status (*)(qsynth_job *, const char *));
TYPE(qsynth_name_net, qsynth_status (*)(qsynth_job *, qsynth_net, const char *, int32_t));
TYPE(qsynth_mark_net, qsynth_status (*)(qsynth_job *, qsynth_net, uint32_t));
TYPE(qsynth_verifies, int (*)(const qsynth_job *));
TYPE(qsynth_verify, qsynth_status (*)(const qsynth_job *, qsynth_job *));

#define CHECK(condition) check(condition, #condition, job)

static void check(int holds, const char *condition, const qsynth_job *job)
{
    if (holds)
        return;
    fprintf(stderr, "failed: %s\nthe job's error: %s\n", condition, qsynth_error(job));
    exit(1);
}

/* An option and its value, which is NULL for a flag. A list of them ends with a NULL name. */
typedef const char *const option[2];

static option shared[] = {
    {"-g", "AND,XOR"},           {"-basis", "nand"},  {"-lut", "6"},    {"-liberty", "cells.lib"},
    {"-genlib", "cells.genlib"}, {"-dont_use", "x*"}, {"-time", "1.5"}, {NULL}};
static option opt[] = {
    {"-gates", "AND"},   {"-slack", "10"},    {"-area"},            {"-effort", "0.5"},
    {"-k", "16"},        {"-window", "1"},    {"-engine", "all"},   {"-engine", "qbf"},
    {"-engine", "walk"}, {"-engine", "wide"}, {"-engine", "share"}, {"-seed", "0"},
    {"-j", "1024"},      {"-jobs", "1"},      {"-verify"},          {"-report", "r.json"},
    {NULL}};
static option exact[] = {
    {"-topology", "circuit"}, {"-topology", "formula"},  {"-topology", "network"},
    {"-ancillae", "0"},       {"-depth", "3"},           {"-method", "auto"},
    {"-method", "full"},      {"-method", "exhaustive"}, {"-method", "incremental"},
    {"-proof", "folder"},     {"-seed", "0"},            {"-j", "1024"},
    {NULL}};
static option design[] = {
    {"-family", "ice40"}, {"-sdc", "top.sdc"}, {"-delay"},     {"-grow", "10"},
    {"-wire", "0.001"},   {"-fanout", "8"},    {"-allow", "x"}, {"-stimulus", "run.vcd"},
    {"-target", "100"},   {"-certify"},        {"-proof", "folder"},
    {NULL}};
static option label[] = {{"-count"}, {"-all"}, {NULL}};

/* The command takes each option as words, and by name as from Yosys's scratchpad. */
static void accepts(const char *command, option *options)
{
    static const char *const flag_values[] = {"", "1", "true", "0", "false"};
    for (; (*options)[0]; options++) {
        const char *name = (*options)[0], *value = (*options)[1];
        const char *words[] = {name, value ? value : "selection", "selection"};
        size_t taken = 0;
        qsynth_job *job = qsynth_job_new(command);
        CHECK(qsynth_set_option(job, name + 1, value) == QSYNTH_OK);
        for (size_t i = 0; !value && i < sizeof flag_values / sizeof *flag_values; i++)
            CHECK(qsynth_set_option(job, name + 1, flag_values[i]) == QSYNTH_OK);
        CHECK(qsynth_parse_options(job, words, 3, &taken) == QSYNTH_OK);
        CHECK(taken == (value ? 2 : 1));
        CHECK(qsynth_set_option(job, "no_such_option", "1") == QSYNTH_ERROR_USAGE);
        CHECK(strstr(qsynth_error(job), "no_such_option") != NULL);
        qsynth_job_free(job);
    }
}

static void count_line(void *lines, uint32_t level, const char *line)
{
    *(int *)lines += level == QSYNTH_INFO && line != NULL;
}

static int go_on(void *context, double fraction, double cost)
{
    (void)context, (void)fraction, (void)cost;
    return 0;
}

enum { A = QSYNTH_NET_FIRST, B, Y, INNER, NET_COUNT };

static void add_and(qsynth_job *job, qsynth_net y, qsynth_net a, qsynth_net b)
{
    qsynth_pin pins[] = {
        {"A", 0, QSYNTH_INPUT, a}, {"A", 1, QSYNTH_INPUT, b}, {"Y", 0, QSYNTH_OUTPUT, y}};
    qsynth_parameter parameters[] = {{"WIDTH", "10"}, {"LUT", "1000"}};
    qsynth_cell cell = {"$lut", pins, 3, parameters, 2, 0};
    CHECK(qsynth_add_cell(job, &cell) == QSYNTH_OK);
}

/* Runs the command on two LUTs that one can replace, and returns how many are left. */
static int cells_after(const char *command)
{
    int lines = 0, cells = 2;
    qsynth_job *job = qsynth_job_new(command);
    CHECK(strstr(qsynth_help(job), "-basis") != NULL);
    CHECK(qsynth_on_log(job, count_line, &lines) == QSYNTH_OK);
    CHECK(qsynth_on_progress(job, go_on, NULL) == QSYNTH_OK);
    CHECK(qsynth_catch_signals(job) == QSYNTH_OK);
    CHECK(qsynth_add_module(job, "top", NET_COUNT) == QSYNTH_OK);
    for (qsynth_net net = A; net <= Y; net++)
        CHECK(qsynth_add_port(job, net == Y ? QSYNTH_OUTPUT : QSYNTH_INPUT, net) == QSYNTH_OK);
    add_and(job, INNER, A, B);
    add_and(job, Y, INNER, B);
    CHECK(qsynth_keep_net(job, Y) == QSYNTH_OK);
    CHECK(qsynth_run(job) == QSYNTH_OK);
    CHECK(lines > 0);
    CHECK((strstr(qsynth_report(job), "\"cost_after\"") != NULL) == !strcmp(command, "opt"));
    for (const qsynth_change *change; (change = qsynth_next_change(job));)
        cells += (change->kind == QSYNTH_ADD_CELL) - (change->kind == QSYNTH_REMOVE_CELL);
    qsynth_job_free(job);
    return cells;
}

/* A module with no logic stays as it is, beside the model of a cell, and that can be verified. */
static void verifies(void)
{
    qsynth_job *jobs[] = {qsynth_job_new("opt"), qsynth_job_new("opt")}, *job;
    for (int i = 0; i < 2; i++) {
        qsynth_pin pins[] = {{"K", 0, QSYNTH_INPUT, A}};
        qsynth_cell cell = {"box", pins, 1, NULL, 0, 0};
        job = jobs[i];
        CHECK(qsynth_add_module(job, "top", B) == QSYNTH_OK);
        CHECK(qsynth_add_port(job, QSYNTH_INPUT, A) == QSYNTH_OK);
        CHECK(qsynth_name_port(job, "clk", 0) == QSYNTH_OK);
        CHECK(qsynth_name_net(job, A, "clk", 0) == QSYNTH_OK);
        CHECK(qsynth_add_cell(job, &cell) == QSYNTH_OK);
        CHECK(qsynth_name_cell(job, "first") == QSYNTH_OK);
        CHECK(qsynth_add_context(job, "box", B, QSYNTH_MODULE_OPAQUE) == QSYNTH_OK);
        CHECK(qsynth_mark_net(job, A, QSYNTH_CLOCK) == QSYNTH_OK);
    }
    job = jobs[0];
    CHECK(qsynth_set_option(job, "verify", NULL) == QSYNTH_OK && qsynth_run(job) == QSYNTH_OK);
    CHECK(qsynth_verifies(job) && qsynth_verify(job, jobs[1]) == QSYNTH_OK);
    qsynth_job_free(jobs[0]);
    qsynth_job_free(jobs[1]);
}

int main(void)
{
    qsynth_job *job = qsynth_job_new("no_such_command");
    CHECK(job == NULL);
    CHECK(strchr(qsynth_version(), '.') != NULL);
    accepts("opt", shared);
    accepts("opt", opt);
    accepts("opt", design);
    accepts("exact", shared);
    accepts("exact", exact);
    accepts("label", shared);
    accepts("label", label);
    CHECK(cells_after("opt") == 1);
    CHECK(cells_after("exact") == 1);
    CHECK(cells_after("label") == 2);
    verifies();
    return 0;
}
