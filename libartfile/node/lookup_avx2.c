#include "node/lookup_portable.h"

#if defined(__x86_64__)
#define LOOKUP_NAME lookup_avx2

#include "node/lookup_avx2.h"
#include "node/lookup_with_pext.h"

#include "node/lookup_body.h"
#endif
