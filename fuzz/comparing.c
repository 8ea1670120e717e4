#include "comparing.h"

#include "reading.h"

enum { MOST_TREES = 3, MOST_CHANGES = 600, MOST_PATCH_BYTES = 200000 };

static uint64_t count_entries(artfile_tree *tree)
{
    uint64_t count = 0;
    require(!tree || artfile_count(tree, NULL, NULL, &count) == 0);
    return count;
}

static void compare_trees(artfile_tree *older, artfile_tree *newer, bool sound)
{
    artfile_diff *diff;
    require(artfile_diff_open(older, newer, &diff) == 0);
    artfile_bytes key, before, after;
    uint64_t deletes = 0, inserts = 0;
    int result = 0;
    while (deletes + inserts < MOST_CHANGES &&
           (result = artfile_diff_next(diff, &key, &before, &after)) == 0) {
        touch(key), touch(before.data ? before : after), touch(after.data ? after : before);
        deletes += before.data != NULL;
        inserts += after.data != NULL;
    }
    artfile_diff_close(diff);
    require(result >= 0 || (!sound && result == ARTFILE_DAMAGED));
    if (sound && result == ARTFILE_NOT_FOUND)
        require(count_entries(older) + inserts == count_entries(newer) + deletes);
}

static int discard(void *total, const void *bytes, size_t size)
{
    touch((artfile_bytes){bytes, size});
    return (*(size_t *)total += size) > MOST_PATCH_BYTES;
}

static void write_patch(artfile_txn *older, artfile_txn *newer, bool sound)
{
    int result = artfile_patch_write(older, newer, discard, &(size_t){0});
    require(result == 0 || result == ARTFILE_CANCELLED ||
            (!sound && (result == ARTFILE_DAMAGED || result == ARTFILE_TOO_NEW)));
}

/* NULL if it does not open. */
static artfile_tree *find_tree(artfile_txn *txn, const char *name)
{
    artfile_tree *tree = NULL;
    if (txn)
        (void)artfile_tree_open(txn, name, 0, &tree);
    return tree;
}

/* A check of one snapshot does not vouch for another. */
void compare_snapshot(artfile *file, artfile_txn *txn, bool sound)
{
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    artfile_txn *tagged = NULL;
    if (artfile_tag_next_name(txn, NULL, name) == 0 && artfile_begin_at(file, name, &tagged) == 0) {
        bool both_sound = sound && artfile_check(tagged) == 0;
        write_patch(tagged, txn, both_sound);
        write_patch(txn, tagged, both_sound);
    }
    write_patch(NULL, txn, sound);
    artfile_tree *previous = NULL;
    name[0] = '\0';
    for (int trees = 0, result = 0; trees < MOST_TREES && result == 0; trees++) {
        artfile_tree *tree = find_tree(txn, name);
        compare_trees(previous, tree, sound);
        if (tagged) {
            compare_trees(find_tree(tagged, name), tree, false);
            compare_trees(tree, find_tree(tagged, name), false);
        }
        previous = tree;
        result = artfile_tree_next_name(txn, name, name);
    }
    artfile_abort(tagged);
}
