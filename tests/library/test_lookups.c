/* Every way to a value gives the model's answer: see txn/get_by_key.h. */
#include "base/hooks.h"
#include "generate.h"

SUITE(lookups);

enum { LONGEST_TAIL = 5, LONGEST_HEAD = 1100 };

/* Zeros, 0xFF and small bytes are what a stem's end and a row's number consist of. */
static artfile_bytes confusable_key(size_t head, uint8_t *room)
{
    static const uint8_t letters[] = {0x00, 0x01, 0x02, 0xFF};
    size_t size = head + random_below(LONGEST_TAIL + 1);
    for (size_t i = 0; i < size; i++)
        room[i] = i < head ? (uint8_t)(i % 7) : letters[random_below(COUNT_OF(letters))];
    return (artfile_bytes){room, size};
}

static size_t head_of_seed(void)
{
    static const size_t heads[] = {0, 3, 13, 0, 70, LONGEST_HEAD, 0};
    return heads[current_seed() % COUNT_OF(heads)];
}

/* Short tails come up often, so in a non-unique tree some keys have rows in many leaves. */
static model confusable_list(size_t count)
{
    shape form = {.values = (value_shape)(current_seed() % VALUE_SHAPES)};
    uint8_t room[LONGEST_HEAD + LONGEST_TAIL];
    model list = {0};
    for (size_t i = 0; i < count; i++)
        model_append(&list, confusable_key(head_of_seed(), room), random_value(form));
    return list;
}

static void compare_gets(artfile_tree *tree, const model *expected)
{
    enum { PROBES = 300 };
    static uint8_t rooms[PROBES][LONGEST_HEAD + LONGEST_TAIL];
    artfile_bytes keys[PROBES], values[PROBES];
    for (size_t i = 0; i < PROBES; i++) {
        keys[i] = confusable_key(head_of_seed(), rooms[i]);
        if (keys[i].size > 0 && one_in(6))
            rooms[i][random_below(keys[i].size)] ^= (uint8_t)(1 << random_below(8));
        if (one_in(20))
            keys[i] =
                one_in(2) ? (artfile_bytes){NULL, 0} : (artfile_bytes){rooms[i], keys[i].size / 2};
    }
    expect_ok(artfile_get_many(tree, PROBES, keys, values));
    for (size_t i = 0; i < PROBES; i++) {
        const row *first = model_find(expected, keys[i]);
        artfile_bytes value = {NULL, 0};
        expect_result(artfile_get(tree, keys[i], NULL), first ? 0 : ARTFILE_NOT_FOUND);
        expect_result(artfile_get(tree, keys[i], &value), first ? 0 : ARTFILE_NOT_FOUND);
        expect(!values[i].data == !first);
        if (first) {
            expect_bytes(value, first->value);
            expect_bytes(values[i], first->value);
        }
    }
}

static void change_and_compare(artfile_tree *tree, model *expected)
{
    for (size_t changes = 1; changes <= 25; changes *= 5) {
        model list = confusable_list(changes);
        for (size_t i = 0; i < list.count; i++) {
            if (one_in(3))
                delete_both(tree, expected, list.rows[i].key);
            else
                put_both(tree, expected, list.rows[i].key, list.rows[i].value);
        }
        compare_gets(tree, expected);
        model_clear(&list);
    }
}

static void compare_every_way(bool non_unique)
{
    model expected = {.non_unique = non_unique};
    model list = confusable_list(head_of_seed() == LONGEST_HEAD ? 300 : 2000);
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk_options options = {.size = sizeof options, .duplicates = ARTFILE_DUPLICATES_FIRST};
    expect_ok(load(open_tree(txn, NULL, non_unique ? ARTFILE_NON_UNIQUE : 0), &list, &options));
    expect_ok(artfile_commit(txn));
    artfile_close(file);
    model_merge(&expected, &list, ARTFILE_DUPLICATES_FIRST);
    static const unsigned ways[] = {0, ARTFILE_VERIFY, ARTFILE_READ_AHEAD};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        file = open_index(INDEX, ARTFILE_WRITE | ways[way]);
        txn = begin(file, 0);
        hooks.is_always_cold = true;
        compare_gets(open_tree(txn, NULL, 0), &expected);
        hooks.is_always_cold = false;
        compare_gets(open_tree(txn, NULL, 0), &expected);
        artfile_abort(txn);
        txn = begin(file, ARTFILE_WRITE);
        change_and_compare(open_tree(txn, NULL, 0), &expected);
        expect_ok(artfile_commit(txn));
        artfile_close(file);
    }
    model_clear(&expected);
    model_clear(&list);
}

Test(lookups, find_the_first_row_among_keys_that_look_like_row_numbers)
{
    while (next_seed(7))
        compare_every_way(true);
}

Test(lookups, find_values_below_and_among_drafts)
{
    while (next_seed(5))
        compare_every_way(false);
}

