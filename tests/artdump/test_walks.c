/* What the inspection calls promise to C programs, beyond what artdump shows of them. */
#include <artfile.h>
#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char folder[4096];
static char path[4200];
static artfile *file;

static artfile_tree *default_tree(artfile_txn *txn)
{
    artfile_tree *tree;
    cr_assert_eq(artfile_tree_open(txn, NULL, 0, &tree), 0);
    return tree;
}

static artfile_txn *begin(artfile *handle, unsigned flags)
{
    artfile_txn *txn;
    cr_assert_eq(artfile_begin(handle, flags, &txn), 0);
    return txn;
}

static void commit_keys(unsigned count)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    for (unsigned i = 0; i < count; i++) {
        artfile_bytes key = {&i, sizeof i};
        cr_assert_eq(artfile_put(default_tree(txn), key, key, 0), 0);
    }
    cr_assert_eq(artfile_commit(txn), 0);
}

static void create_index(void)
{
    const char *parent = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/walks-XXXXXX", parent ? parent : "/tmp");
    cr_assert(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/index.art", folder);
    cr_assert_eq(artfile_open(path, ARTFILE_CREATE | ARTFILE_NO_SYNC, &file), 0);
    commit_keys(1000);
}

static void remove_index(void)
{
    artfile_close(file);
    unlink(path);
    rmdir(folder);
}

TestSuite(walks, .init = create_index, .fini = remove_index);

typedef struct {
    int answer;
    size_t calls;
    uint64_t commits; /* a bit for each */
} tally;

static int count_node(void *context, const artfile_node *node)
{
    tally *seen = context;
    cr_assert_eq(node->size, sizeof *node);
    seen->calls++;
    return seen->answer;
}

static int count_pin(void *context, const artfile_pin *pin)
{
    tally *seen = context;
    cr_assert_eq(seen->commits >> pin->first, 0, "each comes once, the oldest first");
    for (uint64_t commit = pin->first; commit <= pin->last; commit++)
        seen->commits |= UINT64_C(1) << commit;
    seen->calls++;
    return seen->answer;
}

static uint64_t pinned_beside(artfile_txn *txn)
{
    tally seen = {0};
    cr_assert_eq(artfile_walk_pins(txn, count_pin, &seen), 0);
    return seen.commits;
}

static uint64_t bit_of(const artfile_txn *txn)
{
    return UINT64_C(1) << artfile_txn_number(txn);
}

Test(walks, pins_are_those_of_every_other_snapshot)
{
    artfile *other;
    cr_assert_eq(artfile_open(path, 0, &other), 0);
    artfile_txn *oldest = begin(file, 0);
    cr_assert_eq(pinned_beside(oldest), 0);
    artfile_txn *foreign = begin(other, 0);
    commit_keys(1);
    commit_keys(1);
    artfile_txn *newest = begin(file, 0);
    cr_assert_eq(pinned_beside(newest), bit_of(oldest));
    artfile_txn *twin = begin(file, 0);
    cr_assert_eq(pinned_beside(newest), bit_of(oldest) | bit_of(twin));
    cr_assert_eq(pinned_beside(foreign), bit_of(oldest) | bit_of(twin));

    tally seen = {.answer = ARTFILE_WALK_STOP};
    cr_assert_eq(artfile_walk_pins(newest, count_pin, &seen), ARTFILE_CANCELLED);
    cr_assert_eq(seen.calls, 1);
    artfile_abort(oldest);
    artfile_abort(foreign);
    artfile_abort(twin);
    cr_assert_eq(pinned_beside(newest), 0);
    artfile_close(other);

    cr_assert_eq(artfile_open(path, ARTFILE_IMMUTABLE, &other), 0);
    foreign = begin(other, 0);
    cr_assert_eq(pinned_beside(foreign), 0);
    artfile_abort(foreign);
    artfile_close(other);
    artfile_abort(newest);
}

Test(walks, a_visitor_can_skip_and_stop)
{
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree = default_tree(txn);
    tally all = {.answer = ARTFILE_WALK_ON};
    tally skipping = {.answer = ARTFILE_WALK_SKIP};
    tally stopping = {.answer = ARTFILE_WALK_STOP};
    cr_assert_eq(artfile_walk_range(tree, NULL, NULL, count_node, &all), 0);
    cr_assert_eq(artfile_walk_range(tree, NULL, NULL, count_node, &skipping), 0);
    cr_assert_eq(artfile_walk_lookup(tree, (artfile_bytes){NULL, 0}, count_node, &stopping),
                 ARTFILE_CANCELLED);
    cr_assert(all.calls > 1000 / 64 && skipping.calls == 1 && stopping.calls == 1);
    artfile_abort(txn);
}

Test(walks, misuse_is_refused)
{
    tally seen = {0};
    artfile_bytes key = {"a", 1};
    artfile_bytes no_data = {NULL, 1};
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = default_tree(txn);
    cr_assert_eq(artfile_walk_range(tree, NULL, NULL, count_node, &seen), ARTFILE_INVALID);
    cr_assert_eq(artfile_walk_lookup(tree, key, count_node, &seen), ARTFILE_INVALID);
    cr_assert_eq(artfile_walk_pins(txn, count_pin, &seen), ARTFILE_INVALID);
    artfile_abort(txn);

    txn = begin(file, 0);
    tree = default_tree(txn);
    cr_assert_eq(artfile_walk_range(NULL, NULL, NULL, count_node, &seen), ARTFILE_INVALID);
    cr_assert_eq(artfile_walk_range(tree, NULL, NULL, NULL, NULL), ARTFILE_INVALID);
    cr_assert_eq(artfile_walk_range(tree, &no_data, NULL, count_node, &seen), ARTFILE_INVALID);
    cr_assert_eq(artfile_walk_range(tree, &key, &no_data, count_node, &seen), ARTFILE_INVALID);
    cr_assert_eq(artfile_walk_lookup(tree, no_data, count_node, &seen), ARTFILE_INVALID);
    cr_assert_eq(artfile_walk_pins(NULL, count_pin, &seen), ARTFILE_INVALID);
    cr_assert_eq(artfile_walk_pins(txn, NULL, NULL), ARTFILE_INVALID);
    cr_assert_eq(seen.calls, 0);
    artfile_abort(txn);
}
