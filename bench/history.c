/* Tags, diffs and patches, each against what one would do without them. LMDB has none of them. */
#include <stdlib.h>

#include "changes.h"
#include "parts.h"

#define TAG "loaded"

enum { CHANGES = 1000, TAGS_IN_A_ROUND = 20, DAY_COMMITS = 1440, DAY_PUTS = 100 };

/* A bulk-built index of the set's first keys, with a tag on it. Each round ends by restoring. */
typedef struct {
    contestant index;
    artfile *file;
    size_t count;
} tagged_index;

typedef struct {
    uint8_t *bytes;
    size_t size, capacity, read;
} patch;

/* The snapshots of one round. */
typedef struct {
    change_list changes;
    our_txn tagged, newest, copied; /* the last has the first's entries, in a file of its own */
    uint64_t sum;                   /* of their values */
    patch written;
} comparison;

static void commit_call(artfile *file, int call(artfile_txn *, const char *), const char *tag)
{
    artfile_txn *txn;
    ours(artfile_begin(file, ARTFILE_WRITE, &txn));
    ours(call(txn, tag));
    ours(artfile_commit(txn));
}

static our_txn begin_at_tag(artfile *file)
{
    our_txn self;
    ours(artfile_begin_at(file, TAG, &self.txn));
    ours(artfile_tree_open(self.txn, NULL, 0, &self.tree));
    return self;
}

static tagged_index load_tagged(const char *name, const key_list *keys)
{
    tagged_index self = {.index = contestant_new(&artfile_engine, name), .count = keys->count};
    contestant_load(&self.index, keys);
    contestant_cache(&self.index);
    self.file = our_open(self.index.path);
    commit_call(self.file, artfile_tag, TAG);
    return self;
}

static void close_verified(tagged_index *self, const key_list *keys)
{
    artfile_close(self->file);
    contestant_verify(&self->index, keys);
}

static change_list draw_for(const tagged_index *self, const key_set *set, random_source *random)
{
    return changes_draw(set, self->count, smaller(CHANGES, self->count), random);
}

/* ---- Making and restoring a tag ---- */

static void time_tag_and_restore(const tagged_index *self, const key_set *set,
                                 random_source *random)
{
    change_list changes = draw_for(self, set, random);
    changes_make(&changes, self->file);
    changes_free(&changes);
    double seconds = 0;
    for (size_t i = 0; i < TAGS_IN_A_ROUND; i++) {
        double start = now_seconds();
        commit_call(self->file, artfile_tag, "brief");
        seconds += now_seconds() - start;
        commit_call(self->file, artfile_untag, "brief");
    }
    sample("tag", self->index.name, seconds / TAGS_IN_A_ROUND);
    double start = now_seconds();
    commit_call(self->file, artfile_restore, TAG);
    sample("restore", self->index.name, now_seconds() - start);
}

static void race_sizes(const tagged_index *large, const key_set *set, size_t rounds)
{
    key_list few = keys_slice(&set->present, 0, set->present.count / 100);
    tagged_index field[] = {*large, load_tagged("small", &few)};
    random_source random = {11};
    for (size_t round = 0; round < rounds; round++)
        for (size_t place = 0; place < COUNT_OF(field); place++)
            time_tag_and_restore(&field[turn_of(round, place, COUNT_OF(field))], set, &random);
    close_verified(&field[1], &few);
    contestant_remove(&field[1].index);
    keys_free(&few);
}

/* ---- Diffs and patches ---- */

static int append_to_patch(void *context, const void *bytes, size_t size)
{
    patch *self = context;
    if (self->size + size > self->capacity) {
        self->capacity = 2 * (self->size + size);
        self->bytes = resize(self->bytes, self->capacity, 1);
    }
    memcpy(self->bytes + self->size, bytes, size);
    self->size += size;
    return 0;
}

static int read_from_patch(void *context, void *bytes, size_t size, size_t *got)
{
    patch *self = context;
    *got = smaller(size, self->size - self->read);
    memcpy(bytes, self->bytes + self->read, *got);
    self->read += *got;
    return 0;
}

static uint64_t sum_values(artfile_tree *tree)
{
    artfile_cursor *cursor;
    artfile_bytes key, value;
    uint64_t sum = 0;
    int result;
    ours(artfile_cursor_open(tree, &cursor));
    while ((result = artfile_cursor_next(cursor, &key, &value)) == 0)
        sum += value_of(value.data, value.size);
    artfile_cursor_close(cursor);
    expect(result == ARTFILE_NOT_FOUND, "a scan fails");
    return sum;
}

static void diff_related(comparison *self)
{
    changes_expect(&self->changes, self->tagged.tree, self->newest.tree);
}

static void diff_unrelated(comparison *self)
{
    changes_expect(&self->changes, self->copied.tree, self->newest.tree);
}

static void scan_one(comparison *self)
{
    expect(sum_values(self->tagged.tree) == self->sum, "a scan gives other values");
}

static void scan_both(comparison *self)
{
    scan_one(self);
    expect(sum_values(self->copied.tree) == self->sum, "a scan gives other values");
}

static void write_patch(comparison *self)
{
    ours(artfile_patch_write(self->tagged.txn, self->newest.txn, append_to_patch, &self->written));
}

