/* Each byte flipped, each block zeroed, and blocks swapped, in a file that also holds older
 * commits. A verifying reader gets the newest rows or an error, and salvage is honest. */
#include "outcome.h"

SUITE(flips);

static bool is_refusal(int result)
{
    expect(result == 0 || result == ARTFILE_DAMAGED);
    return result != 0;
}

static bool scan_is_refused(artfile_tree *tree, const model *rows)
{
    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes key;
    artfile_bytes value;
    size_t seen = 0;
    int result;
    for (; (result = artfile_cursor_next(cursor, &key, &value)) == 0; seen++) {
        expect(seen < rows->count);
        expect_bytes(key, rows->rows[seen].key);
        expect_bytes(value, rows->rows[seen].value);
    }
    artfile_cursor_close(cursor);
    if (result != ARTFILE_NOT_FOUND)
        return is_refusal(result);
    expect_equal(seen, rows->count);
    return false;
}

static bool tree_is_refused(artfile_txn *txn, const char *name, const model *rows)
{
    artfile_tree *tree;
    if (is_refusal(artfile_tree_open(txn, name, 0, &tree)))
        return true;
    for (size_t i = random_below(16); i < rows->count; i += 16) {
        artfile_bytes key = rows->rows[i].key;
        artfile_bytes value;
        uint64_t count;
        if (!is_refusal(artfile_get(tree, key, &value)))
            expect_bytes(value, model_find(rows, key)->value);
        artfile_bytes keys[] = {key, rows->rows[rows->count - 1 - i].key}, values[2];
        if (!is_refusal(artfile_get_many(tree, 2, keys, values)))
            for (size_t n = 0; n < 2; n++)
                expect_bytes(values[n], model_find(rows, keys[n])->value);
        if (!is_refusal(artfile_count(tree, NULL, &key, &count)))
            expect_equal(count, model_rank(rows, key, 0));
    }
    return scan_is_refused(tree, rows);
}

static bool reader_is_refused(const specimen *index)
{
    artfile *file;
    artfile_txn *txn = NULL;
    bool refused = is_refusal(artfile_open(INDEX, ARTFILE_VERIFY, &file)) ||
                   is_refusal(artfile_begin(file, 0, &txn));
    for (size_t i = 0; txn && i < TREES; i++)
        refused |= tree_is_refused(txn, tree_names[i], &index->rows[i]);
    artfile_abort(txn);
    artfile_close(file);
    return refused;
}

/* Gives whether the check found a fault, as it must if a reader did. */
static bool try_everything(const specimen *index, bool salvages)
{
    outcome checked = check_file();
    bool has_fault = checked.finding_count > 0;
    free_outcome(&checked);
    expect(!reader_is_refused(index) || has_fault);
    for (size_t i = 0; salvages && i < TREES; i++) {
        outcome found = salvage_tree(tree_names[i]);
        expect_honest(&found, &index->rows[i]);
        expect(has_fault || found.finding_count == 0);
        free_outcome(&found);
    }
    return has_fault;
}

static bool is_in_use(const specimen *index, size_t offset)
{
    enum { HEADER = 64, SLOT = 192 };
    for (const known_node *at = index->nodes; at < index->nodes + index->node_count; at++)
        if (offset - at->offset < at->size)
            return true;
    return offset < BLOCK ? offset < HEADER : offset < FIRST_NODE && offset % (2 * KB) < SLOT;
}

static bool is_among_zeros(image file, size_t offset)
{
    static const uint8_t zeros[64];
    return memcmp(file.bytes + offset / sizeof zeros * sizeof zeros, zeros, sizeof zeros) == 0;
}

Test(flips, each_byte)
{
    while (next_seed(1)) {
        specimen index = grow_specimen((shape){FANNED_KEYS, EMPTY_VALUES}, 120, 2);
        for (size_t offset = 0; offset < index.file.size; offset++) {
            bool in_use = is_in_use(&index, offset);
            if (!in_use && !one_in(is_among_zeros(index.file, offset) ? 400 : 20))
                continue;
            uint8_t mask = (uint8_t)(1 + random_below(255));
            flip_bits(INDEX, offset, mask);
            bool has_fault = try_everything(&index, one_in(16));
            expect(has_fault || !in_use);
            flip_bits(INDEX, offset, mask);
        }
        free_specimen(&index);
    }
}

Test(flips, each_block_zeroed_or_swapped)
{
    while (next_seed(2)) {
        specimen index = grow_specimen((shape){shape_of_seed().keys, SHORT_VALUES}, 300, 4);
        const uint8_t *bytes = index.file.bytes;
        size_t faults = 0;
        for (size_t first = 0; first < index.file.size; first += BLOCK) {
            overwrite(first, NULL, BLOCK);
            faults += try_everything(&index, true);
            for (size_t second = 0; second < first; second += BLOCK) {
                if (random_below(first / BLOCK) >= 8)
                    continue;
                overwrite(first, bytes + second, BLOCK);
                overwrite(second, bytes + first, BLOCK);
                try_everything(&index, true);
                overwrite(second, bytes + second, BLOCK);
            }
            overwrite(first, bytes + first, BLOCK);
        }
        expect_between(faults, 6, index.file.size / BLOCK - 1);
        free_specimen(&index);
    }
}
