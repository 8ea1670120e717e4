/* Making, removing and restoring tags, and going back to one by a patch. */
#include <stdio.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/error.h"
#include "target.h"
#include "trial_state.h"

/* One that an earlier commit made, or TAGS. */
static size_t choose_kept(target *self)
{
    size_t first = random_below(&self->random, TAGS);
    for (size_t i = 0; i < TAGS; i++)
        if (self->model->tags[(first + i) % TAGS].state == TAG_KEPT)
            return (first + i) % TAGS;
    return TAGS;
}

static int maybe_change(target *self)
{
    return one_in(&self->random, 2) ? change_as(self, FEW_CHANGES) : 0;
}

static int untag(target *self, size_t tag)
{
    int expected = self->model->tags[tag].state == NO_TAG ? ARTFILE_NOT_FOUND : 0;
    self->model->tags[tag].state = NO_TAG;
    return expect_answer(artfile_untag(self->txn, tag_names[tag]), expected, "untag");
}

/* If no name is free, one moves to this commit. */
int make_tag(target *self)
{
    size_t tag = random_below(&self->random, TAGS);
    for (size_t tries = 0; tries < TAGS && self->model->tags[tag].state != NO_TAG; tries++)
        tag = (tag + 1) % TAGS;
    TRY(maybe_change(self));
    TRY(untag(self, tag));
    self->model->tags[tag].state = TAG_PENDING;
    TRY(artfile_tag(self->txn, tag_names[tag]));
    return maybe_change(self);
}

int remove_tag(target *self)
{
    TRY(untag(self, choose_kept(self) % TAGS));
    return maybe_change(self);
}

int restore_tag(target *self)
{
    size_t tag = choose_kept(self);
    if (tag == TAGS)
        return make_tag(self);
    TRY(maybe_change(self));
    self->model->trees = self->model->tags[tag].trees;
    TRY(artfile_restore(self->txn, tag_names[tag]));
    /* Then nothing but the new commit keeps what was restored. */
    if (one_in(&self->random, 4))
        TRY(untag(self, tag));
    return maybe_change(self);
}

/* ---- Patches ---- */

static int write_to(void *stream, const void *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stream) != size;
}

static int read_from(void *context, void *bytes, size_t size, size_t *got)
{
    artfile_bytes *rest = context;
    *got = smaller(size, rest->size);
    memcpy(bytes, rest->data, *got);
    *rest = (artfile_bytes){(const char *)rest->data + *got, rest->size - *got};
    return 0;
}

static int write_patch(artfile *file, size_t tag, FILE *stream)
{
    artfile_txn *newest = NULL, *tagged = NULL;
    int result = artfile_begin(file, 0, &newest);
    if (result == 0)
        result = artfile_begin_at(file, tag_names[tag], &tagged);
    if (result == 0)
        result = artfile_patch_write(newest, tagged, write_to, stream);
    artfile_abort(tagged);
    artfile_abort(newest);
    return result;
}

/* Often the patch first arrives cut short. Sometimes that is all, and the commit must lack it. */
static int deliver(target *self, size_t tag, artfile_bytes patch)
{
    if (one_in(&self->random, 3)) {
        artfile_bytes start = {patch.data, random_between(&self->random, 1, patch.size - 1)};
        int result = artfile_patch_apply(self->txn, read_from, &start);
        if (result != ARTFILE_DAMAGED)
            return result < 0 ? result : fail(WRONG_ANSWER, "half a patch gave %d", result);
        if (one_in(&self->random, 2))
            return change_as(self, FEW_CHANGES);
    }
    self->model->trees = self->model->tags[tag].trees;
    return artfile_patch_apply(self->txn, read_from, &patch);
}

/* It must be the first change of its transaction. */
int apply_patch(target *self)
{
    size_t tag = choose_kept(self), size;
    if (tag == TAGS)
        return make_tag(self);
    char *bytes;
    FILE *stream = open_memstream(&bytes, &size);
    require(stream, "open_memstream");
    int result = write_patch(self->file, tag, stream);
    require(fclose(stream) == 0, "fclose");
    if (result == 0)
        result = deliver(self, tag, (artfile_bytes){bytes, size});
    free(bytes);
    return result;
}
