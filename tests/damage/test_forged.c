/* Files whose checksums are right and whose structure is wrong. Every call returns, for readers and
 * writers. */
#include <unistd.h>

#include "base/hooks.h"
#include "outcome.h"
#include "reader.h"

SUITE(forgery);

enum { SLOT_SIZE = 192, COPY_DISTANCE = 2 * KB };

static uint64_t field_at(image file, uint64_t offset, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, file.bytes + offset, size);
    return value;
}

static uint32_t seal(image file, uint64_t offset, size_t size, uint64_t place)
{
    uint32_t checksum = reader_checksum(file.bytes + offset + 4, size - 4, place);
    memcpy(file.bytes + offset, &checksum, sizeof checksum);
    return checksum;
}

static uint64_t newest_slot(image file)
{
    return field_at(file, BLOCK + 8, 8) > field_at(file, 2 * BLOCK + 8, 8) ? BLOCK : 2 * BLOCK;
}

static void seal_slot(image file, uint64_t slot)
{
    memcpy(file.bytes + slot + COPY_DISTANCE, file.bytes + slot, SLOT_SIZE);
    seal(file, slot, SLOT_SIZE, slot);
    seal(file, slot + COPY_DISTANCE, SLOT_SIZE, slot + COPY_DISTANCE);
}

/* A parent is whatever repeats a node's checksum, in any layout. It comes earlier in the list. */
static void seal_upward(const specimen *index, image file, const known_node *changed)
{
    const image sound = index->file;
    for (const known_node *at = changed; at;) {
        uint32_t checksum = seal(file, at->offset, at->size, at->reference);
        const uint8_t *old = sound.bytes + at->offset;
        const uint8_t *mention = memmem(sound.bytes + newest_slot(sound), SLOT_SIZE, old, 4);
        const known_node *parent = NULL;
        while (!mention && at > index->nodes) {
            parent = --at;
            if (parent->role != VALUE)
                mention = memmem(sound.bytes + parent->offset + 4, parent->size - 4, old, 4);
        }
        expect(mention);
        memcpy(file.bytes + (mention - sound.bytes), &checksum, sizeof checksum);
        at = parent;
    }
}

static const known_node *any_node(const specimen *index)
{
    const known_node *at;
    node_role wanted = (node_role[]){ROUTER, ROUTER, LEAF, PAGE}[random_below(4)];
    do
        at = &index->nodes[random_below(index->node_count)];
    while (at->role == VALUE || (at->role != wanted && !one_in(20)));
    return one_in(8) ? index->nodes : at;
}

/* Points a reference at another node, with that node's checksum: a cycle, or a shared subtree. */
static bool redirect(const specimen *index, uint8_t *bytes, size_t size)
{
    for (size_t tries = 0; tries < 50; tries++) {
        const known_node *old = any_node(index);
        const known_node *target = any_node(index);
        uint8_t *checksum = memmem(bytes + 4, size - 4, index->file.bytes + old->offset, 4);
        if (!checksum || old == target)
            continue;
        memcpy(checksum, index->file.bytes + target->offset, 4);
        for (uint8_t *at; (at = memmem(bytes, size, &old->reference, 8));)
            memcpy(at, &target->reference, 8);
        return true;
    }
    return false;
}

/* A count, a length or an offset that is a little wrong, or as wrong as can be. */
static void falsify(uint8_t *bytes, size_t size)
{
    size_t width = (size_t)1 << random_below(4);
    size_t reach = one_in(2) && size > 32 ? 32 : size;
    uint8_t *at = bytes + 4 + random_below(reach - 4 - width + 1);
    uint64_t value = 0;
    memcpy(&value, at, width);
    value = (uint64_t[]){
        0, UINT64_MAX, value + 1, value - 1, value * 2, random_number()}[random_below(6)];
    memcpy(at, &value, width);
}

