/* Tells the library that the processor has AVX-512. */
#include "base/cpu.h"
#include "node/lookup/lookup.h"
#include "support.h"

simd_level pretended_level(void) __asm__("__wrap_cpu_simd_level");

simd_level pretended_level(void)
{
    return SIMD_AVX512;
}

Test(emulation, the_avx512_lookup_is_chosen)
{
    expect(lookup_choose(false) == &lookup_avx512[0]);
    expect(lookup_choose(true) == &lookup_avx512[1]);
}
