/*
 * Any bytes as a patch, in the form of patch_target.h. One that is refused must say why in plain
 * text, and change nothing. One that is accepted must leave a sound index, from which the library's
 * own patches lead back and forth again.
 */
#include <stdio.h>
#include <unistd.h>

#include "api/schema_store.h"
#include "base/hooks.h"
#include "history/patch_format.h"
#include "patch_target.h"

typedef struct {
    char *bytes;
    size_t size;
} buffer;

typedef struct {
    choices left;
    size_t most; /* in one read */
} source;

static int give(void *context, void *bytes, size_t size, size_t *got)
{
    source *self = context;
    artfile_bytes run = choose_run(&self->left, smaller(size, self->most));
    memcpy(bytes, run.data, run.size);
    *got = run.size;
    return 0;
}

static void write_summed(FILE *stream, const void *bytes, size_t size, uint32_t *checksum)
{
    *checksum = patch_checksum(bytes, size, (uint64_t)ftell(stream), *checksum);
    fwrite(bytes, 1, size, stream);
    fwrite(checksum, 1, sizeof *checksum, stream);
}

static buffer put_in_frames(choices records, size_t frame_size)
{
    buffer patch;
    FILE *stream = open_memstream(&patch.bytes, &patch.size);
    require(stream);
    uint32_t checksum = 0;
    write_summed(stream, PATCH_SIGNATURE "\1\0\0", PATCH_HEADER_BYTES - CHECKSUM_BYTES, &checksum);
    for (uint32_t size = 1; size > 0;) {
        artfile_bytes body = choose_run(&records, frame_size);
        size = (uint32_t)body.size;
        write_summed(stream, &size, sizeof size, &checksum);
        if (size > 0)
            write_summed(stream, body.data, size, &checksum);
    }
    require(fclose(stream) == 0);
    return patch;
}

/* It creates a tree, and inserts a value of a frame's size. */
static choices with_long_record(choices records)
{
    static const char start[] = "\1\2\377\377\0\1\0\0\0\2\0\0\200\200\4";
    size_t size = records.left + sizeof start - 1 + MOST_FRAME_BODY;
    uint8_t *longer = memset(exact_room(size), 0, size);
    memcpy(longer, records.data, records.left);
    memcpy(longer + records.left, start, sizeof start - 1);
    return (choices){longer, size};
}

typedef struct {
    uint64_t digest;
    bool has_schemas;
} contents;

static contents read_contents(artfile_txn *txn)
{
    contents found = {0};
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    do {
        artfile_tree *tree;
        artfile_cursor *cursor;
        artfile_bytes key, value = {0};
        require(artfile_tree_open(txn, name, 0, &tree) == 0 && schema_store_get(tree, &value) >= 0);
        found.has_schemas |= value.size > 0;
        found.digest = digest_with(found.digest + kind_of_tree(tree), value);
        found.digest = digest_with(found.digest, (artfile_bytes){name, strlen(name)});
        require(artfile_cursor_open(tree, &cursor) == 0);
        while (artfile_cursor_next(cursor, &key, &value) == 0)
            found.digest = digest_with(digest_with(found.digest, key), value);
        artfile_cursor_close(cursor);
    } while (artfile_tree_next_name(txn, name, name) == 0);
    return found;
}

static void follow(artfile_txn *txn, artfile_txn *older, artfile_txn *newer)
{
    buffer patch;
    FILE *stream = open_memstream(&patch.bytes, &patch.size);
    require(stream && artfile_patch_write(older, newer, write_to_stream, stream) == 0);
    require(fclose(stream) == 0);
    source input = {{(const uint8_t *)patch.bytes, patch.size}, SIZE_MAX};
    require(artfile_patch_apply(txn, give, &input) == 0 && input.left.left == 0);
    require(read_contents(txn).digest == read_contents(newer).digest);
    free(patch.bytes);
}

/* A patch may bring any bytes as a schema, and then the check may rightly fail. */
static void judge_result(artfile *file, artfile_txn *older)
{
    artfile_txn *newer, *txn;
    require(artfile_begin(file, 0, &newer) == 0);
    require(read_contents(newer).has_schemas || artfile_check(newer) == 0);
    require(artfile_begin(file, ARTFILE_WRITE, &txn) == 0);
    follow(txn, newer, older);
    follow(txn, older, newer);
    artfile_abort(txn);
    artfile_abort(newer);
}

static void apply(artfile *file, source input)
{
    artfile_txn *older, *txn;
    require(artfile_begin(file, 0, &older) == 0 && artfile_begin(file, ARTFILE_WRITE, &txn) == 0);
    bool is_empty = input.left.left == 0;
    int result = artfile_patch_apply(txn, give, &input);
    require(is_empty ? result == ARTFILE_NOT_FOUND
                     : result == 0 || result == ARTFILE_DAMAGED || result == ARTFILE_CONFLICT ||
                           result == ARTFILE_TOO_NEW);
    for (const char *at = artfile_error_detail(); result && *at; at++)
        require(*at >= ' ' && *at <= '~');
    require(result == 0 || read_contents(txn).digest == read_contents(older).digest);
    require(artfile_commit(txn) == 0);
    if (result == 0)
        judge_result(file, older);
    uint64_t number = artfile_txn_number(older);
    require(artfile_refresh(older) == 0 && (result == 0 || artfile_txn_number(older) == number));
    artfile_abort(older);
}

/* Each sort of target is made once, and then copied. */
static artfile *open_target(unsigned flags)
{
    static char *path;
    static uint8_t images[4][128 * KIB];
    static size_t sizes[4];
    size_t which = (flags & (TARGET_IS_EMPTY | TARGET_IS_HOT)) / TARGET_IS_EMPTY;
    artfile *file;
    path = path ? path : scratch_path("index");
    hooks.layout = flags & TARGET_IS_HOT ? ARTFILE_LAYOUT_HOT : 0;
    write_whole_file(path, (artfile_bytes){images[which], sizes[which]});
    require(artfile_open(path, ARTFILE_CREATE | ARTFILE_NO_LINGER, &file) == 0);
    if (sizes[which] > 0)
        return file;
    if (!(flags & TARGET_IS_EMPTY))
        fill_target(file, 0);
    FILE *made = fopen(path, "rb");
    require(made);
    sizes[which] = fread(images[which], 1, sizeof images[which], made);
    require(feof(made) && fclose(made) == 0);
    return file;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    choices text = {data, size};
    unsigned flags = choose_byte(&text);
    size_t piece = flags & FRAMES_ARE_FULL ? MOST_FRAME_BODY : 1;
    piece = larger(piece, 1u + choose_byte(&text));
    buffer framed = {0};
    if (flags & TEXT_IS_RECORDS) {
        framed = put_in_frames(flags & FRAMES_ARE_FULL ? with_long_record(text) : text, piece);
        text = (choices){(const uint8_t *)framed.bytes, framed.size};
    }
    artfile *file = open_target(flags);
    apply(file, (source){text, piece});
    artfile_close(file);
    free(framed.bytes);
    end_input();
    return 0;
}
