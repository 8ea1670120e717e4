/* The library's AVX-512 lookup. Linked first, this takes the place of the one in the archive. */
#include "intrinsics.h"

#include "node/lookup/levels/avx512.c" /* NOLINT(bugprone-suspicious-include) */
