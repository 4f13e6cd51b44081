/* Checks that a program can touch no memory but its own. The interpreter checks nothing. */
#ifndef YO_VERIFY_H
#define YO_VERIFY_H

#include "program.h"

/* Of each of a program's four arrays: an int32_t can index it, and their bytes fit a size_t. */
#define YO_LONGEST (sizeof(size_t) < 8 ? INT32_MAX / 128 : INT32_MAX)

#define YO_NAME(name, fields) #name,
#define YO_FIELDS(name, fields) fields,
static const char *const yo_opcode_names[] = {YO_OPCODES(YO_NAME)};
static const char *const yo_opcode_fields[] = {YO_OPCODES(YO_FIELDS)};

static int yo_within(ptrdiff_t index, ptrdiff_t count) { return index >= 0 && index < count; }

static const char *yo_data_fault(const yo_program *p, const yo_instruction *step)
{
    if (!yo_within(step->index, p->data_length)) return "data index out of range";
    double room = (double)(p->data_length - step->index), cells = p->data[step->index];
    if (step->op == YO_OP_TABLE) {
        /* Knots need no check: whatever they hold, the bisection ends on one of the cells. */
        if (!(cells >= 1 && cells <= 1e8 && 2 + cells * (YO_DEGREE + 2) <= room)) return "table overruns the data";
        return cells == (double)(int32_t)cells ? NULL : "table has a fraction of a cell";
    }
    if (step->y < step->x || step->y - step->x + 1 > room) return "weights overrun the data";
    return step->out >= step->x && step->out <= step->y ? "result overwrites an operand" : NULL;
}

static const char *yo_step_fault(const yo_program *p, const yo_instruction *step, int in_setup)
{
    if (!yo_within(step->op, YO_OPCODE_COUNT)) return "unknown opcode";
    const char *fields = yo_opcode_fields[step->op];
    const int32_t read[] = {step->x, step->y, step->w}, scalars[] = {step->a, step->b, step->c};
    ptrdiff_t registers = in_setup ? p->scalar_count : p->registers;
    if (in_setup && strpbrk(fields, "aIORD")) return "not an instruction for the setup";
    /* Unused fields too: the interpreter decodes them all. */
    if (!yo_within(step->out, registers)) return "register out of range";
    for (int i = 0; i < 3; i++) {
        if (!yo_within(read[i], registers)) return "register out of range";
        if (!yo_within(scalars[i], p->scalar_count)) return "scalar out of range";
        if (fields[0] == 'o' && strchr(fields, "xyw"[i]) && read[i] == step->out)
            return "result overwrites an operand";
    }
    if (strchr(fields, 'I') && !yo_within(step->index, p->inputs)) return "input out of range";
    if (strchr(fields, 'O') && !yo_within(step->index, p->outputs)) return "output out of range";
    if (strchr(fields, 'R') && !yo_within(step->index, p->requirements)) return "requirement out of range";
    return strchr(fields, 'D') ? yo_data_fault(p, step) : NULL;
}

/* What is wrong with the program, or NULL. */
static const char *yo_program_fault(const yo_program *p)
{
    const ptrdiff_t most = 1 << 22; /* so that the registers' doubles can be counted in 32 bits */
    const char *fault = NULL;
    if (p->scalar_count < 1 || !yo_within(p->settings, p->scalar_count + 1)) return "too few scalars";
    if (!yo_within(p->registers, most) || !yo_within(p->inputs, most) || !yo_within(p->outputs, most)
        || !yo_within(p->requirements, most))
        return "a size is out of range";
    for (ptrdiff_t at = 0; at < p->setup_length && !fault; at++) fault = yo_step_fault(p, p->setup + at, 1);
    for (ptrdiff_t at = 0; at < p->body_length && !fault; at++) fault = yo_step_fault(p, p->body + at, 0);
    return fault;
}

#endif
