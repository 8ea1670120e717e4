#include "storage/stash.h"

#include <sys/mman.h>

#include "base/bytes.h"
#include "base/cancel.h"
#include "base/error.h"
#include "base/retry.h"
#include "storage/create.h"

static int transfer(stash_pass *pass, uint8_t *bytes, size_t size, bool writes)
{
    DEFER_CANCELLATION;
    const stash *file = pass->file;
    for (uint8_t *end = bytes + size; bytes < end;) {
        size_t left = (size_t)(end - bytes);
        ssize_t done =
            TEMP_FAILURE_RETRY(writes ? pwrite(file->descriptor, bytes, left, (off_t)pass->offset)
                                      : pread(file->descriptor, bytes, left, (off_t)pass->offset));
        if (done <= 0)
            return fail_system(done ? errno : EIO, file->directory,
                               writes ? "write a temporary file" : "read a temporary file");
        bytes += done;
        pass->offset += (uint64_t)done;
    }
    return 0;
}

int stash_write(stash_pass *pass, void *bytes, size_t size)
{
    DEFER_CANCELLATION;
    stash *file = pass->file;
    if (!file->is_open)
        TRY(create_scratch(file->directory, &file->descriptor));
    file->is_open = true;
    int result = transfer(pass, bytes, size, true);
    file->length = larger(file->length, pass->offset);
    return result;
}

int stash_discard(stash_pass *pass, void *bytes, size_t size)
{
    (void)pass;
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t skipped = round_up((uintptr_t)bytes, page) - (uintptr_t)bytes;
    if (size >= skipped + page)
        (void)madvise((uint8_t *)bytes + skipped, (size - skipped) / page * page, MADV_DONTNEED);
    return 0;
}

int stash_read(stash_pass *pass, void *bytes, size_t size)
{
    return transfer(pass, bytes, size, false);
}

void stash_truncate(stash *self, uint64_t length)
{
    if (length < self->length && ftruncate(self->descriptor, (off_t)length) == 0)
        self->length = length;
}

void stash_close(stash *self)
{
    DEFER_CANCELLATION;
    if (self->is_open)
        (void)close(self->descriptor);
    *self = (stash){.directory = self->directory};
}
