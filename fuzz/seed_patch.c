/* Seeds for fuzz_patch: from an empty index and from version 0 to each version. */
#include <unistd.h>

#include "history/patch_format.h"
#include "patch_target.h"
#include "seeds.h"

static artfile_txn *begin_version(unsigned version)
{
    artfile *file;
    artfile_txn *txn;
    require(artfile_open("index.tmp", ARTFILE_CREATE, &file) == 0);
    fill_target(file, version);
    require(artfile_begin(file, 0, &txn) == 0 && unlink("index.tmp") == 0);
    artfile_close(file);
    return txn;
}

static void write_seeds(artfile_txn *older, artfile_txn *newer, unsigned version)
{
    static const unsigned modes[] = {0, TEXT_IS_RECORDS, TEXT_IS_RECORDS | TARGET_IS_HOT,
                                     TEXT_IS_RECORDS | FRAMES_ARE_FULL};
    char *patch;
    size_t size;
    FILE *stream = open_memstream(&patch, &size);
    require(stream && artfile_patch_write(older, newer, write_to_stream, stream) == 0);
    require(fclose(stream) == 0 && size < MOST_FRAME_BODY);
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        unsigned flags = modes[i] | (older ? 0 : TARGET_IS_EMPTY);
        size_t before = modes[i] ? PATCH_HEADER_BYTES + FRAME_HEAD_BYTES : 0;
        size_t after = modes[i] ? CHECKSUM_BYTES + FRAME_HEAD_BYTES : 0;
        FILE *seed = seed_open("patch", "%u-%u", version, flags);
        fwrite((uint8_t[]){(uint8_t)flags, 40}, 1, PATCH_OPTION_BYTES, seed);
        fwrite(patch + before, 1, size - before - after, seed);
        seed_close(seed);
    }
    free(patch);
}

void write_patch_seeds(void)
{
    artfile_txn *older = begin_version(0);
    for (unsigned version = 1; version < TARGET_VERSIONS; version++) {
        artfile_txn *newer = begin_version(version);
        write_seeds(older, newer, version);
        write_seeds(NULL, newer, version);
        artfile_abort(newer);
    }
    artfile_abort(older);
}
