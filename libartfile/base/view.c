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

int view_verify_checksum(const view *bytes, reference ref, size_t size, uint32_t checksum,
                         const char *what)
{
    uint64_t offset = ref_offset(ref);
    ASSERT_INVARIANT(U1, view_holds(bytes, offset, size));
    const uint8_t *node = bytes->base + offset;
    uint32_t found = load32(node) == checksum ? checksum_of_node(node, size, ref) : load32(node);
    if (found != checksum)
        return fail_damaged(bytes->path, offset, "expected a %s with checksum %08x, found %08x",
                            what, checksum, found);
    return 0;
}

void view_request(const view *bytes, uint64_t offset, uint64_t size)
{
    if (size > 0 && view_holds(bytes, offset, size))
        paging_request(bytes->base + offset, size);
}

const uint8_t *view_large_value(const view *bytes, uint64_t offset, size_t size)
{
    enum { MOST_REQUESTED = MIB };
    if (size <= MOST_REQUESTED && view_is_cold(bytes))
        view_request(bytes, offset, size);
    bool reads_ahead = size > READ_AHEAD_BYTES && bytes->ahead_base;
    return (reads_ahead ? bytes->ahead_base : bytes->base) + offset;
}
