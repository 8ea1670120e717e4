#include "base/checksum.h"

#include <pthread.h>
#include <stdatomic.h>

#include "base/bytes.h"
#include "base/cpu.h"

typedef uint32_t extend_function(uint32_t state, const uint8_t *bytes, size_t size);

/* tables[n][byte] is the effect of that byte followed by n zero bytes. */
static uint32_t tables[8][256];

static void fill_tables(void)
{
    const uint32_t polynomial = 0x82F63B78;
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t state = byte;
        for (int bit = 0; bit < 8 * 8; bit++) {
            state = (state >> 1) ^ (state & 1 ? polynomial : 0);
            if (bit % 8 == 7)
                tables[bit / 8][byte] = state;
        }
    }
}

static uint32_t extend_portable(uint32_t state, const uint8_t *bytes, size_t size)
{
    for (; size >= 8; size -= 8, bytes += 8) {
        uint64_t word = load64(bytes) ^ state;
        state = 0;
        for (int i = 0; i < 8; i++)
            state ^= tables[7 - i][(word >> (8 * i)) & 0xFF];
    }
    for (; size > 0; size--)
        state = (state >> 8) ^ tables[0][(state ^ *bytes++) & 0xFF];
    return state;
}

#if defined(__x86_64__)
#include <immintrin.h>

#define CRC_TARGET __attribute__((target("sse4.2,pclmul")))

enum { STRANDS = 4, LEAST_STRAND_WORDS = 12, MOST_STRAND_WORDS = 128 };

/* past_words[n] is x^(64 * n - 33), reflected. */
static uint32_t past_words[(STRANDS - 1) * MOST_STRAND_WORDS + 1];

CRC_TARGET static void fill_past_words(void)
{
    past_words[1] = 1;
    for (size_t n = 2; n < sizeof past_words / sizeof *past_words; n++)
        past_words[n] = (uint32_t)_mm_crc32_u64(past_words[n - 1], 0);
}

/* A word whose sum from zero is the state after so many more words of zeros. */
CRC_TARGET static inline uint64_t move_past(uint64_t state, size_t words)
{
    return (uint64_t)_mm_cvtsi128_si64(_mm_clmulepi64_si128(
        _mm_cvtsi64_si128((long long)state), _mm_cvtsi32_si128((int)past_words[words]), 0));
}

/* Sums adjoining strands side by side, each of so many words. */
CRC_TARGET static inline uint64_t extend_by_strands(uint64_t state, const uint8_t *bytes,
                                                    size_t words)
{
    uint64_t sums[STRANDS] = {state};
    for (size_t word = 0; word < words; word++)
#pragma GCC unroll 4
        for (size_t i = 0; i < STRANDS; i++)
            sums[i] = _mm_crc32_u64(sums[i], load64(bytes + 8 * (i * words + word)));
    uint64_t moved = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < STRANDS - 1; i++)
        moved ^= move_past(sums[i], (STRANDS - 1 - i) * words);
    return sums[STRANDS - 1] ^ _mm_crc32_u64(0, moved);
}

/* Each strand or stripe is summed from zero and the running state is moved past it by one
 * multiplication, so the processor overlaps them instead of waiting on one long chain. */
CRC_TARGET static uint32_t extend_hardware(uint32_t start, const uint8_t *bytes, size_t size)
{
    enum { STRIPE = 128, ROW = 8 * STRANDS };
    uint64_t state = start;
    while (size / ROW >= LEAST_STRAND_WORDS) {
        size_t words = smaller(size / ROW, MOST_STRAND_WORDS);
        state = extend_by_strands(state, bytes, words);
        bytes += words * ROW;
        size -= words * ROW;
    }
    for (; size >= STRIPE; size -= STRIPE, bytes += STRIPE) {
        uint64_t stripe = 0;
#pragma GCC unroll 16
        for (size_t at = 0; at < STRIPE; at += 8)
            stripe = _mm_crc32_u64(stripe, load64(bytes + at));
        state = stripe ^ _mm_crc32_u64(0, move_past(state, STRIPE / 8));
    }
    for (; size >= 8; size -= 8, bytes += 8)
        state = _mm_crc32_u64(state, load64(bytes));
    for (; size > 0; size--)
        state = _mm_crc32_u8((uint32_t)state, *bytes++);
    return (uint32_t)state;
}

static extend_function *hardware(void)
{
    if (!__builtin_cpu_supports("sse4.2") || !__builtin_cpu_supports("pclmul"))
        return NULL;
    fill_past_words();
    return extend_hardware;
}

#elif defined(__aarch64__)
#include <sys/auxv.h>

static uint32_t extend_hardware(uint32_t state, const uint8_t *bytes, size_t size)
{
    for (; size >= 8; size -= 8, bytes += 8)
        __asm__(".arch_extension crc\ncrc32cx %w0, %w0, %x1" : "+r"(state) : "r"(load64(bytes)));
    for (; size > 0; size--, bytes++)
        __asm__(".arch_extension crc\ncrc32cb %w0, %w0, %w1" : "+r"(state) : "r"(*bytes));
    return state;
}

static extend_function *hardware(void)
{
    return getauxval(AT_HWCAP) & HWCAP_CRC32 ? extend_hardware : NULL;
}

#else
static extend_function *hardware(void)
{
    return NULL;
}
#endif

static _Atomic(extend_function *) chosen;

static void choose(void)
{
    extend_function *function = cpu_simd_level() == SIMD_SCALAR ? NULL : hardware();
    if (!function)
        fill_tables();
    chosen = function ? function : extend_portable;
}

static uint32_t extend(uint32_t state, const uint8_t *bytes, size_t size)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (UNLIKELY(!chosen))
        (void)pthread_once(&once, choose);
    extend_function *function = chosen;
    return function(state, bytes, size);
}

uint32_t checksum_start(const void *bytes, size_t size)
{
    return extend(UINT32_MAX, bytes, size);
}

uint32_t checksum_finish(uint32_t started, uint64_t address)
{
    uint8_t bytes[8];
    store64(bytes, address);
    return ~extend(started, bytes, sizeof bytes);
}
