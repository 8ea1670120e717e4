#include "changes.h"

enum { UPDATE, DELETE, INSERT, KINDS };

/* The set is in random order, so neighbours in it are scattered over the index. */
change_list changes_draw(const key_set *set, size_t stored, size_t count, random_source *random)
{
    change_list changes = {.keys = keys_like(&set->present)};
    size_t present = random_below(random, stored), absent = random_below(random, set->absent.count);
    for (size_t i = 0; i < count; i++) {
        if (i % KINDS == INSERT)
            keys_add_slice(&changes.keys, &set->absent, absent++ % set->absent.count, 1);
        else
            keys_add_slice(&changes.keys, &set->present, present++ % stored, 1);
    }
    key_list places = keys_slice(&changes.keys, 0, count);
    for (size_t i = 0; i < count; i++)
        places.values[i] = i;
    changes.sorted = keys_sorted(&places);
    keys_free(&places);
    return changes;
}

void changes_free(change_list *changes)
{
    keys_free(&changes->keys);
    keys_free(&changes->sorted);
}

/* A new value is the complement of the listed one. */
void changes_make(const change_list *changes, artfile *file)
{
    const key_list *keys = &changes->keys;
    our_txn in = our_begin(file, ARTFILE_WRITE, 0);
    for (size_t i = 0; i < keys->count; i++) {
        uint8_t bytes[WIDE_VALUE];
        artfile_bytes value = {bytes, spell_value(keys->wide, ~keys->values[i], bytes)};
        ours(i % KINDS == DELETE ? artfile_delete(in.tree, our_key(keys, i))
                                 : artfile_put(in.tree, our_key(keys, i), value, 0));
    }
    ours(artfile_commit(in.txn));
}

INLINED bool is_side(artfile_bytes given, bool exists, uint64_t value)
{
    return exists ? given.data && value_of(given.data, given.size) == value : !given.data;
}

void changes_expect(const change_list *changes, artfile_tree *older, artfile_tree *newer)
{
    const key_list *sorted = &changes->sorted;
    artfile_diff *diff;
    ours(artfile_diff_open(older, newer, &diff));
    for (size_t i = 0; i < sorted->count; i++) {
        artfile_bytes key, before, after;
        size_t place = sorted->values[i];
        uint64_t value = changes->keys.values[place];
        ours(artfile_diff_next(diff, &key, &before, &after));
        expect(is_same(key.data, key.size, key_data(sorted, i), key_size(sorted, i)) &&
                   is_side(before, place % KINDS != INSERT, value) &&
                   is_side(after, place % KINDS != DELETE, ~value),
               "a diff gives another change");
    }
    expect(artfile_diff_next(diff, NULL, NULL, NULL) == ARTFILE_NOT_FOUND, "a change too many");
    artfile_diff_close(diff);
}
