/* Salvage against the model. */
#include <stdio.h>
#include <unistd.h>

#include "base/hooks.h"
#include "outcome.h"

SUITE(salvage);

enum { LOST = ARTFILE_FINDING_LOST, SCANNED = ARTFILE_FINDING_SCANNED };
enum { IN_TREE = ARTFILE_PART_TREE, SAMPLES = 8 };

static specimen seeded_specimen(void)
{
    shape form = shape_of_seed();
    bool is_bulky = form.keys == LONG_KEYS || form.values == ANY_VALUES;
    return grow_specimen(form, is_bulky ? 300 : 1500, 1 + random_below(8));
}

/* One of the nodes of that role in a tree, or NULL. */
static const known_node *random_node(const specimen *self, node_role role)
{
    const known_node *chosen = NULL;
    for (size_t i = 0, seen = 0; i < self->node_count; i++)
        if (self->nodes[i].role == role && self->nodes[i].tree >= 0 && one_in(++seen))
            chosen = &self->nodes[i];
    return chosen;
}

static void zero_nodes(const specimen *self, node_role role)
{
    for (size_t i = 0; i < self->node_count; i++)
        if (self->nodes[i].role == role)
            overwrite(self->nodes[i].offset, NULL, self->nodes[i].size);
}

/* Old versions too. A leaf of tree 0 has a kind from 1 to 4, and that size in its header. */
static void zero_every_catalog(void)
{
    image file = read_image(INDEX);
    for (size_t at = FIRST_NODE; at + 24 <= file.size; at += 8) {
        const uint8_t *head = file.bytes + at;
        if (head[4] >= 1 && head[4] <= 4 && head[6] < 40 &&
            memcmp(head + 7, "\0\0\0\0\0", 5) == 0 && head[12] > 0 &&
            memcmp(head + 14, "\0\0\0\0", 4) == 0)
            overwrite(at, NULL, 4);
    }
    free(file.bytes);
}

static void expect_tree_whole(const char *name, const model *expected, bool is_exact)
{
    outcome found = salvage_tree(name);
    expect_nothing_lost(&found, expected);
    if (is_exact)
        expect_same_rows(&found, expected);
    free_outcome(&found);
}

Test(salvage, a_sound_file_gives_its_rows_and_no_finding)
{
    while (next_seed(8)) {
        specimen index = seeded_specimen();
        for (size_t i = 0; i < TREES; i++) {
            outcome found = salvage_tree(tree_names[i]);
            expect_same_rows(&found, &index.rows[i]);
            expect_equal(found.finding_count, 0);
            expect_equal(found.tree_flags, i ? ARTFILE_SALVAGED_NON_UNIQUE : 0);
            free_outcome(&found);
        }
        free_specimen(&index);
    }
}

Test(salvage, one_damaged_router_loses_nothing)
{
    while (next_seed(40)) {
        specimen index = seeded_specimen();
        const known_node *router;
        for (size_t i = 0; i < SAMPLES && (router = random_node(&index, ROUTER)); i++) {
            if (i % 2)
                flip_bits(INDEX, router->offset + random_below(router->size), 1 << random_below(8));
            else
                overwrite(router->offset, NULL, router->size);
            outcome found = salvage_tree(tree_names[router->tree]);
            expect_nothing_lost(&found, &index.rows[router->tree]);
            expect_between(found.finding_count -
                               count_findings(&found, ARTFILE_FINDING_NOTICE, IN_TREE),
                           1, 2);
            if (i % 2 == 0 && router->tree == 0)
                expect_range(first_finding(&found, SCANNED, IN_TREE), &index.rows[0], router->rank,
                             router->count);
            free_outcome(&found);
            overwrite(router->offset, index.file.bytes + router->offset, router->size);
        }
        free_specimen(&index);
    }
}

