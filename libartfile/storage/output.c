#include "storage/output.h"

#include <errno.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/spare.h"

/* Whole, aligned writes of 2 MiB let the page cache use huge pages, which spares lookups most of
 * their TLB misses. But each later write into such a page is slower. So a transaction that is small
 * beside its file writes pieces that stay in the processor's cache. */
static size_t write_unit(const output *self)
{
    enum { SMALL_UNIT = 128 * KIB, HUGE_UNIT = 2 * MIB, LARGE_TRANSACTION = 8 * MIB };
    return self->written < smaller(LARGE_TRANSACTION, self->file_length / 2) ? SMALL_UNIT
                                                                             : HUGE_UNIT;
}

static int write_out(output *self, size_t size)
{
    int result = disk_write(self->disk, self->path, self->offset, self->buffer.bytes, size);
    if (result == ARTFILE_NO_SPACE && self->may_use_reserve) {
        TRY(output_truncate(self, self->file_length));
        result = disk_write(self->disk, self->path, self->offset, self->buffer.bytes, size);
    }
    if (result)
        return result;
    self->offset += size;
    self->written += size;
    self->size -= size;
    self->file_length = larger(self->file_length, self->offset);
    if (self->size > 0)
        memmove(self->buffer.bytes, self->buffer.bytes + size, self->size);
    return 0;
}

/* More will follow, so the device can start while it is prepared. */
static int write_early(output *self, size_t size)
{
    enum { WORTH_A_CALL = 128 * KIB };
    uint64_t offset = self->offset;
    TRY(write_out(self, size));
    if (self->will_sync && size >= WORTH_A_CALL)
        self->disk->operations->start_writeback(self->disk, offset, size);
    return 0;
}

/* Few commits outgrow the small buffer. The large one holds a unit and the claims around it. */
static int grow_buffer(output *self, size_t size)
{
    region grown = {0};
    TRY(spare_take(&grown, size <= SPARE_SMALL && !self->expects_much ? SPARE_SMALL
                                                                      : larger(size, SPARE_LARGE)));
    if (self->size > 0)
        memcpy(grown.bytes, self->buffer.bytes, self->size);
    spare_give(&self->buffer);
    self->buffer = grown;
    return 0;
}

void output_rest(output *self, uint64_t written)
{
    self->size = self->written = 0;
    self->expects_much = self->buffer.size > SPARE_SMALL && written > SPARE_SMALL;
    spare_give(&self->buffer);
}

int output_claim(output *self, uint64_t offset, size_t size, uint8_t **bytes)
{
    size_t unit = write_unit(self);
    size_t to_boundary = unit - self->offset % unit;
    if (offset != self->offset + self->size) {
        if (self->size > 0)
            TRY(write_early(self, self->size));
        self->offset = offset;
    } else if (self->size >= to_boundary) {
        TRY(write_early(self, to_boundary));
    }
    if (self->size + size > self->buffer.size)
        TRY(grow_buffer(self, self->size + size));
    *bytes = self->buffer.bytes + self->size;
    self->size += size;
    return 0;
}

int output_copy(output *self, uint64_t offset, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size; done += OUTPUT_MAX_CLAIM) {
        size_t piece = smaller(size - done, OUTPUT_MAX_CLAIM);
        uint8_t *room;
        TRY(output_claim(self, offset + done, piece, &room));
        memcpy(room, (const uint8_t *)bytes + done, piece);
    }
    return 0;
}

int output_zero(output *self, uint64_t offset, size_t size)
{
    if (size == 0)
        return 0;
    uint8_t *room;
    TRY(output_claim(self, offset, size, &room));
    memset(room, 0, size);
    return 0;
}

void output_try_zeros(output *self, uint64_t offset, size_t size)
{
    static uint8_t zeros[256 * KIB]; /* not const, which would put them in the library's file */
    if (size == 0 || size > sizeof zeros)
        return;
    ssize_t written = self->disk->operations->write(self->disk, offset, zeros, size);
    if (written > 0)
        self->file_length = larger(self->file_length, offset + (uint64_t)written);
}

int output_flush(output *self, uint64_t length)
{
    if (self->size > 0)
        TRY(write_out(self, self->size));
    if (length <= self->file_length)
        return 0;
    TRY(disk_resize(self->disk, self->path, length));
    self->file_length = length;
    return 0;
}

int output_truncate(output *self, uint64_t length)
{
    self->reserved_end = 0;
    TRY(disk_resize(self->disk, self->path, length));
    self->file_length = length;
    return 0;
}

int output_keep_reserve(output *self, uint64_t size)
{
    if (size == 0 || self->file_length + size <= self->reserved_end)
        return 0;
    size += size / 4; /* so that not every commit that grows the file has to ask */
    int result;
    DISK_RETRY(result, self->disk, reserve, self->file_length, size);
    if (result != 0 && result != -EOPNOTSUPP)
        return fail_system(-result, self->path, "keep its reserve of space");
    self->reserved_end = self->file_length + size;
    return 0;
}
