/* The memory that one thread needs to run a program. */
#ifndef YO_MACHINE_H
#define YO_MACHINE_H

#include <stdlib.h>

#include "program.h"

/* Returns 0 when memory has run out. */
static inline int yo_machine_open(yo_machine *m, const yo_program *p)
{
    size_t tiles = (size_t)p->registers * YO_TILE;
    memset(m, 0, sizeof *m);
    m->program = p;
    m->memory = calloc(tiles + (size_t)p->scalar_count + 8, sizeof(double));
    if (!m->memory) return 0;
    m->registers = (double *)(((uintptr_t)m->memory + 63) & ~(uintptr_t)63);
    m->scalars = m->registers + tiles;
    memcpy(m->scalars, p->scalars, (size_t)p->scalar_count * sizeof(double));
    return 1;
}

static inline void yo_machine_bind(yo_machine *m, const double *settings)
{
    for (ptrdiff_t i = 0; i < m->program->settings; i++) m->scalars[i] = settings[i];
    m->program->kernels->setup(m);
}

static inline void yo_machine_close(yo_machine *m)
{
    free(m->memory);
    m->memory = NULL;
}

#endif
