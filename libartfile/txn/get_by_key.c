#include "txn/get_by_key.h"

#include "node/lookup/by_stem.h"
#include "tree/find.h"
#include "tree/nearby.h"
#include "tree/reach.h"
#include "txn/by_pair.h"
#include "txn/ready.h"

enum { ROW_PADDING = ROW_SUFFIX_MOST - 1 };

artfile_bytes row_probe(const artfile_tree *tree, artfile_bytes key, uint8_t *buffer)
{
    size_t size = key.size;
    if (size > 0 && memchr(key.data, 0, size))
        size = stored_key_stem(tree, key, buffer).size - 1;
    else
        copy_bytes(buffer, key.data, size);
    memset(buffer + size, 0, ROW_SUFFIX_MOST);
    return (artfile_bytes){buffer, size + ROW_SUFFIX_MOST};
}

static artfile_bytes stem_of(artfile_bytes probe)
{
    return (artfile_bytes){probe.data, probe.size - ROW_PADDING};
}

/* A longer key that goes on with a zero has the same stem. Its rows come after this key's. */
static bool is_row(const stem_match *found)
{
    return found->symbol != ESCAPED_ZERO + 1;
}

static int find_plainly(const artfile_tree *tree, const view *bytes, edge at, artfile_bytes probe,
                        entry *item)
{
    if (!tree->record.non_unique)
        return tree_find(bytes, &at, probe, item);
    leaf node;
    stem_match found;
    TRY(reach_leaf(bytes, probe, false, &at));
    TRY(leaf_open(bytes, &at, &node));
    TRY(stem_find_plainly(&node, stem_of(probe), &found));
    *item = found.item;
    return is_row(&found) ? 0 : ARTFILE_NOT_FOUND;
}

int get_plainly_from(const artfile_tree *tree, const view *bytes, const edge *at,
                     artfile_bytes probe, artfile_bytes *value)
{
    entry item;
    TRY(find_plainly(tree, bytes, *at, probe, &item));
    return txn_entry_value(tree->txn, bytes, &item, value);
}

int get_row_from_stored_leaf(const lookup_tree *fast, reference ref, artfile_bytes probe,
                             artfile_bytes *value)
{
    stem_match found;
    TRY(stem_find(fast, ref, stem_of(probe), &found));
    return is_row(&found) ? entry_value(fast->bytes, &found.item, value) : ARTFILE_NOT_FOUND;
}

static int get_stored_row(const lookup_tree *fast, bool is_hot, artfile_bytes probe,
                          artfile_bytes *value)
{
    reference ref = lookup_choose(is_hot)->reach(fast, fast->root, probe);
    stem_prefetch(fast, ref);
    return get_row_from_stored_leaf(fast, ref, probe, value);
}

static int get_quickly_from(const artfile_tree *tree, const view *bytes, reference ref,
                            artfile_bytes probe, artfile_bytes *value)
{
    bool is_hot = tree->record.top.is_hot;
    if (!tree->record.non_unique)
        return lookup_from(bytes, ref, is_hot, probe, value);
    lookup_tree below = lookup_tree_of(bytes, ref, NULL);
    return get_stored_row(&below, is_hot, probe, value);
}

/* The tags spare a search by halves, which would take a tenth of a verified get's time. */
int get_from_leaf(const artfile_tree *tree, const view *bytes, const edge *at, artfile_bytes probe,
                  artfile_bytes *value)
{
    if (at->draft || !probe.data)
        return get_plainly_from(tree, bytes, at, probe, value);
    leaf verified;
    TRY(leaf_open(bytes, at, &verified));
    int result = get_quickly_from(tree, bytes, at->ref, probe, value);
    return result == LOOKUP_UNDECIDED ? get_plainly_from(tree, bytes, at, probe, value) : result;
}

/* How a get goes down: by the fast lookup; opening each node; requesting each too; or by the plain
 * lookup alone, after the fast one has failed. */
typedef enum { QUICKLY, OPENING, COLDLY, PLAINLY } manner;

typedef struct {
    const artfile_tree *tree;
    const view *bytes;
    manner how;
    const edge *from; /* the root, or a node on the key's way */
} getter;

static int get_by_probe(const getter *self, artfile_bytes probe, artfile_bytes *value)
{
    const artfile_tree *tree = self->tree;
    const view *bytes = self->bytes;
    edge at = reach_past_drafts(*self->from, probe);
    if (self->how == OPENING || self->how == COLDLY) {
        TRY(reach_leaf(bytes, probe, self->how == COLDLY, &at));
        return get_from_leaf(tree, bytes, &at, probe, value);
    }
    if (self->how == QUICKLY && !at.draft && probe.data) {
        int result = get_quickly_from(tree, bytes, at.ref, probe, value);
        if (LIKELY(result != LOOKUP_UNDECIDED))
            return result;
    }
    return get_plainly_from(tree, bytes, &at, probe, value);
}

