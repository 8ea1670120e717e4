/* Seeded runs of changes, tags, restores, compactions and kept snapshots, against a model. */
#include "tagging.h"

SUITE(model);

enum { TREES = 3, TAGS = 4, HANDLES = 2 };

static const char *const tree_names[TREES] = {"", "rows", "other"};
static const char *const tag_names[TAGS] = {"a", "ab", "b", "night"};

typedef struct {
    model trees[TREES];
    bool exists[TREES];
} contents;

typedef struct {
    contents now;
    contents tagged[TAGS];
    uint64_t tagged_txn[TAGS]; /* 0 if there is no such tag */
} state;

typedef struct {
    artfile *files[HANDLES];
    shape form;
    state committed, drafted;
    artfile_txn *kept;
    contents kept_contents;
} run;

static void copy_contents(contents *to, const contents *from)
{
    for (size_t i = 0; i < TREES; i++) {
        model_clear(&to->trees[i]);
        to->trees[i] = model_copy(&from->trees[i]);
        to->exists[i] = from->exists[i];
    }
}

static void copy_state(state *to, const state *from)
{
    copy_contents(&to->now, &from->now);
    for (size_t i = 0; i < TAGS; i++) {
        copy_contents(&to->tagged[i], &from->tagged[i]);
        to->tagged_txn[i] = from->tagged_txn[i];
    }
}

static void compare_contents(artfile_txn *txn, const contents *expected)
{
    for (size_t i = 0; i < TREES; i++) {
        artfile_tree *tree;
        bool exists = i == 0 || expected->exists[i];
        expect_result(artfile_tree_open(txn, tree_names[i], 0, &tree),
                      exists ? 0 : ARTFILE_NOT_FOUND);
        if (exists)
            compare_tree(tree, &expected->trees[i]);
    }
}

static void compare_names(artfile_txn *txn, const state *expected)
{
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    for (size_t i = 0; i < TAGS; i++) {
        if (!expected->tagged_txn[i])
            continue;
        artfile_tag_stats stats = {.size = sizeof stats};
        expect_ok(artfile_tag_next_name(txn, name, name));
        expect(strcmp(name, tag_names[i]) == 0);
        expect_ok(artfile_tag_stat(txn, name, &stats));
        expect_equal(stats.txn_number, expected->tagged_txn[i]);
    }
    expect_result(artfile_tag_next_name(txn, name, name), ARTFILE_NOT_FOUND);
}

static void change_tree(run *self, artfile_txn *txn)
{
    size_t which = random_below(TREES);
    contents *now = &self->drafted.now;
    model *rows = &now->trees[which];
    if (which > 0 && !now->exists[which])
        rows->non_unique = one_in(2);
    now->exists[which] = true;
    artfile_tree *tree = open_tree(txn, tree_names[which],
                                   ARTFILE_CREATE | (rows->non_unique ? ARTFILE_NON_UNIQUE : 0));
    if (one_in(12)) {
        expect_ok(artfile_tree_drop(tree));
        model_clear(rows);
        rows->non_unique = now->exists[which] = false;
        return;
    }
    for (size_t left = random_below(one_in(3) ? 150 : 10); left > 0; left--) {
        if (rows->count > 0 && random_below(400) < rows->count) {
            model victim = {0};
            model_append(&victim, rows->rows[random_below(rows->count)].key, TEXT(""));
            delete_both(tree, rows, victim.rows[0].key);
            model_clear(&victim);
        } else {
            put_both(tree, rows, random_key(self->form), random_value(self->form));
        }
    }
}

static void change_tag(run *self, artfile_txn *txn)
{
    size_t which = random_below(TAGS);
    const char *name = tag_names[which];
    uint64_t *tagged = &self->drafted.tagged_txn[which], own = artfile_txn_number(txn);
    size_t choice = random_below(8);
    if (choice < 2) {
        expect_result(artfile_tag(txn, name), *tagged ? ARTFILE_EXISTS : 0);
        *tagged = *tagged ? *tagged : own;
    } else if (choice < 5) {
        expect_result(artfile_untag(txn, name), *tagged ? 0 : ARTFILE_NOT_FOUND);
        *tagged = 0;
    } else {
        expect_result(artfile_restore(txn, name), *tagged ? 0 : ARTFILE_NOT_FOUND);
        if (*tagged && *tagged != own)
            copy_contents(&self->drafted.now, &self->drafted.tagged[which]);
    }
}

