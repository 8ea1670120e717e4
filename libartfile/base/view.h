/* The bytes of one snapshot. They are untrusted: nothing is read without asking here first. */
#ifndef ARTFILE_BASE_VIEW_H
#define ARTFILE_BASE_VIEW_H

#include <inttypes.h>

#include "base/error.h"
#include "base/reference.h"

typedef struct router_cache router_cache;

typedef struct {
    const uint8_t *base;
    uint64_t limit; /* nodes end at or before this; GUARD_BYTES more can be read */
    const char *path;
    bool verify;
    const uint8_t *ahead_base; /* with read-ahead, if `base` has none; else NULL */
    router_cache *verified;    /* or NULL */
} view;

static inline bool view_holds(const view *bytes, uint64_t offset, uint64_t size)
{
    return offset >= SEGMENTS_START && offset <= bytes->limit && size <= bytes->limit - offset;
}

/* Past so many bytes in a row, reading ahead pays. */
enum { READ_AHEAD_BYTES = 128 * KIB };

static inline view view_verifying(view bytes)
{
    bytes.verify = true;
    return bytes;
}

__attribute__((cold, format(printf, 3, 4))) void damage_set(const char *path, uint64_t offset,
                                                            const char *format, ...);

#define fail_damaged(path, offset, ...) (damage_set(path, offset, __VA_ARGS__), ARTFILE_DAMAGED)

/* Checks that a node lies in bounds, is of its reference's kind and, if the view verifies, has the
 * checksum that its parent recorded. `what` names it in the error. */
int view_examine_node(const view *bytes, reference ref, size_t size, uint32_t checksum,
                      const char *what);

/* The same, without a call in the usual case. */
ALWAYS_INLINE int view_check_node(const view *bytes, reference ref, size_t size, uint32_t checksum,
                                  const char *what)
{
    bool passes = !bytes->verify && size >= NODE_ALIGNMENT &&
                  view_holds(bytes, ref_offset(ref), size) &&
                  bytes->base[ref_offset(ref) + NODE_KIND] == ref_kind(ref);
    return passes ? 0 : view_examine_node(bytes, ref, size, checksum, what);
}

#endif
