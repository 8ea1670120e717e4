/* The bytes of one snapshot. They are untrusted: nothing is read without asking here first. */
#ifndef ARTFILE_BASE_VIEW_H
#define ARTFILE_BASE_VIEW_H

#include <inttypes.h>

#include "base/error.h"
#include "base/paging.h"
#include "base/reference.h"

typedef struct router_cache router_cache;

typedef struct {
    const uint8_t *base;       /* the file's first byte, as mapped */
    uint64_t limit;            /* nodes end at or before this; GUARD_BYTES more can be read */
    const char *path;          /* for messages */
    bool verify;               /* checksums, as well as bounds and shapes */
    const uint8_t *ahead_base; /* with read-ahead, if `base` has none; else NULL */
    router_cache *verified;    /* copies of routers that need no second sum, or NULL */
} view;

static inline bool view_holds(const view *bytes, uint64_t offset, uint64_t size)
{
    return offset >= SEGMENTS_START && offset <= bytes->limit && size <= bytes->limit - offset;
}

/* Past so many bytes in a row, reading ahead pays. */
enum { READ_AHEAD_BYTES = 128 * KIB };

/* Whether reads through this view should be requested first, as base/paging.h explains. A view that
 * reads ahead needs no requests. */
static inline bool view_is_cold(const view *bytes)
{
    return bytes->ahead_base && paging_is_cold();
}

/* Starts reading a range from the disk, if it lies within the view. */
void view_request(const view *bytes, uint64_t offset, uint64_t size);

/* Where to read a large value that lies within the view. If the view is cold, the value is
 * requested in one piece, unless it is so large that the caller may well want only a part. */
const uint8_t *view_large_value(const view *bytes, uint64_t offset, size_t size);

static inline view view_verifying(view bytes)
{
    bytes.verify = true;
    return bytes;
}

__attribute__((cold, format(printf, 3, 4))) void damage_set(const char *path, uint64_t offset,
                                                            const char *format, ...);

#define fail_damaged(path, offset, ...) (damage_set(path, offset, __VA_ARGS__), ARTFILE_DAMAGED)

/* The last step of view_verify_node. */
int view_verify_checksum(const view *bytes, reference ref, size_t size, uint32_t checksum,
                         const char *what);

/* Verifies that a node lies in bounds, is of its reference's kind and, if the view asks for it, has
 * the checksum that its parent recorded. `what` names the node in the error. */
ALWAYS_INLINE int view_verify_node(const view *bytes, reference ref, size_t size, uint32_t checksum,
                                   const char *what)
{
    uint64_t offset = ref_offset(ref);
    if (UNLIKELY(size < NODE_ALIGNMENT || !view_holds(bytes, offset, size)))
        return fail_damaged(bytes->path, offset,
                            "%s of %zu bytes, expected between offsets %d and %" PRIu64, what, size,
                            SEGMENTS_START, bytes->limit);
    unsigned kind = bytes->base[offset + NODE_KIND];
    if (UNLIKELY(kind != ref_kind(ref)))
        return fail_damaged(bytes->path, offset, "expected a %s of kind %u, found kind %u", what,
                            ref_kind(ref), kind);
    return bytes->verify ? view_verify_checksum(bytes, ref, size, checksum, what) : 0;
}

#endif
