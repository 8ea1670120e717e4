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
