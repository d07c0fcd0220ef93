/* Shrinks a full subtractor of seven gates, and prints the changes.
 *
 *     cc subtractor.c $(pkg-config --cflags --libs qsynth)
 */
#include <qsynth.h>

#include <stdio.h>

enum { A = QSYNTH_NET_FIRST, B, BIN, DIFF, BOUT, NOT_A, X, NOT_X, P, Q, NET_COUNT };

/* `b` is ignored for an inverter. */
static void add_gate(qsynth_job *job, const char *type, int inputs, qsynth_net y, qsynth_net a,
                     qsynth_net b)
{
    qsynth_pin pins[] = {
        {"Y", 0, QSYNTH_OUTPUT, y}, {"A", 0, QSYNTH_INPUT, a}, {"B", 0, QSYNTH_INPUT, b}};
    qsynth_cell cell = {type, pins, 1 + (size_t)inputs, NULL, 0, 0};
    qsynth_add_cell(job, &cell);
}

static void describe(qsynth_job *job)
{
    qsynth_add_module(job, "subtractor", NET_COUNT);
    for (qsynth_net net = A; net <= BOUT; net++)
        qsynth_add_port(job, net < DIFF ? QSYNTH_INPUT : QSYNTH_OUTPUT, net);
    add_gate(job, "$_XOR_", 2, X, A, B);
    add_gate(job, "$_XOR_", 2, DIFF, X, BIN);
    add_gate(job, "$_NOT_", 1, NOT_A, A, 0);
    add_gate(job, "$_NOT_", 1, NOT_X, X, 0);
    add_gate(job, "$_AND_", 2, P, NOT_A, B);
    add_gate(job, "$_AND_", 2, Q, NOT_X, BIN);
    add_gate(job, "$_OR_", 2, BOUT, P, Q);
}

static void print_line(void *stream, uint32_t level, const char *line)
{
    fprintf(stream, "%s%s\n", level == QSYNTH_WARNING ? "warning: " : "", line);
}

static void print_change(const qsynth_change *change)
{
    switch (change->kind) {
    case QSYNTH_ADD_CELL:
        printf("add %s", change->added->type);
        for (size_t i = 0; i < change->added->pin_count; i++)
            printf(" %s=%u", change->added->pins[i].name, change->added->pins[i].net);
        printf("\n");
        break;
    case QSYNTH_REMOVE_CELL:
        printf("remove cell %u\n", change->cell);
        break;
    case QSYNTH_MOVE_PIN:
        printf("move pin %u of cell %u to net %u\n", change->pin, change->cell, change->net);
        break;
    case QSYNTH_CONNECT:
        printf("drive net %u from net %u\n", change->net, change->source);
        break;
    default:
        break;
    }
}

int main(void)
{
    printf("qsynth %s\n", qsynth_version());
    qsynth_job *job = qsynth_job_new("opt");
    qsynth_set_option(job, "basis", "standard");
    qsynth_set_option(job, "area", NULL);
    qsynth_set_option(job, "effort", "0.05");
    qsynth_on_log(job, print_line, stdout);
    describe(job);

    qsynth_status status = qsynth_run(job);
    if (status != QSYNTH_OK)
        fprintf(stderr, "error: %s\n", qsynth_error(job));
    for (const qsynth_change *change; (change = qsynth_next_change(job));)
        print_change(change);
    qsynth_job_free(job);
    return status != QSYNTH_OK;
}
