/* Runs the kernels without Python, so that an emulator can show that another processor or compiler
   gives the same bits. The answers are those of the build that the Python tests compare with NumPy
   and SciPy; after a deliberate change, copy in the ones that the failures print. */
#include <inttypes.h>
#include <stdio.h>

#include "dispatch.h"
#include "machine.h"
#include "verify.h"

#define TILES 64
#define COUNT(array) ((ptrdiff_t)(sizeof array / sizeof array[0]))
#define OP(name) #name, YO_OP_##name

/* Each operand is uniform on (low, high), where the C library plays no part. */
static const struct { const char *name; int op; double low, high; uint64_t answer; } cases[] = {
    {OP(AFFINE), -9, 9, 0x55450e5b0e3b894f},
    {OP(BLEND), -9, 9, 0x6b6b656801762ae9},
    {OP(PRODUCT), -9, 9, 0x603fac9a79444de6},
    {OP(PRODUCT_SUM), -9, 9, 0xc25756cd64cb81},
    {OP(SQUARES), -9, 9, 0xe5bfc6dd3bd686ab},
    {OP(ADD_SQUARE), -9, 9, 0x663127243517624a},
    {OP(MIX), -9, 9, 0xf37077370672c96e},
    {OP(TABLE), -2, 2, 0xde6dc84659aee2a8},
    {OP(DIV), -9, 9, 0x1dd3101da07ba1be},
    {OP(MIN), -9, 9, 0x95e3719bd582f96d},
    {OP(LT), -9, 9, 0xf19c55035dd6aba7},
    {OP(POW), 0, 9, 0x37789648c9782ef0},
    {OP(SQRT), 0, 9, 0x5dfbf728eb8d172b},
    {OP(EXP), -700, 700, 0x6a452d0296e58e0a},
    {OP(LOG), 0, 9, 0x67cb1bc2f206aec1},
    {OP(LOG10), 0, 9, 0xdc61ad673a06051d},
    {OP(LOG1P), -1, 1, 0x9a019bd713091858},
    {OP(SIN), -999, 999, 0x6d4bd285bae4162a},
    {OP(COS), -999, 999, 0xc1f09ab09dd499ec},
    {OP(TAN), -999, 999, 0x93136bd03305bcca},
    {OP(ASIN), -1, 1, 0x9935001815036436},
    {OP(ACOS), -1, 1, 0xb14d8a30526db9b5},
    {OP(ATAN), -9, 9, 0x2620ef3f96495005},
    {OP(ATAN2), -9, 9, 0xe9b72a5511197639},
    {OP(HYPOT), -9, 9, 0xec2a4c0e70288a7f},
    {OP(NDTR), -37, 9, 0x16f6e2c8d1bd129d},
    {OP(NDTRI), 0.001, 0.999, 0xf0e8dcb460bb1be4},
};

/* A table of two cells, whose start also serves MIX as weights. */
static const double data[] = {2, -1.1, 0.3, 1.7, .1, .2, .3, .4, .5, .6, .7, -.6, .5, -.4, .3, -.2};

static int failures;

static void expect(const yo_kernels *k, const char *what, uint64_t found, uint64_t answer)
{
    if (found == answer) return;
    printf("%s, %s: found 0x%" PRIx64 ", expected 0x%" PRIx64 "\n", k->name, what, found, answer);
    failures++;
}

/* Runs TILES tiles, and returns a digest of every bit that the body stores. */
static uint64_t run(const yo_kernels *k, const yo_instruction *body, ptrdiff_t length,
                    double scale, double shift, int64_t *tally)
{
    const double scalars[] = {scale, shift, 0.7, -1.3, 0.1};
    const yo_program program = {
        .kernels = k, .body = body, .body_length = length, .scalars = scalars,
        .scalar_count = COUNT(scalars), .data = data, .data_length = COUNT(data),
        .registers = 4, .outputs = 1, .requirements = 1};
    double stored[YO_TILE] = {0};
    uint64_t digest = 0;
    yo_machine m;
    const char *fault = yo_program_fault(&program);
    if (fault || !yo_machine_open(&m, &program)) {
        puts(fault ? fault : "out of memory");
        exit(EXIT_FAILURE);
    }
    m.parts = YO_TILE, m.outputs = stored, m.tally = tally;
    k->seed(&m.prng, 1, 2, 3);
    for (int tile = 0; tile < TILES; tile++) {
        k->tile(&m);
        for (int i = 0; i < YO_TILE; i++) digest = yo_splitmix(digest ^ yo_bits(stored[i]), 1);
    }
    yo_machine_close(&m);
    return digest;
}