static bool always(void)
{
    return true;
}

Test(lookups, allocate_nothing_in_a_non_unique_tree)
{
    model list = numbered_list(3000, 1, 8);
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(load(open_tree(txn, NULL, ARTFILE_NON_UNIQUE), &list, NULL));
    expect_ok(artfile_commit(txn));
    artfile_close(file);
    for (unsigned verifies = 0; verifies < 2; verifies++) {
        file = open_index(INDEX, verifies ? ARTFILE_VERIFY : 0);
        txn = begin(file, 0);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        hooks.fail_allocation = always;
        for (size_t i = 0; i < list.count; i += 7) {
            artfile_bytes keys[] = {list.rows[i].key, TEXT("absent")}, values[2];
            expect_ok(artfile_get(tree, keys[0], &values[0]));
            expect_bytes(values[0], list.rows[i].value);
            expect_ok(artfile_get_many(tree, 2, keys, values));
            expect_bytes(values[0], list.rows[i].value);
            expect(!values[1].data);
        }
        hooks.fail_allocation = NULL;
        artfile_abort(txn);
        artfile_close(file);
    }
    model_clear(&list);
}

static void expect_batch_refused(const model *list, const artfile_bytes *keys, unsigned flags)
{
    artfile_bytes *values = allocate(list->count * sizeof *values);
    artfile *file = open_index(INDEX, ARTFILE_VERIFY | flags);
    artfile_txn *txn = begin(file, flags);
    expect_result(artfile_get_many(open_tree(txn, NULL, 0), list->count, keys, values),
                  ARTFILE_DAMAGED);
    artfile_abort(txn);
    artfile_close(file);
    free(values);
}

typedef struct {
    uint64_t offsets[200];
    size_t count;
} node_ends;

static int note_node(void *context, const artfile_node *node)
{
    node_ends *ends = context;
    expect(ends->count < COUNT_OF(ends->offsets));
    ends->offsets[ends->count++] = node->offset + node->bytes - 1;
    return ARTFILE_WALK_ON;
}

/* A node's last byte is padding or a count, or a value's, so only its checksum shows the change. */
Test(lookups, a_verified_batch_sums_every_node_and_large_value)
{
    model list = numbered_list(1500, 37, 8);
    model_append(&list, TEXT("large"), pattern(5000, 1));
    artfile_bytes *keys = allocate(list.count * sizeof *keys);
    for (size_t i = 0; i < list.count; i++)
        keys[i] = list.rows[i].key;
    for (unsigned non_unique = 0; non_unique < 2; non_unique++) {
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        expect_ok(load(open_tree(txn, NULL, non_unique ? ARTFILE_NON_UNIQUE : 0), &list, NULL));
        expect_ok(artfile_commit(txn));
        node_ends ends = {{offset_in_file(INDEX, pattern(5000, 1)) + 4999}, 1};
        txn = begin(file, 0);
        expect_ok(artfile_walk_range(open_tree(txn, NULL, 0), NULL, NULL, note_node, &ends));
        artfile_abort(txn);
        artfile_close(file);
        expect(ends.count > 20);
        for (size_t i = 0; i < ends.count; i++) {
            flip_bits(INDEX, ends.offsets[i], 0x80);
            expect_batch_refused(&list, keys, i % 4 == 1 ? ARTFILE_WRITE : 0);
            flip_bits(INDEX, ends.offsets[i], 0x80);
        }
    }
    free(keys);
    model_clear(&list);
}

/* The leaf's prefix ends at `shared`. Every other value of a byte is tried, so some have its tag.
 */
static void expect_every_byte_compared(artfile_txn *txn, size_t size, size_t shared)
{
    uint8_t key[100];
    random_fill(key, size);
    model list = {0};
    for (size_t i = 0; i < 2; i++) {
        key[shared] ^= 0x80;
        model_append(&list, (artfile_bytes){key, size}, number(i));
    }
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_ok(artfile_tree_clear(tree));
    expect_ok(load(tree, &list, NULL));
    for (size_t at = 0; at < size; at++) {
        for (unsigned change = 0; change < 256; change++) {
            artfile_bytes value;
            key[at] ^= (uint8_t)change;
            bool is_there = change == 0 || (at == shared && change == 0x80);
            expect_result(artfile_get(tree, (artfile_bytes){key, size}, &value),
                          is_there ? 0 : ARTFILE_NOT_FOUND);
            key[at] ^= (uint8_t)change;
        }
    }
    model_clear(&list);
}

Test(lookups, compare_every_byte_of_a_key_whose_tag_matches)
{
    static const size_t sizes[] = {31, 32, 33, 63, 64, 65, 95, 96, 97};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        for (size_t third = 0; third <= 3; third++)
            expect_every_byte_compared(txn, sizes[i], (sizes[i] - 1) * third / 3);
    artfile_abort(txn);
    artfile_close(file);
}