static void make_changes(run *self, artfile_txn *txn)
{
    for (size_t left = 1 + random_below(4); left > 0; left--)
        (one_in(2) ? change_tree : change_tag)(self, txn);
}

static void make_changes_under_a_savepoint(run *self, artfile_txn *txn)
{
    static const state nothing;
    state before = {0};
    uint64_t mark;
    copy_state(&before, &self->drafted);
    expect_ok(artfile_savepoint(txn, &mark));
    make_changes(self, txn);
    if (one_in(3)) {
        expect_ok(artfile_savepoint_release(txn, mark));
    } else {
        expect_ok(artfile_rollback(txn, mark));
        copy_state(&self->drafted, &before);
    }
    copy_state(&before, &nothing);
}

static void write_once(run *self, artfile *file)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    copy_state(&self->drafted, &self->committed);
    do
        (one_in(3) ? make_changes_under_a_savepoint : make_changes)(self, txn);
    while (one_in(3));
    compare_names(txn, &self->drafted);
    if (one_in(6))
        compare_contents(txn, &self->drafted.now);
    if (one_in(8)) {
        artfile_abort(txn);
        return;
    }
    for (size_t i = 0; i < TAGS; i++)
        if (self->drafted.tagged_txn[i] == artfile_txn_number(txn))
            copy_contents(&self->drafted.tagged[i], &self->drafted.now);
    commit_and_check(file, txn);
    copy_state(&self->committed, &self->drafted);
}

/* The snapshot is kept until the next one, whatever becomes of its tag. */
static void read_a_tag(run *self, artfile *file)
{
    size_t which = random_below(TAGS);
    artfile_txn *txn;
    uint64_t tagged = self->committed.tagged_txn[which];
    expect_result(artfile_begin_at(file, tag_names[which], &txn), tagged ? 0 : ARTFILE_NOT_FOUND);
    if (self->kept) {
        compare_contents(self->kept, &self->kept_contents);
        expect_ok(artfile_check(self->kept));
        artfile_abort(self->kept);
    }
    self->kept = txn;
    copy_contents(&self->kept_contents, &self->committed.tagged[which]);
    expect_equal(artfile_txn_number(txn), tagged);
}

/* A copy of the bytes has no locks, so unsynced commits are verified there. */
static void compare_a_copy(const state *expected)
{
    image bytes = read_image(INDEX);
    write_file("copy.art", bytes.bytes, bytes.size);
    free(bytes.bytes);
    expect_sound_file("copy.art");
    artfile *file = open_index("copy.art", 0);
    artfile_txn *txn = begin(file, 0);
    compare_names(txn, expected);
    compare_contents(txn, &expected->now);
    artfile_abort(txn);
    for (size_t i = 0; i < TAGS; i++) {
        if (!expected->tagged_txn[i])
            continue;
        txn = begin_at(file, tag_names[i]);
        compare_contents(txn, &expected->tagged[i]);
        artfile_abort(txn);
    }
    artfile_close(file);
}

static void take_a_step(run *self)
{
    artfile *file = self->files[one_in(4)];
    write_once(self, file);
    if (one_in(6))
        read_a_tag(self, self->files[random_below(HANDLES)]);
    if (one_in(25))
        expect_ok(one_in(2) ? artfile_compact(file, 0, NULL) : artfile_release_space(file));
    if (one_in(25))
        compare_a_copy(&self->committed);
}

Test(model, tags_and_restores_agree_with_a_model)
{
    static const state nothing;
    while (next_seed(10)) {
        run self = {.form = shape_of_seed()};
        artfile_close(create_index(SMALL_SEGMENT_SHIFT));
        for (size_t i = 0; i < HANDLES; i++) {
            self.files[i] = open_index(INDEX, ARTFILE_WRITE | (one_in(4) ? 0 : ARTFILE_NO_SYNC));
            if (one_in(3))
                artfile_set_write_memory(self.files[i], 16 * KB);
        }
        for (size_t step = 0; step < 100; step++)
            take_a_step(&self);
        compare_a_copy(&self.committed);
        artfile_abort(self.kept);
        for (size_t i = 0; i < HANDLES; i++)
            artfile_close(self.files[i]);
        copy_state(&self.committed, &nothing);
        copy_state(&self.drafted, &nothing);
        copy_contents(&self.kept_contents, &nothing.now);
    }
}
