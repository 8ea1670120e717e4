/* The check that goes on after a fault. */
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "outcome.h"

SUITE(check);

enum { FAULT = ARTFILE_FINDING_FAULT };

static specimen seeded_specimen(void)
{
    return grow_specimen(shape_of_seed(), 400, 1 + random_below(6));
}

static const artfile_finding *fault_at(const outcome *found, uint64_t offset)
{
    for (size_t i = 0; i < found->finding_count; i++)
        if (found->findings[i].offset == offset)
            return &found->findings[i];
    fail_at(__FILE__, __LINE__, "no fault at offset %zu", (size_t)offset);
}

Test(check, a_sound_file_has_no_fault_and_every_row_is_counted)
{
    while (next_seed(20)) {
        specimen index = seeded_specimen();
        artfile_check_report report = {.size = sizeof report};
        expect_ok(
            artfile_check_file(INDEX, one_in(2) ? ARTFILE_IMMUTABLE : 0, NULL, NULL, &report));
        expect_equal(report.trees, TREES);
        expect_equal(report.entries, index.rows[0].count + index.rows[1].count);
        free_specimen(&index);
    }
}

Test(check, a_damaged_node_is_named_with_its_offset_and_keys)
{
    while (next_seed(10)) {
        specimen index = seeded_specimen();
        for (const known_node *at = index.nodes; at < index.nodes + index.node_count; at++) {
            if (at->tree >= 0 && random_below(index.node_count) > 20)
                continue;
            uint64_t offset = at->offset + random_below(at->size);
            flip_bits(INDEX, offset, 1 << random_below(8));
            outcome found = check_file();
            const artfile_finding *fault = fault_at(&found, at->offset);
            expect_equal(fault->part, at->tree >= 0      ? ARTFILE_PART_TREE
                                      : at->role == PAGE ? ARTFILE_PART_FREE_SPACE
                                                         : ARTFILE_PART_CATALOG);
            expect_equal(found.finding_count, 1);
            if (at->tree >= 0)
                expect(strcmp(fault->tree, tree_names[at->tree]) == 0 &&
                       fault->entries == at->count);
            if (at->role == VALUE)
                expect_bytes(fault->key, index.rows[at->tree].rows[at->rank].key);
            else if (at->tree == 0)
                expect_range(fault, &index.rows[0], at->rank, at->count);
            free_outcome(&found);
            overwrite(offset, index.file.bytes + offset, 1);
        }
        free_specimen(&index);
    }
}

Test(check, it_goes_on_after_faults_of_every_kind)
{
    next_seed(1);
    specimen index = grow_specimen((shape){SPARSE_KEYS, WORD_VALUES}, 3000, 1);
    size_t faults = 3;
    flip_bits(INDEX, 0, 1);
    flip_bits(INDEX, 2 * BLOCK + 2 * KB + 9, 1);
    overwrite(4 * BLOCK, NULL, BLOCK);
    for (const known_node *at = index.nodes; at < index.nodes + index.node_count; at++)
        if (at->role == LEAF && at->tree >= 0 && one_in(2) && ++faults)
            flip_bits(INDEX, at->offset, 1);
    outcome found = check_file();
    expect_equal(found.finding_count, faults);
    expect_equal(fault_at(&found, 0)->part, ARTFILE_PART_FILE);
    expect(strstr(fault_at(&found, 2 * BLOCK + 2 * KB)->what, "a copy of root slot 1"));
    expect(strstr(fault_at(&found, 4 * BLOCK)->what, "no valid copy"));
    free_outcome(&found);

    restore(&index);
    expect(truncate(INDEX, (off_t)index.file.size - 1) == 0);
    found = check_file();
    expect_equal(found.finding_count, 1);
    expect(strstr(fault_at(&found, index.file.size - 1)->what, "cut short"));
    free_outcome(&found);
    free_specimen(&index);
}

Test(check, the_previous_commit_is_checked_too)
{
    model rows = numbered_list(2000, 3, 8);
    artfile *file = create_index(0);
    commit_load(file, &rows);
    specimen before = adopt_specimen((model){0}, (model){0});
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    put_both(open_tree(txn, NULL, 0), &rows, number(1), number(1));
    commit_and_check(file, txn);
    specimen after = adopt_specimen(rows, (model){0});
    size_t replaced = 0;
    for (const known_node *old = before.nodes; old < before.nodes + before.node_count; old++) {
        bool is_shared = false;
        for (size_t i = 0; i < after.node_count; i++)
            is_shared |= after.nodes[i].offset == old->offset;
        flip_bits(INDEX, old->offset, 1);
        outcome found = check_file();
        expect_equal(found.finding_count, 1);
        expect_equal(fault_at(&found, old->offset)->part == ARTFILE_PART_OLDER_SNAPSHOT,
                     !is_shared);
        replaced += !is_shared;
        free_outcome(&found);
        flip_bits(INDEX, old->offset, 1);
    }
    expect_between(replaced, 4, 8);
    artfile_close(file);
    free_specimen(&before);
    free_specimen(&after);
}

static atomic_bool writer_is_done;

static void *rewrite_over_and_over(void *file)
{
    for (uint64_t round = 0; round < 150; round++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        expect_ok(artfile_tree_clear(tree));
        for (uint64_t key = 0; key < 500 + round % 5 * 1000; key++)
            expect_ok(artfile_put(tree, (artfile_bytes){&key, 8}, (artfile_bytes){&round, 8}, 0));
        expect_ok(artfile_commit(txn));
        if (round % 10 == 0)
            expect_ok(artfile_release_space(file));
    }
    writer_is_done = true;
    return NULL;
}

Test(check, a_writer_that_reuses_and_returns_space_causes_no_false_alarm)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    pthread_t writer;
    expect_ok(pthread_create(&writer, NULL, rewrite_over_and_over, file));
    do
        expect_ok(artfile_check_file(INDEX, 0, NULL, NULL, NULL));
    while (!writer_is_done);
    expect_ok(pthread_join(writer, NULL));
    artfile_close(file);
}
