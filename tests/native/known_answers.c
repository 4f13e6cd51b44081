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
    {OP(AFFINE), -9, 9, 0x8976c21e7a4ed3ee},
    {OP(BLEND), -9, 9, 0x7ecabb11536644e9},
    {OP(PRODUCT), -9, 9, 0x6c80fb2205fccaf},
    {OP(PRODUCT_SUM), -9, 9, 0x862f996a49cd126c},
    {OP(SQUARES), -9, 9, 0xd1fa83616e475c8},
    {OP(ADD_SQUARE), -9, 9, 0x30e4cae72a2bf339},
    {OP(MIX), -9, 9, 0x48ff1c4c657a1de0},
    {OP(TABLE), -2, 2, 0x7b876424bc734fb9},
    {OP(DIV), -9, 9, 0x36dc5fc158185566},
    {OP(MIN), -9, 9, 0xb9a3de480b656e05},
    {OP(LT), -9, 9, 0x98dcdcd25c52e2aa},
    {OP(POW), 0, 9, 0x7c921362b210e2a2},
    {OP(SQRT), 0, 9, 0x8bfd91ced701be14},
    {OP(EXP), -700, 700, 0x1c70525bb0abe871},
    {OP(LOG), 0, 9, 0xf8ed6d85a11d2fc9},
    {OP(LOG10), 0, 9, 0xfb9f64d532a72310},
    {OP(LOG1P), -1, 1, 0x3ffa3e05a1aaeb87},
    {OP(SIN), -999, 999, 0x3cdaec43feb9cfdf},
    {OP(COS), -999, 999, 0x4540b2e57aaefec3},
    {OP(TAN), -999, 999, 0x4dcd3672837a874d},
    {OP(ASIN), -1, 1, 0x15f23de6baab57cc},
    {OP(ACOS), -1, 1, 0xdf85b0cf559b78fe},
    {OP(ATAN), -9, 9, 0xd5631c3a1e74f365},
    {OP(ATAN2), -9, 9, 0xd216391121549db3},
    {OP(HYPOT), -9, 9, 0x11e7c4351a9cc840},
    {OP(NDTR), -37, 9, 0xc01704e8c80c59ce},
    {OP(NDTRI), 0.001, 0.999, 0x7bd1ee35ce08af4c},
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
    expect(k, "first word", words[0], 0xe17046dc27ac7774);
    expect(k, "last word", words[YO_TILE - 1], 0x4e89569fb83aa7be);
}

static void check_draws(const yo_kernels *k)
{
    const yo_instruction uniform[] = {{.op = YO_OP_UNIFORM, .b = 1}, {.op = YO_OP_STORE}};
    const yo_instruction normal[] = {{.op = YO_OP_NORMAL, .b = 1}, {.op = YO_OP_STORE}};
    expect(k, "uniform", run(k, uniform, COUNT(uniform), 1, 0, NULL), 0xc17c7aae89eb4dbf);
    expect(k, "normal", run(k, normal, COUNT(normal), 1, 0, NULL), 0xabdaa332a2c72044);
    expect(k, "scaled normal", run(k, normal, COUNT(normal), 0.3, 1.1, NULL), 0xf39b4bc8d317a1a7);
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
    expect(k, "good parts", (uint64_t)tally[2], 3048);
    expect(k, "undefined parts", (uint64_t)tally[3], 8128);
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