static void forge(const specimen *index)
{
    image file = {memcpy(allocate(index->file.size), index->file.bytes, index->file.size),
                  index->file.size};
    uint64_t slot = newest_slot(file);
    const known_node *victim = one_in(8) ? NULL : any_node(index);
    uint8_t *bytes = file.bytes + (victim ? victim->offset : slot);
    size_t size = victim ? victim->size : SLOT_SIZE;
    if (one_in(2) || !redirect(index, bytes, size))
        falsify(bytes, size);
    if (victim)
        seal_upward(index, file, victim);
    seal_slot(file, slot);
    write_file(INDEX, file.bytes,
               one_in(20) ? FIRST_NODE + random_below(file.size - FIRST_NODE) : file.size);
    free(file.bytes);
}

static size_t refusals;

/* Gives whether the call worked. It may be refused, but never for lack of memory or of disk. */
static bool works(int result)
{
    expect(result != ARTFILE_NO_MEMORY && result != ARTFILE_NO_SPACE && result != ARTFILE_IO);
    refusals += result < 0;
    return result == 0;
}

/* Between a get and a batch. In a forged tree, two ways down may well end at different entries. */
static size_t disagreements;

static void get_some(artfile_tree *tree, const model *rows)
{
    enum { BATCH = 70 };
    artfile_bytes keys[BATCH], values[BATCH];
    if (rows->count == 0)
        return;
    for (size_t i = 0; i < BATCH; i++)
        keys[i] = rows->rows[random_below(rows->count)].key;
    if (!works(artfile_get_many(tree, BATCH, keys, values)))
        return;
    for (size_t i = 0; i < BATCH; i++) {
        artfile_bytes value;
        if (works(artfile_get(tree, keys[i], &value)) && values[i].data)
            disagreements += compare_keys(value, values[i]) != 0;
    }
}

static void read_tree(artfile_tree *tree, const model *rows)
{
    artfile_bytes key;
    artfile_bytes value;
    uint64_t count;
    artfile_cursor *cursor = open_cursor(tree);
    while (works(artfile_cursor_next(cursor, &key, &value)))
        continue;
    while (works(artfile_cursor_prev(cursor, &key, &value)))
        continue;
    get_some(tree, rows);
    for (size_t i = 0; i < rows->count; i += 20) {
        works(artfile_get(tree, rows->rows[i].key, &value));
        works(artfile_get_many(tree, 1, &rows->rows[i].key, &value));
        works(artfile_count(tree, &rows->rows[i].key, NULL, &count));
        works(artfile_cursor_seek(cursor, rows->rows[i].key));
    }
    artfile_cursor_close(cursor);
    works(artfile_tree_stat(tree, &(artfile_tree_stats){.size = sizeof(artfile_tree_stats)}));
}

static void change_tree(artfile_tree *tree, const model *rows)
{
    model list = random_list(shape_of_seed(), 20);
    for (size_t i = 0; i < rows->count; i += 7)
        works(i % 2 ? artfile_delete(tree, rows->rows[i].key)
                    : artfile_put(tree, rows->rows[i].key, number(i), 0));
    get_some(tree, rows);
    artfile_bulk *loader;
    artfile_bulk_options options = {
        .size = sizeof options, .duplicates = ARTFILE_DUPLICATES_LAST, .threads = 1};
    if (works(artfile_bulk_begin(tree, &options, &loader))) {
        for (size_t i = 0; i < list.count; i++)
            works(artfile_bulk_add(loader, list.rows[i].key, list.rows[i].value));
        works(artfile_bulk_finish(loader));
    }
    if (one_in(4))
        works(one_in(2) ? artfile_tree_clear(tree) : artfile_tree_repack(tree, 0));
    model_clear(&list);
}

static void use_index(const specimen *index, unsigned flags)
{
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    if (!works(artfile_open(INDEX, flags, &file)))
        return;
    if (works(artfile_begin(file, flags & ARTFILE_WRITE, &txn))) {
        for (size_t i = 0; i < TREES; i++)
            if (works(artfile_tree_open(txn, tree_names[i], 0, &tree)))
                (flags & ARTFILE_WRITE ? change_tree : read_tree)(tree, &index->rows[i]);
        if (!(flags & ARTFILE_WRITE))
            works(artfile_check(txn));
        works(artfile_commit(txn));
    }
    if ((flags & ARTFILE_WRITE) && one_in(10))
        works(artfile_compact(file, 0, NULL));
    artfile_close(file);
}

