/* The lookup in AVX2, where PEXT is fast. */
#define LOOKUP_LEVEL LEVEL_AVX2

#include "node/lookup/lookup.h"

#if defined(__x86_64__)
#include "node/lookup/levels/avx2.h"
#include "node/lookup/levels/portable.h"
#include "node/lookup/search.h"

const lookup_functions lookup_avx2[2] = LEVEL_FUNCTIONS;
#endif