Test(salvage, a_damaged_leaf_or_value_loses_just_its_rows)
{
    while (next_seed(20)) {
        specimen index = seeded_specimen();
        for (size_t i = 0; i < SAMPLES; i++) {
            const known_node *victim = random_node(&index, i % 2 ? LEAF : VALUE);
            if (!victim)
                continue;
            uint64_t offset = victim->offset + random_below(victim->size);
            flip_bits(INDEX, offset, 0x10);
            outcome found = salvage_tree(tree_names[victim->tree]);
            model rest = model_copy(&index.rows[victim->tree]);
            const artfile_finding *loss = first_finding(&found, LOST, IN_TREE);
            expect_equal(found.finding_count, 1);
            expect_equal(loss->offset, victim->offset);
            if (victim->role == VALUE)
                expect_bytes(loss->key, rest.rows[victim->rank].key);
            else if (victim->tree == 0)
                expect_range(loss, &rest, victim->rank, victim->count);
            expect_honest(&found, &rest);
            for (size_t gone = 0; gone < victim->count; gone++)
                model_delete_at(&rest, victim->rank);
            expect_same_rows(&found, &rest);
            model_clear(&rest);
            free_outcome(&found);
            flip_bits(INDEX, offset, 0x10);
        }
        free_specimen(&index);
    }
}

Test(salvage, leaves_are_found_with_ever_less_to_go_by)
{
    while (next_seed(40)) {
        specimen index = seeded_specimen();
        overwrite(0, NULL, FIRST_NODE);
        for (size_t i = 0; i < TREES; i++)
            expect_tree_whole(tree_names[i], &index.rows[i], true);
        zero_nodes(&index, ROUTER);
        zero_nodes(&index, PAGE);
        for (size_t i = 0; i < TREES; i++)
            expect_tree_whole(tree_names[i], &index.rows[i], false);
        /* The newest catalog is gone, so an older one names the trees. */
        overwrite(index.nodes[0].offset, NULL, index.nodes[0].size);
        outcome found = salvage_tree("");
        expect_honest(&found, &index.rows[0]);
        free_outcome(&found);

        zero_every_catalog();
        found = salvage_tree("");
        expect_equal(found.tree_flags, ARTFILE_SALVAGED_WITHOUT_RECORD);
        for (size_t i = 0; i < index.rows[0].count; i++) {
            const row *wanted = &index.rows[0].rows[i];
            const row *salvaged = model_find(&found.rows, wanted->key);
            expect(salvaged);
            expect_bytes(salvaged->value, wanted->value);
        }
        free_outcome(&found);
        found = salvage_tree("unnamed-2");
        expect_between(found.rows.count, index.rows[1].count, UINT32_MAX);
        free_outcome(&found);
        free_specimen(&index);
    }
}

Test(salvage, an_older_commit_is_not_taken_for_the_newest)
{
    while (next_seed(16)) {
        specimen index =
            grow_specimen((shape){shape_of_seed().keys, SHORT_VALUES}, 400, 1 + current_seed() % 4);
        for (size_t slot = 1; slot <= 4; slot++) {
            overwrite(slot * BLOCK, NULL, BLOCK);
            expect_tree_whole("", &index.rows[0], true);
            restore(&index);
        }
        overwrite(index.nodes[0].offset, NULL, index.nodes[0].size);
        for (int round = 0; round < 2; round++) {
            for (size_t i = 0; i < TREES; i++)
                expect_tree_whole(tree_names[i], &index.rows[i], false);
            overwrite(0, NULL, FIRST_NODE);
        }
        free_specimen(&index);
    }
}

/* 3,000 keys, then a commit that deletes every seventh, whatever its place in its leaf. */
static specimen thinned_specimen(void)
{
    model rows = numbered_list(3000, 5, 8);
    artfile *file = create_index(0);
    commit_load(file, &rows);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    for (uint64_t key = 0; key < 3000; key += 7)
        delete_both(open_tree(txn, NULL, 0), &rows, number(5 * key));
    commit_and_check(file, txn);
    artfile_close(file);
    return adopt_specimen(rows, (model){0});
}

Test(salvage, a_replaced_leaf_brings_no_deleted_key_back)
{
    specimen index = thinned_specimen();
    zero_nodes(&index, ROUTER);
    expect_tree_whole("", &index.rows[0], true);

    /* With no count to go by, only keys between two leaves come back. */
    overwrite(0, NULL, FIRST_NODE);
    zero_every_catalog();
    outcome found = salvage_tree("");
    size_t leaves = 0;
    for (size_t i = 0; i < index.node_count; i++)
        leaves += index.nodes[i].role == LEAF;
    expect_nothing_lost(&found, &index.rows[0]);
    expect_between(found.rows.count - index.rows[0].count, 1, leaves);
    free_outcome(&found);
    free_specimen(&index);
}

