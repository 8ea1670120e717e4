/* The step of fuzz_model that brings a replica up to the newest commit by a patch. */
#include <stdio.h>
#include <unistd.h>

#include "model_run.h"

typedef struct {
    choices rest;
    size_t most; /* bytes at a time */
} delivery;

static int write_to(void *stream, const void *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stream) != size;
}

static int read_from(void *context, void *bytes, size_t size, size_t *got)
{
    delivery *self = context;
    artfile_bytes part = choose_run(&self->rest, size < self->most ? size : self->most);
    if (part.size > 0)
        memcpy(bytes, part.data, part.size);
    *got = part.size;
    return 0;
}

/* Gives a patch with one more byte after it, which must stay unread. */
static artfile_bytes write_patch(artfile_txn *older, artfile_txn *newer)
{
    char *bytes;
    size_t size;
    FILE *stream = open_memstream(&bytes, &size);
    require(stream && artfile_patch_write(older, newer, write_to, stream) == 0);
    require(fputc('+', stream) != EOF && fclose(stream) == 0);
    artfile_bytes patch = exact_copy((artfile_bytes){bytes, size});
    free(bytes);
    return patch;
}

static int apply(artfile_txn *txn, artfile_bytes patch, size_t most)
{
    delivery source = {{patch.data, patch.size}, most};
    int result = artfile_patch_apply(txn, read_from, &source);
    require(result != 0 || source.rest.left == 1);
    return result;
}

static bool differs(const model *a, const model *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (order_of(a->rows[i].key, b->rows[i].key) ||
            order_of(a->rows[i].value, b->rows[i].value))
            return true;
    return a->count != b->count;
}

/* A change to a unique tree cannot fit twice. */
static void expect_conflict(artfile_txn *txn, artfile_bytes patch, const contents *older,
                            const contents *newer)
{
    for (size_t i = 0; i < TREES; i++) {
        const model *before = &older->trees[i].rows, *after = &newer->trees[i].rows;
        if (!before->non_unique && !after->non_unique && differs(before, after)) {
            require(apply(txn, patch, SIZE_MAX) == ARTFILE_CONFLICT);
            return;
        }
    }
}

/* From a snapshot that shares nodes with the newest, or from the replica's own, which does not. */
static artfile_bytes patch_for(const replica *standby, artfile_txn *newest, bool is_unrelated)
{
    if (!is_unrelated)
        return write_patch(standby->base, newest);
    artfile_txn *own = begin(standby->file, 0);
    artfile_bytes patch = write_patch(own, newest);
    artfile_abort(own);
    return patch;
}

void step_patch(run *self, unsigned variant)
{
    replica *standby = &self->standby;
    uint8_t how = choose_byte(&self->current.input);
    if (!standby->file)
        standby->file = open_index(standby->path, ARTFILE_CREATE | ARTFILE_NO_SYNC);
    artfile_set_write_memory(standby->file, how & 1);
    artfile_txn *newest = begin(self->file, 0);
    artfile_bytes patch = patch_for(standby, newest, variant == 0);
    artfile_txn *txn = begin(standby->file, ARTFILE_WRITE);
    if (how & 2) {
        artfile_bytes start = {patch.data, 1 + (patch.size - 3) * (how / 16) / 15};
        require(apply(txn, start, SIZE_MAX) == ARTFILE_DAMAGED);
        compare_trees(txn, &standby->held);
    }
    require(apply(txn, patch, how & 4 ? 61 : SIZE_MAX) == 0);
    if (how & 8)
        expect_conflict(txn, patch, &standby->held, &self->committed.now);
    require(artfile_commit(txn) == 0);
    artfile_abort(standby->base);
    standby->base = newest;
    contents_copy(&standby->held, &self->committed.now);
    compare_file(standby->path, &standby->held);
}

void remove_replica(replica *self)
{
    artfile_abort(self->base);
    artfile_close(self->file);
    require(!self->file || unlink(self->path) == 0);
    contents_clear(&self->held);
}