static void race_comparisons(comparison *self, size_t round)
{
    static const struct {
        const char *measure, *contestant;
        void (*run)(comparison *self);
    } contests[] = {{"diff", "artfile", diff_related},
                    {"diff", "scan", scan_one},
                    {"unrelated", "artfile", diff_unrelated},
                    {"unrelated", "scans", scan_both},
                    {"patch", "artfile", write_patch}};
    /* This takes the page faults. */
    sum_values(self->newest.tree);
    scan_both(self);
    for (size_t place = 0; place < COUNT_OF(contests); place++) {
        size_t turn = turn_of(round, place, COUNT_OF(contests));
        double start = now_seconds();
        contests[turn].run(self);
        sample(contests[turn].measure, contests[turn].contestant, now_seconds() - start);
    }
    sample("patch size", "artfile", (double)self->written.size);
}

static void apply_patch(comparison *self, artfile *replica)
{
    artfile_txn *txn;
    double start = now_seconds();
    ours(artfile_begin(replica, ARTFILE_WRITE, &txn));
    ours(artfile_patch_apply(txn, read_from_patch, &self->written));
    ours(artfile_commit(txn));
    sample("apply", "artfile", now_seconds() - start);
    our_txn patched = our_begin(replica, 0, 0);
    changes_expect(&self->changes, self->copied.tree, patched.tree);
    artfile_abort(patched.txn);
}

static contestant time_copy(artfile_txn *snapshot)
{
    contestant copy = contestant_new(&artfile_engine, "copy");
    double start = now_seconds();
    ours(artfile_copy(snapshot, copy.path));
    sample("copy", copy.name, now_seconds() - start);
    sample("size", copy.name, file_length(copy.path));
    contestant_cache(&copy);
    return copy;
}

static void compare_once(const tagged_index *source, const key_set *set, size_t round)
{
    random_source random = {12 + round};
    comparison self = {.changes = draw_for(source, set, &random),
                       .tagged = begin_at_tag(source->file)};
    for (size_t i = 0; i < set->present.count; i++)
        self.sum += set->present.values[i];
    contestant copy = time_copy(self.tagged.txn);
    artfile *replica = our_open(copy.path);
    self.copied = our_begin(replica, 0, 0);
    double start = now_seconds();
    changes_make(&self.changes, source->file);
    sample("apply", "calls", now_seconds() - start);
    self.newest = our_begin(source->file, 0, 0);
    race_comparisons(&self, round);
    apply_patch(&self, replica);
    artfile_abort(self.tagged.txn);
    artfile_abort(self.newest.txn);
    artfile_abort(self.copied.txn);
    artfile_close(replica);
    contestant_remove(&copy);
    commit_call(source->file, artfile_restore, TAG);
    changes_free(&self.changes);
    free(self.written.bytes);
}

/* ---- Space ---- */

/* A durable commit for each minute, of overwrites that are spread evenly over the keys. */
static void pass_a_day(contestant *index, const key_list *keys)
{
    size_t puts = smaller(DAY_PUTS, keys->count / 100);
    size_t commits = smaller(DAY_COMMITS, keys->count / 20);
    key_list model = keys_slice(keys, 0, keys->count);
    random_source random = {13};
    key_list writes = keys_overwritten(&model, commits * puts, &random);
    sample("day", "set", (double)writes.count);
    contestant_open(index, OPEN_DURABLE, keys);
    for (size_t done = 0; done < writes.count; done += puts)
        index->engine->put(index->store, &writes, done, puts);
    contestant_close(index);
    contestant_verify(index, &model);
    sample("day size", index->name, file_disk_use(index->path));
    keys_free(&writes);
    keys_free(&model);
}

static void sample_compacted(const contestant *index)
{
    artfile *file = our_open(index->path);
    ours(artfile_compact(file, 0, NULL));
    artfile_close(file);
    sample("compacted size", index->name, file_disk_use(index->path));
}

static void measure_space(const key_list *keys)
{
    tagged_index kept = load_tagged("artfile", keys);
    contestant plain = contestant_new(&artfile_engine, "untagged");
    contestant_load(&plain, keys);
    pass_a_day(&plain, keys);
    sample_compacted(&plain);
    contestant_remove(&plain);
    pass_a_day(&kept.index, keys);
    our_txn newest = our_begin(kept.file, 0, 0);
    artfile_tag_stats stats = {.size = sizeof stats};
    ours(artfile_tag_stat(newest.txn, TAG, &stats));
    sample("held", "artfile", (double)stats.held_bytes);
    artfile_abort(newest.txn);
    sample_compacted(&kept.index);
    commit_call(kept.file, artfile_restore, TAG);
    close_verified(&kept, keys);
    contestant_remove(&kept.index);
}

void part_history(const key_set *set, const settings *options)
{
    tagged_index large = load_tagged("artfile", &set->present);
    sample("changes", "set", (double)smaller(CHANGES, large.count));
    race_sizes(&large, set, options->rounds);
    for (size_t round = 0; round < options->rounds; round++)
        compare_once(&large, set, round);
    close_verified(&large, &set->present);
    contestant_remove(&large.index);
    measure_space(&set->present);
}
