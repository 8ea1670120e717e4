#include "repair/report.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "txn/stored_key.h"

int report_finding(reporter *to, artfile_finding finding)
{
    /* The callback may fail a call of its own, which would overwrite a text from the last error. */
    char what[ERROR_TEXT_SIZE];
    (void)snprintf(what, sizeof what, "%s", finding.what);
    finding.size = sizeof finding;
    finding.what = what;
    to->faults += finding.kind != ARTFILE_FINDING_NOTICE;
    if (to->callback && to->callback(to->context, &finding) != 0)
        return fail(ARTFILE_CANCELLED, "a callback asked to stop");
    return 0;
}

/* Takes apart what damage_set put together. The last match, since the path is anything. */
artfile_finding finding_of_error(unsigned part)
{
    static const char mark[] = ": damaged at offset ";
    artfile_finding found = {.part = part, .what = artfile_error_detail()};
    for (const char *at; (at = strstr(found.what, mark));) {
        char *end;
        found.offset = strtoull(at + sizeof mark - 1, &end, 10);
        found.what = end + strspn(end, ": ");
    }
    return found;
}

int report_if_damaged(reporter *to, unsigned part, int result)
{
    return result == ARTFILE_DAMAGED ? report_finding(to, finding_of_error(part)) : result;
}

artfile_bytes shown_key(artfile_bytes stored, bool non_unique, uint8_t *buffer)
{
    const view no_bytes = {.path = ""};
    artfile_bytes key;
    bool is_row =
        non_unique && stored.data && stored_key_to_user(&no_bytes, stored, buffer, &key) == 0;
    return is_row ? key : stored;
}

bool key_buffers_allocate(uint8_t **buffers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        buffers[i] = memory_allocate(ARTFILE_MAX_KEY_SIZE);
        if (!buffers[i])
            return false;
    }
    return true;
}

void key_buffers_free(uint8_t **buffers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(buffers[i]);
}