static void salvage_index(void)
{
    artfile_salvage *salvage;
    expect_ok(artfile_salvage_open(INDEX, 0, NULL, NULL, &salvage));
    for (size_t i = 0; works(artfile_salvage_entries(salvage, i, NULL, NULL, NULL));)
        i++;
    artfile_salvage_close(salvage);
}

Test(forgery, every_call_returns_and_what_passes_the_check_can_be_read)
{
    size_t faulty = 0;
    size_t rounds = 0;
    while (next_seed(8)) {
        specimen index = grow_specimen(shape_of_seed(), 250, 2);
        for (size_t i = 0; i < 40; i++, rounds++) {
            forge(&index);
            bool passes = works(artfile_check_file(INDEX, 0, NULL, NULL, NULL));
            faulty += !passes;
            refusals = disagreements = 0;
            hooks.is_always_cold = i % 3 == 0;
            use_index(&index, 0);
            use_index(&index, ARTFILE_VERIFY);
            salvage_index();
            expect(!passes || refusals == 0);
            use_index(&index, ARTFILE_WRITE | ARTFILE_NO_SYNC);
            expect(!passes || disagreements == 0);
        }
        free_specimen(&index);
    }
    expect_between(faulty, rounds / 2, rounds - 1);
}

/* Forty routers, each with three references to the one below, would be 3^40 leaves. */
Test(forgery, shared_subtrees_are_reported_and_give_each_row_once)
{
    enum { LEVELS = 40, ROUTER_SIZE = 80, SPARE = FIRST_NODE + 800, RECORD = 26 };
    model rows = numbered_list(1, 1, 8);
    use_layout(ARTFILE_LAYOUT_ART);
    specimen index = load_specimen(rows);
    image file = read_image(INDEX);
    uint64_t reference = index.nodes[1].reference;
    uint32_t checksum = (uint32_t)field_at(file, index.nodes[1].offset, 4);
    uint64_t count = 1;
    for (uint64_t level = LEVELS; level-- > 0; count *= 3) {
        uint64_t offset = SPARE + ROUTER_SIZE * level;
        uint8_t *router = memcpy(file.bytes + offset, (uint8_t[11]){[4] = 8, 8, 3, [9] = 1, 2}, 11);
        for (size_t child = 0; child < 3; child++) {
            memcpy(router + 16 + 8 * child, &reference, 8);
            memcpy(router + 40 + 4 * child, &checksum, 4);
            memcpy(router + 52 + 8 * child, &count, 8);
        }
        reference = 8 | offset << 2 | level << 48;
        checksum = seal(file, offset, ROUTER_SIZE, reference);
    }
    uint8_t *record = file.bytes + index.nodes[0].offset + RECORD;
    memcpy(record, &reference, 8);
    memcpy(record + 8, &count, 8);
    memcpy(record + 16, &checksum, 4);
    seal_upward(&index, file, index.nodes);
    seal_slot(file, newest_slot(file));
    write_file(INDEX, file.bytes, file.size);

    outcome found = check_file();
    expect_between(count_findings(&found, ARTFILE_FINDING_FAULT, ARTFILE_PART_TREE), 2 * LEVELS,
                   3 * LEVELS);
    free_outcome(&found);
    found = salvage_tree("");
    expect_same_rows(&found, &index.rows[0]);
    free_outcome(&found);
    refusals = 0;
    use_index(&index, ARTFILE_VERIFY);
    use_index(&index, ARTFILE_WRITE);
    expect(refusals > 0);
    free(file.bytes);
    free_specimen(&index);
}

