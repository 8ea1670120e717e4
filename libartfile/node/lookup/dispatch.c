/* Choosing the level of the fast lookup, once for a process. */
#include "base/cpu.h"
#include "node/lookup/lookup.h"

static const lookup_functions *best_functions(bool is_hot)
{
    switch (cpu_simd_level()) {
#if defined(__x86_64__)
    case SIMD_AVX512:
        return &lookup_avx512[is_hot];
    case SIMD_AVX2:
        return cpu_has_slow_pext() ? &lookup_avx2_without_pext[is_hot] : &lookup_avx2[is_hot];
    case SIMD_SSE2:
        return &lookup_sse2[is_hot];
#elif defined(__aarch64__)
    case SIMD_NEON:
        return &lookup_neon[is_hot];
#endif
    default:
        return &lookup_scalar[is_hot];
    }
}

const lookup_functions *lookup_choose(bool is_hot)
{
    static const lookup_functions *_Atomic chosen[2];
    const lookup_functions *functions = chosen[is_hot];
    if (UNLIKELY(!functions))
        chosen[is_hot] = functions = best_functions(is_hot);
    return functions;
}

static int leave_undecided(const lookup_tree *tree, const uint8_t *key, size_t size,
                           artfile_bytes *value)
{
    (void)tree, (void)key, (void)size, (void)value;
    return LOOKUP_UNDECIDED;
}

int lookup_from(const view *bytes, reference start, bool is_hot, artfile_bytes key,
                artfile_bytes *value)
{
    lookup_tree below = lookup_tree_of(bytes, start, leave_undecided);
    return lookup_choose(is_hot)->one(&below, key.data, key.size, value);
}
