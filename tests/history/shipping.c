#include "shipping.h"

#include <unistd.h>

#include "base/checksum.h"

int append_to_image(void *patch, const void *bytes, size_t size)
{
    image *self = patch;
    uint8_t *longer = realloc(self->bytes, self->size + size);
    expect(size > 0 && longer);
    memcpy(longer + self->size, bytes, size);
    *self = (image){longer, self->size + size};
    return 0;
}

image write_patch(artfile_txn *older, artfile_txn *newer)
{
    image patch = {0};
    expect_ok(artfile_patch_write(older, newer, append_to_image, &patch));
    return patch;
}

int read_feed(void *context, void *bytes, size_t size, size_t *got)
{
    feed *self = context;
    expect(size > 0);
    *got = size < self->whole.size - self->given ? size : self->whole.size - self->given;
    if (self->most && *got > self->most)
        *got = self->most;
    memcpy(bytes, self->whole.bytes + self->given, *got);
    self->given += *got;
    self->calls++;
    return 0;
}

int apply_patch(artfile_txn *txn, image patch)
{
    feed input = {patch, one_in(2) ? 1 + random_below(5000) : 0, 0, 0};
    int result = artfile_patch_apply(txn, read_feed, &input);
    expect(result != 0 || input.given == patch.size);
    return result;
}

void commit_patch(artfile *file, image patch)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(apply_patch(txn, patch));
    commit_and_check(file, txn);
}

void expect_refusal(artfile *file, image patch, int result, const char *detail)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    uint64_t next = artfile_txn_number(txn);
    expect_result(apply_patch(txn, patch), result);
    expect_detail(detail);
    expect_ok(artfile_commit(txn));
    txn = begin(file, 0);
    expect(artfile_txn_number(txn) < next);
    artfile_abort(txn);
}

static void append_summed(image *patch, const void *bytes, size_t size)
{
    uint32_t checksum = 0;
    if (patch->size > 0)
        memcpy(&checksum, patch->bytes + patch->size - 4, 4);
    checksum = checksum_of(bytes, size, (uint64_t)patch->size << 32 | checksum);
    append_to_image(patch, bytes, size);
    append_to_image(patch, &checksum, 4);
}

image frame_records(artfile_bytes records, size_t frame_size, uint32_t version)
{
    image patch = {0};
    uint8_t header[12] = {0x89, 'A', 'R', 'T', 'P', '\r', '\n', 0x1A};
    memcpy(header + 8, &version, 4);
    append_summed(&patch, header, sizeof header);
    for (size_t at = 0;;) {
        uint32_t size = (uint32_t)(records.size - at < frame_size ? records.size - at : frame_size);
        append_summed(&patch, &size, 4);
        if (size == 0)
            return patch;
        append_summed(&patch, (const uint8_t *)records.data + at, size);
        at += size;
    }
}

artfile *create_replica(const char *path)
{
    unlink(path);
    return open_index(path, ARTFILE_CREATE);
}
