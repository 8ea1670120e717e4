#include "storage/header.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/hooks.h"
#include "base/memory.h"
#include "base/view.h"
#include "storage/slot.h"

int header_write_empty_index(disk *target, const char *path)
{
    uint8_t *image = memory_zeroed(1, EMPTY_INDEX_BYTES);
    if (!image)
        return fail_no_memory();
    memcpy(image, FORMAT_MAGIC, HEADER_MAGIC_BYTES);
    store32(image + HEADER_VERSION, FORMAT_VERSION);
    store32(image + HEADER_SEGMENT_SHIFT,
            hooks.segment_shift ? hooks.segment_shift : DEFAULT_SEGMENT_SHIFT);
    store32(image + HEADER_CHECKSUM, checksum_of(image, HEADER_CHECKSUM, 0));
    slot empty = {.length = EMPTY_INDEX_BYTES, .next_tree_id = FIRST_NAMED_TREE_ID};
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        slot_encode_block(&empty, index, image + slot_offset(index, 0));
    int result = disk_write(target, path, 0, image, EMPTY_INDEX_BYTES);
    free(image);
    return result ? result : disk_sync(target, path);
}

static bool looks_like_text(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (bytes[i] < ' ' && bytes[i] != '\t' && bytes[i] != '\r' && bytes[i] != '\n')
            return false;
    return true;
}

static const char *describe_stranger(const uint8_t *bytes, size_t size)
{
    enum { LMDB_MAGIC_OFFSET = 16 };
    if (size == 0)
        return "it is empty; remove it, or name another file";
    if (size == HEADER_BYTES && load32(bytes + LMDB_MAGIC_OFFSET) == 0xBEEFC0DE)
        return "it is an LMDB database; convert it with mdb_dump -n FILE | artload - INDEX";
    if (size == HEADER_BYTES && memcmp(bytes, "SQLite format 3", 16) == 0)
        return "it is an SQLite database; export a table as CSV and load that with artload";
    if (looks_like_text(bytes, size))
        return "it looks like text; build an index from it with artload FILE INDEX";
    return "it does not start with artfile's signature; check the file's name";
}

static int check_version(const uint8_t *header, const char *path, bool for_writing)
{
    uint32_t version = load32(header + HEADER_VERSION);
    if (version != FORMAT_VERSION)
        return fail(ARTFILE_TOO_NEW,
                    "%s: format version %u, but this artfile reads version %d; upgrade artfile",
                    path, version, FORMAT_VERSION);
    uint64_t to_read = load64(header + HEADER_READ_FEATURES);
    uint64_t to_write = for_writing ? load64(header + HEADER_WRITE_FEATURES) : 0;
    if (to_read || to_write)
        return fail(ARTFILE_TOO_NEW, "%s: needs the unknown %s feature %d; upgrade artfile", path,
                    to_read ? "read" : "write", __builtin_ctzll(to_read ? to_read : to_write));
    return 0;
}

int header_read(int descriptor, const char *path, bool for_writing, unsigned *segment_shift)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return fail_system(errno, path, "examine");
    if (!S_ISREG(status.st_mode))
        return fail(ARTFILE_NOT_INDEX, "%s: not an artfile index: it is %s", path,
                    S_ISDIR(status.st_mode) ? "a directory" : "not a regular file");
    uint8_t header[HEADER_BYTES] = {0};
    ssize_t size = TEMP_FAILURE_RETRY(pread(descriptor, header, sizeof header, 0));
    if (size < 0)
        return fail_system(errno, path, "read");
    if (memcmp(header, FORMAT_MAGIC, HEADER_MAGIC_BYTES) != 0)
        return fail(ARTFILE_NOT_INDEX, "%s: not an artfile index: %s", path,
                    describe_stranger(header, (size_t)size));
    if (status.st_size < EMPTY_INDEX_BYTES)
        return fail_damaged(path, (uint64_t)status.st_size,
                            "the file is cut short, expected at least %d bytes", EMPTY_INDEX_BYTES);
    uint32_t found = checksum_of(header, HEADER_CHECKSUM, 0);
    if (found != load32(header + HEADER_CHECKSUM))
        return fail_damaged(path, 0, "expected a header with checksum %08x, found %08x",
                            load32(header + HEADER_CHECKSUM), found);
    TRY(check_version(header, path, for_writing));
    *segment_shift = load32(header + HEADER_SEGMENT_SHIFT);
    if (*segment_shift < MIN_SEGMENT_SHIFT || *segment_shift > MAX_SEGMENT_SHIFT)
        return fail_damaged(path, HEADER_SEGMENT_SHIFT, "segments of 2^%u bytes", *segment_shift);
    return 0;
}
