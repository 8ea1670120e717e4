/*
 * base/ is the lowest layer. It holds what all the others need, and knows nothing of trees or
 * transactions.
 *
 *   reading bytes   bytes.h, bit.h, reference.h, view.h, checksum.h
 *   memory          memory.h, pool.h, spare.h
 *   failing         error.h, invariant.h
 *   the process     cpu.h, cgroup.h, paging.h, parallel.h, cancel.h, retry.h
 *   for tests       hooks.h
 *
 * The idea that matters most here is the view. An index is read where it lies in a mapped file, and
 * that file may be damaged or forged. So no offset from it is followed until a view, which knows
 * the bounds of one commit, has allowed it. A view is in one of two states. One that does not
 * verify tests only bounds and shapes, which keeps a reader safe. One that verifies tests checksums
 * too, which also keeps the reader from believing damaged bytes.
 *
 * U1. A node is read only after its bytes are known to lie within the view.
 * U2. GUARD_BYTES past a view's limit can be read, so a load of a fixed size needs no test.
 * U3. A function that can fail gives 0 or an ARTFILE_ code. Whoever first meets an error records
 *     its detail for the thread, and callers pass the code up with TRY.
 * U4. Memory comes from memory.h, so that tests can make each allocation fail.
 */
#ifndef ARTFILE_BASE_BASE_H
#define ARTFILE_BASE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "artfile.h"
#include "base/invariant.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && sizeof(size_t) == 8,
               "artfile needs a little-endian 64-bit machine");

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NEVER_INLINE static __attribute__((noinline))

enum { CACHE_LINE = 64, KIB = 1024, MIB = 1024 * KIB };

#endif
