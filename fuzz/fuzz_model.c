/*
 * A sequence of calls on a new index, each compared with the tests' model. A step is one byte,
 * whose low half names it and whose high half is its variant, and then the choices that it makes.
 */
#include <unistd.h>

#include "model_run.h"
#include "repairing.h"

static char *index_path, *copy_path, *replica_path;

static void leave_tree(run *self)
{
    close_follower(&self->current);
    self->current.tree = NULL;
}

void prepare_to_go_back(run *self, const contents *earlier)
{
    const tree_model *now = &self->working.now.trees[self->chosen];
    const tree_model *then = &earlier->trees[self->chosen];
    if (!then->exists || kind_of(then) != kind_of(now) || kind_of(now) == ARTFILE_NON_UNIQUE)
        leave_tree(self);
}

static void switch_tree(run *self, unsigned variant)
{
    leave_tree(self);
    self->chosen = variant % TREES;
}

/* An empty tree gets a layout and a kind, which is mostly the one that its name suggests. */
static unsigned choose_flags(run *self, tree_model *tree)
{
    static const unsigned kinds[TREES] = {ARTFILE_UNIQUE, ARTFILE_NON_UNIQUE, ARTFILE_UNIQUE,
                                          ARTFILE_SORTED_VALUES};
    if (tree->rows.count > 0)
        return kind_of(tree);
    uint8_t how = choose_byte(&self->current.input);
    unsigned kind = kinds[how < 192 ? self->chosen : how / 4 % TREES];
    tree->rows.non_unique = kind != ARTFILE_UNIQUE;
    tree->sorted = kind == ARTFILE_SORTED_VALUES;
    return kind | layout_of(how);
}

static void enter_tree(run *self)
{
    if (!self->txn)
        self->txn = begin(self->file, ARTFILE_WRITE);
    tree_model *tree = &self->working.now.trees[self->chosen];
    unsigned flags = ARTFILE_CREATE | choose_flags(self, tree);
    tree->exists = true;
    self->current.expected = &tree->rows;
    self->current.sorted = tree->sorted;
    self->current.tree = open_tree(self->txn, tree_names[self->chosen], flags);
}

static void end_transaction(run *self, unsigned variant)
{
    bool aborts = variant == 15;
    leave_tree(self);
    forget_marks(self, 0);
    if (aborts) {
        artfile_abort(self->txn);
        version_copy(&self->working, &self->committed);
    } else {
        seal_tags(self);
        require(artfile_commit(self->txn) == 0);
        version_copy(&self->committed, &self->working);
    }
    self->txn = NULL;
}

static void move_reader(run *self, unsigned variant)
{
    if (self->reader)
        compare_snapshot(self->reader, &self->seen);
    if (self->reader && variant % 2) {
        artfile_abort(self->reader);
        self->reader = NULL;
        return;
    }
    require((self->reader ? artfile_refresh(self->reader)
                          : artfile_begin(self->file, 0, &self->reader)) == 0);
    contents_copy(&self->seen, &self->committed.now);
}

static void open_file(run *self)
{
    uint8_t how = choose_byte(&self->current.input);
    artfile_close(self->file);
    self->file =
        open_index(index_path, ARTFILE_CREATE | (how & (ARTFILE_VERIFY | ARTFILE_NO_SYNC)));
    artfile_set_write_memory(self->file, how & 1 ? 1 : how & 2 ? 16 * KB : 0);
}

static void maintain(run *self, unsigned variant)
{
    end_transaction(self, 0);
    if (variant % 4 == 0) {
        open_file(self);
    } else if (variant % 4 == 1) {
        require(artfile_compact(self->file, 0, NULL) == 0);
    } else if (variant % 4 == 2) {
        require(artfile_release_space(self->file) == 0);
    } else if (self->reader) {
        require(artfile_copy(self->reader, copy_path) == 0);
        compare_file(copy_path, &self->seen);
        require(unlink(copy_path) == 0);
    }
}

static void step_history(run *self, unsigned variant)
{
    if (variant < 10)
        step_tags(self, variant);
    else if (variant < 13)
        step_diff(self, variant - 10);
    else
        step_patch(self, variant - 13);
}

static void take_step(run *self)
{
    static step_function *const steps[] = {
        put_one,           put_many,    delete_some,     delete_range, load_many,
        change_whole_tree, switch_tree, end_transaction, move_reader,  maintain,
        step_savepoints,   step_values, step_history};
    if (!self->current.tree)
        enter_tree(self);
    uint8_t choice = choose_byte(&self->current.input);
    size_t kind = choice % 16;
    if (kind < COUNT_OF(steps)) {
        steps[kind](self, choice / 16);
        if (self->current.sorted && self->current.tree)
            sort_values(self->current.expected);
        follow_change(&self->current);
    } else {
        (kind % 3 ? step_cursor : step_queries)(&self->current, choice / 16);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!index_path) {
        index_path = scratch_path("index");
        copy_path = scratch_path("copy");
        replica_path = scratch_path("replica");
    }
    restart_random_numbers();
    run self = {.current.input = {data, size}, .standby.path = replica_path};
    open_file(&self);
    for (size_t steps = 0; steps < MOST_STEPS && self.current.input.left; steps++)
        take_step(&self);
    if (self.txn)
        end_transaction(&self, 0);
    if (self.reader)
        move_reader(&self, 1);
    compare_tags(&self);
    remove_replica(&self.standby);
    artfile_close(self.file);
    compare_file(index_path, &self.committed.now);
    require(check_and_salvage(index_path));
    require(unlink(index_path) == 0);
    contents_clear(&self.working.now);
    contents_clear(&self.committed.now);
    contents_clear(&self.seen);
    for (size_t i = 0; i < self.tagged_count; i++)
        contents_clear(&self.tagged[i]);
    end_input();
    return 0;
}
