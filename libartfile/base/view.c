#include "base/view.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/checksum.h"

void damage_set(const char *path, uint64_t offset, const char *format, ...)
{
    char fault[256] = "";
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);
    error_set(0, "%s: damaged at offset %" PRIu64 ": %s", path, offset, fault);
}

int view_examine_node(const view *bytes, reference ref, size_t size, uint32_t checksum,
                      const char *what)
{
    uint64_t offset = ref_offset(ref);
    if (size < NODE_ALIGNMENT || !view_holds(bytes, offset, size))
        return fail_damaged(bytes->path, offset,
                            "%s of %zu bytes, expected between offsets %d and %" PRIu64, what, size,
                            SEGMENTS_START, bytes->limit);
    const uint8_t *node = bytes->base + offset;
    if (node[NODE_KIND] != ref_kind(ref))
        return fail_damaged(bytes->path, offset, "expected a %s of kind %u, found kind %u", what,
                            ref_kind(ref), node[NODE_KIND]);
    if (!bytes->verify)
        return 0;
    uint32_t found = load32(node) == checksum ? checksum_of_node(node, size, ref) : load32(node);
    if (found != checksum)
        return fail_damaged(bytes->path, offset, "expected a %s with checksum %08x, found %08x",
                            what, checksum, found);
    return 0;
}
