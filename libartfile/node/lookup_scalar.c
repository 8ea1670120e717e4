#include "base/cpu.h"
#include "node/lookup_portable.h"

#define SIMD_TARGET
#define LOOKUP_NAME lookup_scalar

ALWAYS_INLINE size_t simd_bounds_passed(const uint8_t *bounds, size_t count, uint8_t byte)
{
    size_t passed = 0;
    for (size_t i = 0; i < smaller(count, 16); i++)
        passed += bounds[i] <= byte;
    return passed;
}

ALWAYS_INLINE uint64_t simd_match_tags(const uint8_t *tags, size_t count, uint8_t tag)
{
    uint64_t matches = 0;
    for (size_t i = 0; i < smaller(count, MAX_TAGGED_ENTRIES); i++)
        matches |= (uint64_t)(tags[i] == tag) << i;
    return matches;
}

#include "node/lookup_body.h"

const lookup_functions *lookup_choose(void)
{
    switch (cpu_simd_level()) {
#if defined(__x86_64__)
    case SIMD_AVX512:
        return &lookup_avx512;
    case SIMD_AVX2:
        return &lookup_avx2;
    case SIMD_SSE2:
        return &lookup_sse2;
#elif defined(__aarch64__)
    case SIMD_NEON:
        return &lookup_neon;
#endif
    default:
        return &lookup_scalar;
    }
}
