#include "base/cpu.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "artfile.h"

static const char *const level_names[] = {"scalar", "neon", "sse2", "avx2", "avx512"};
static simd_level chosen;

static simd_level best_level(void)
{
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
        return SIMD_SSE2;
    if (!__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vl") ||
        !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512vbmi"))
        return SIMD_AVX2;
    return SIMD_AVX512;
#elif defined(__aarch64__)
    return SIMD_NEON;
#else
    return SIMD_SCALAR;
#endif
}

static void choose_level(void)
{
    chosen = best_level();
    const char *cap = secure_getenv("ARTFILE_SIMD");
    for (simd_level level = SIMD_SCALAR; cap && level < chosen; level++)
        if (level != SIMD_NEON && strcmp(cap, level_names[level]) == 0)
            chosen = level;
}

simd_level cpu_simd_level(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, choose_level);
    return chosen;
}

/* Before Zen 3, AMD runs it in microcode, a bit at a time. Tests say which to assume. */
bool cpu_has_slow_pext(void)
{
#if defined(__x86_64__)
    const char *assumed = secure_getenv("ARTFILE_PEXT");
    if (assumed)
        return strcmp(assumed, "slow") == 0;
    return __builtin_cpu_is("amdfam15h") || __builtin_cpu_is("amdfam17h");
#else
    return false;
#endif
}

const char *artfile_simd_level(void)
{
    return level_names[cpu_simd_level()];
}