Test(salvage, the_last_of_one_transactions_versions_wins)
{
    model rows = {0};
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    artfile_set_write_memory(file, 8 * KB);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (uint64_t round = 0; round < 9; round++)
        for (uint64_t key = 0; key < 1500; key++)
            put_both(tree, &rows, number(key * 7919 % 1500 * 3), pattern(8, round));
    commit_and_check(file, txn);
    artfile_close(file);
    specimen index = adopt_specimen(rows, (model){0});
    zero_nodes(&index, ROUTER);
    overwrite(0, NULL, FIRST_NODE);
    expect_tree_whole("", &index.rows[0], true);
    free_specimen(&index);
}

Test(salvage, a_transaction_that_died_stays_out_while_the_slots_last)
{
    specimen index = thinned_specimen();
    artfile *file = open_index(INDEX, ARTFILE_WRITE);
    artfile_set_write_memory(file, 8 * KB);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    for (uint64_t key = 0; key < 3000; key++)
        expect_ok(artfile_put(open_tree(txn, NULL, 0), number(5 * key), TEXT("uncommitted"), 0));
    image crashed = read_image(INDEX);
    artfile_abort(txn);
    artfile_close(file);
    write_file(INDEX, crashed.bytes, crashed.size);
    offset_in_file(INDEX, TEXT("uncommitted"));
    zero_nodes(&index, ROUTER);
    expect_tree_whole("", &index.rows[0], true);
    free(crashed.bytes);
    free_specimen(&index);
}

Test(salvage, a_damaged_router_of_the_catalog_loses_no_tree)
{
    enum { NAMES = 200 };
    char name[16];
    artfile *file = create_index(0);
    for (uint64_t round = 0; round < 2; round++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        for (uint64_t i = 0; i < NAMES; i++) {
            snprintf(name, sizeof name, "tree %d", (int)i);
            expect_ok(
                artfile_put(open_tree(txn, name, ARTFILE_CREATE), number(i), number(round), 0));
        }
        commit_and_check(file, txn);
    }
    artfile_close(file);
    specimen index = adopt_specimen((model){0}, (model){0});
    expect_equal(index.nodes[0].role, ROUTER);
    overwrite(index.nodes[0].offset, NULL, index.nodes[0].size);
    for (uint64_t i = 0; i < NAMES; i += 13) {
        model one = {0};
        model_append(&one, number(i), number(1));
        snprintf(name, sizeof name, "tree %d", (int)i);
        expect_tree_whole(name, &one, true);
        model_clear(&one);
    }
    free_specimen(&index);
}

Test(salvage, a_file_cut_short_gives_every_leaf_that_is_whole)
{
    model rows = numbered_list(5000, 3, 8);
    specimen index = load_specimen(rows);
    for (size_t size = index.file.size - 1; size > 2000; size -= 1531) {
        expect(truncate(INDEX, (off_t)size) == 0);
        model kept = index.rows[0];
        kept.count = 0;
        for (const known_node *at = index.nodes; at < index.nodes + index.node_count; at++)
            kept.count +=
                at->role == LEAF && at->tree == 0 && at->offset + at->size <= size ? at->count : 0;
        outcome found = salvage_tree("");
        expect_same_rows(&found, &kept);
        expect(found.finding_count > 0);
        free_outcome(&found);
    }
    free_specimen(&index);
}

Test(salvage, unsynced_commits_count_unless_a_power_cut_broke_them)
{
    model rows = numbered_list(100, 3, 8);
    artfile *file = create_index(0);
    commit_load(file, &rows);
    artfile_close(file);
    model later = model_copy(&rows);
    file = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    put_both(open_tree(txn, NULL, 0), &later, number(1), TEXT("never synced"));
    expect_ok(artfile_commit(txn));
    expect_tree_whole("", &later, true);
    hooks.boot++;
    expect_tree_whole("", &later, true);
    uint64_t offset = offset_in_file(INDEX, TEXT("never synced"));
    flip_bits(INDEX, offset, 1);
    outcome outcomes[] = {salvage_tree(""), check_file()};
    expect_same_rows(&outcomes[0], &rows);
    for (size_t i = 0; i < COUNT_OF(outcomes); i++) {
        expect_equal(outcomes[i].finding_count, 1);
        first_finding(&outcomes[i], ARTFILE_FINDING_NOTICE, ARTFILE_PART_SLOT);
        free_outcome(&outcomes[i]);
    }
    flip_bits(INDEX, offset, 1);
    artfile_close(file);
    model_clear(&rows);
    model_clear(&later);
}