/* The writer orders routers by their counts, and must store children first all the same. */
Test(forgery, a_root_that_claims_fewer_entries_than_its_child_loses_none)
{
    enum { ROWS = 10000 };
    model rows = numbered_list(ROWS, 20, 8);
    specimen index = load_specimen(rows);
    image bytes = read_image(INDEX);
    uint8_t *count =
        memmem(bytes.bytes + index.nodes[0].offset, index.nodes[0].size, &(uint64_t){ROWS}, 8);
    memcpy(count, &(uint64_t){100}, 8);
    seal_upward(&index, bytes, index.nodes);
    seal_slot(bytes, newest_slot(bytes));
    write_file(INDEX, bytes.bytes, bytes.size);

    artfile *file = open_index(INDEX, ARTFILE_WRITE | ARTFILE_VERIFY);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), rows.rows[1].key, rows.rows[1].value, 0));
    expect_ok(artfile_commit(txn));
    txn = begin(file, 0);
    for (size_t i = 0; i < ROWS; i++) {
        artfile_bytes value;
        expect_ok(artfile_get(open_tree(txn, NULL, 0), rows.rows[i].key, &value));
        expect_bytes(value, rows.rows[i].value);
    }
    artfile_abort(txn);
    artfile_close(file);
    free(bytes.bytes);
    free_specimen(&index);
}

static size_t count_right_answers(artfile_tree *tree, const model *rows)
{
    size_t right = 0;
    for (size_t i = 0; i < rows->count; i++) {
        artfile_bytes value;
        int result = artfile_get(tree, rows->rows[i].key, &value);
        expect(result == 0 || result == ARTFILE_DAMAGED);
        if (result == 0)
            expect_bytes(value, rows->rows[i].value);
        right += result == 0;
    }
    return right;
}

/* A busy snapshot keeps copies of the large routers, so it does not even notice their loss. */
Test(forgery, damage_under_a_verifying_snapshot_gives_no_wrong_answer)
{
    model rows = numbered_list(8000, 8, 8);
    specimen index = load_specimen(rows);
    artfile *file = open_index(INDEX, ARTFILE_VERIFY);
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_equal(count_right_answers(tree, &rows), rows.count);
    for (const known_node *at = index.nodes; at < index.nodes + index.node_count; at++)
        if (at->role == ROUTER && at->size > 500)
            overwrite(at->offset + 8, NULL, at->size - 8);
    expect_equal(count_right_answers(tree, &rows), rows.count);
    expect_result(artfile_check(txn), ARTFILE_DAMAGED);
    for (const known_node *at = index.nodes; at < index.nodes + index.node_count; at++)
        if (at->role == LEAF)
            overwrite(at->offset + at->size - 16, pattern(16, 0).data, 16);
    expect_equal(count_right_answers(tree, &rows), 0);
    artfile_abort(txn);
    artfile_close(file);
    free_specimen(&index);
}

/* Each header is that of a dense leaf of 200 values of 2,000 bytes. Checksumming them all would
 * take 60 GB. */
Test(forgery, a_flood_of_leaf_headers_and_a_vast_hole_hide_no_leaf)
{
    enum { FLOOD = 4 * MB, UNITS = (24 + 200 * 2000) / 8 };
    const uint8_t header[24] = {
        [4] = 3, 199, UNITS % 256, UNITS / 256, [20] = 2000 % 256, 2000 / 256};
    model rows = numbered_list(300, 3, 8);
    artfile *writer = create_index(0);
    commit_load(writer, &rows);
    artfile_close(writer);
    uint8_t *flood = allocate(FLOOD);
    for (size_t i = 0; i < FLOOD; i++)
        flood[i] = header[i % sizeof header];
    overwrite(file_size(INDEX), flood, FLOOD);
    overwrite(0, NULL, FIRST_NODE);
    expect(truncate(INDEX, (off_t)64 << 30) == 0);
    outcome found = salvage_tree("");
    expect_same_rows(&found, &rows);
    free_outcome(&found);
    free(flood);
    model_clear(&rows);
}