/* Threads share the tree, so the probe cannot lie in memory of the transaction's. */
NEVER_INLINE int get_row(const getter *self, artfile_bytes key, artfile_bytes *value)
{
    if (self->tree->record.top.has_pairs)
        return pairs_get(self->tree, key, value);
    uint8_t room[PROBE_ROOM];
    uint8_t *buffer = probe_room(key) <= sizeof room ? room : memory_allocate(probe_room(key));
    if (!buffer)
        return fail_no_memory();
    int result = get_by_probe(self, row_probe(self->tree, key, buffer), value);
    if (buffer != room)
        free(buffer);
    return result;
}

static int get_with(const getter *self, artfile_bytes key, artfile_bytes *value)
{
    TRY(stored_key_check(self->tree, key));
    return self->tree->record.non_unique ? get_row(self, key, value)
                                         : get_by_probe(self, key, value);
}

static int get_in_manner(const artfile_tree *tree, artfile_bytes key, manner how,
                         artfile_bytes *value)
{
    return get_with(&(getter){tree, &tree->txn->for_lookups, how, &tree->record.top.root}, key,
                    value);
}

NEVER_INLINE int get_from(const artfile_tree *tree, const edge *from, artfile_bytes key,
                          artfile_bytes *value)
{
    const view *bytes = &tree->txn->for_lookups;
    manner how = !bytes->verify ? QUICKLY : view_is_cold(bytes) ? COLDLY : OPENING;
    if (value)
        return get_with(&(getter){tree, bytes, how, from}, key, value);
    view never_cold = *bytes; /* so that a value that no one wants is not requested */
    never_cold.ahead_base = NULL;
    return get_with(&(getter){tree, bytes->verify ? bytes : &never_cold, how, from}, key,
                    &(artfile_bytes){0});
}

int get_by_key(artfile_tree *tree, artfile_bytes key, artfile_bytes *value)
{
    if (!tree_is_ready(tree))
        TRY(tree_check_readable(tree));
    tree_top *top = &tree->record.top;
    if (!top->root.draft || tree->record.non_unique || !key.data ||
        key.size > ARTFILE_MAX_KEY_SIZE || !value)
        return get_from(tree, &top->root, key, value);
    editor *edit = &tree->txn->writer->edit;
    entry item;
    edge reached;
    int result = nearby_find(edit, top, key, &item, &reached);
    if (result == NOT_IN_PLACE)
        return get_from(tree, &reached, key, value);
    return result ? result : editor_value(edit, &tree->txn->for_lookups, &item, value);
}

/* ---- The functions that a tree handle may have as its `get` ---- */

static int get_plainly(const lookup_tree *fast, const uint8_t *key, size_t size,
                       artfile_bytes *value)
{
    return get_in_manner((const artfile_tree *)fast, (artfile_bytes){key, size}, PLAINLY, value);
}

static int get_row_quickly(const lookup_tree *fast, const uint8_t *bytes, size_t size,
                           artfile_bytes *value)
{
    const artfile_tree *tree = (const artfile_tree *)fast;
    artfile_bytes key = {bytes, size};
    uint8_t room[PROBE_ROOM];
    if (UNLIKELY(probe_room(key) > sizeof room))
        return get_in_manner(tree, key, QUICKLY, value);
    int result = get_stored_row(fast, tree->record.top.is_hot, row_probe(tree, key, room), value);
    return LIKELY(result != LOOKUP_UNDECIDED) ? result : get_plainly(fast, bytes, size, value);
}

static lookup_function *warm_get_of(const artfile_tree *tree)
{
    if (tree->record.top.has_pairs) /* which chooses its own way */
        return get_plainly;
    return tree->record.non_unique ? get_row_quickly : lookup_choose(tree->record.top.is_hot)->one;
}

/* Asking whether the thread is cold would add a third to the fastest gets. So they ask only until a
 * mapping has had so many warm ones in a row. Threads may lose each other's counts. */
enum { WATCHED_GETS = 256 };

static unsigned warm_gets_of(const artfile_tree *tree)
{
    return atomic_load_explicit(&tree->txn->snapshot->map->warm_gets, memory_order_relaxed);
}

static int get_watchfully(const lookup_tree *fast, const uint8_t *key, size_t size,
                          artfile_bytes *value)
{
    artfile_tree *tree = (artfile_tree *)fast;
    unsigned warm_gets = warm_gets_of(tree);
    if (warm_gets >= WATCHED_GETS) {
        atomic_store_explicit(&tree->get, warm_get_of(tree), memory_order_relaxed);
        return warm_get_of(tree)(fast, key, size, value);
    }
    bool is_cold = paging_is_cold();
    atomic_store_explicit(&tree->txn->snapshot->map->warm_gets, is_cold ? 0 : warm_gets + 1,
                          memory_order_relaxed);
    return is_cold ? get_in_manner(tree, (artfile_bytes){key, size}, COLDLY, value)
                   : warm_get_of(tree)(fast, key, size, value);
}

void tree_aim_lookup(artfile_tree *tree, const view *bytes)
{
    tree->fast = lookup_tree_of(bytes, tree->record.top.root.ref, get_plainly);
    bool watches = bytes->ahead_base && warm_gets_of(tree) < WATCHED_GETS;
    atomic_init(&tree->get, watches ? get_watchfully : warm_get_of(tree));
    tree->fast_epoch = tree->exists && !bytes->verify ? fork_epoch : 0;
}
