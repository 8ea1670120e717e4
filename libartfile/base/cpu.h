/* Which instructions this process uses, decided once. */
#ifndef ARTFILE_BASE_CPU_H
#define ARTFILE_BASE_CPU_H

#include <stdbool.h>

typedef enum { SIMD_SCALAR, SIMD_NEON, SIMD_SSE2, SIMD_AVX2, SIMD_AVX512 } simd_level;

/* The best that the processor has, capped by ARTFILE_SIMD. */
simd_level cpu_simd_level(void);
bool cpu_has_slow_pext(void);

#endif