/* These two are from NumPy's SFC64, seeded as in test_prng.py. */
static void check_generator(const yo_kernels *k)
{
    uint64_t words[YO_TILE];
    yo_prng prng;
    k->seed(&prng, 1, 2, 3);
    k->words(&prng, words);
    expect(k, "first word", words[0], 0x52bae12b00bffd96);
    expect(k, "last word", words[YO_TILE - 1], 0x4cf156494d58b98e);
}

static void check_draws(const yo_kernels *k)
{
    const yo_instruction uniform[] = {{.op = YO_OP_UNIFORM, .b = 1}, {.op = YO_OP_STORE}};
    const yo_instruction normal[] = {{.op = YO_OP_NORMAL, .b = 1}, {.op = YO_OP_STORE}};
    const yo_instruction lognormal[] = {{.op = YO_OP_LOGNORMAL, .b = 1}, {.op = YO_OP_STORE}};
    expect(k, "uniform", run(k, uniform, COUNT(uniform), 1, 0, NULL), 0x91dead15eacf07c5);
    expect(k, "normal", run(k, normal, COUNT(normal), 1, 0, NULL), 0xb253f355c485c5e);
    expect(k, "scaled normal", run(k, normal, COUNT(normal), 0.3, 1.1, NULL), 0x3c10a554a85923f2);
    expect(k, "lognormal", run(k, lognormal, COUNT(lognormal), 0.7, 1.1, NULL), 0xc7bd6c2a9af1668c);
}

static void check_instructions(const yo_kernels *k)
{
    for (int i = 0; i < COUNT(cases); i++) {
        const yo_instruction body[] = {
            {.op = YO_OP_UNIFORM, .out = 0, .b = 1},
            {.op = YO_OP_UNIFORM, .out = 1, .b = 1},
            {.op = YO_OP_UNIFORM, .out = 2, .b = 1},
            {.op = cases[i].op, .out = 3, .x = 0, .y = 1, .w = 2, .a = 2, .b = 3, .c = 4},
            {.op = YO_OP_STORE, .x = 3}};
        uint64_t found = run(k, body, COUNT(body), cases[i].high - cases[i].low, cases[i].low, NULL);
        expect(k, cases[i].name, found, cases[i].answer);
    }
}

/* 0.1 <= sqrt(z) <= 0.7 holds for 18.4% of normals z, and is undefined for half of them. */
static void check_counts(const yo_kernels *k)
{
    const yo_instruction body[] = {
        {.op = YO_OP_NORMAL, .b = 1},
        {.op = YO_OP_SQRT, .out = 1},
        {.op = YO_OP_TEST, .x = 1, .a = 4, .b = 2, .c = 3}};
    int64_t tally[4] = {0};
    run(k, body, COUNT(body), 1, 0, tally);
    expect(k, "good parts", (uint64_t)tally[2], 2984);
    expect(k, "undefined parts", (uint64_t)tally[3], 8262);
}

/* The argument, if any, names the widest kernels that this processor should be found to run. */
int main(int argc, char **argv)
{
    const yo_kernels *usable[YO_MOST_KERNELS];
    int count = yo_usable_kernels(usable);
    for (int i = 0; i < count; i++) {
        int before = failures;
        check_generator(usable[i]);
        check_draws(usable[i]);
        check_instructions(usable[i]);
        check_counts(usable[i]);
        printf("%s: %s\n", usable[i]->name, failures == before ? "passed" : "FAILED");
    }
    if (argc > 1 && strcmp(argv[1], usable[count - 1]->name)) {
        printf("chose %s, expected %s\n", usable[count - 1]->name, argv[1]);
        failures++;
    }
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
