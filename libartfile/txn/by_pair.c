#include "txn/by_pair.h"

#include "base/memory.h"
#include "tree/reach.h"
#include "txn/by_key.h"

int sought_pair_make(sought_pair *self, artfile_bytes key, artfile_bytes value)
{
    value.size = smaller(value.size, ARTFILE_MAX_KEY_SIZE);
    size_t room = stored_pair_room(key, value);
    uint8_t *buffer = self->room;
    self->allocated = NULL;
    if (UNLIKELY(room > sizeof self->room)) {
        buffer = self->allocated = memory_allocate(room);
        if (!buffer)
            return fail_no_memory();
    }
    self->stored = stored_pair(key, value, buffer);
    return 0;
}

static int open_pairs(const view *bytes, const edge *at, leaf *node)
{
    TRY(leaf_open(bytes, at, node));
    return node->count == 0 || leaf_has_pairs(node) ? 0 : fail_leaf_sort(bytes, at->ref);
}

static int open_plainly(const artfile_tree *tree, const view *bytes, artfile_bytes stored,
                        leaf *node)
{
    edge at = tree->record.top.root;
    TRY(reach_leaf(bytes, stored, view_is_cold(bytes), &at));
    return open_pairs(bytes, &at, node);
}

static int open_reached(const artfile_tree *tree, const view *bytes, reference ref,
                        artfile_bytes stored, leaf *node)
{
    if (LIKELY(leaf_open_alone(bytes, ref, node) && leaf_has_pairs(node)))
        return 0;
    return open_plainly(tree, bytes, stored, node);
}

/* The leaf to which the routers send a stored key, or a stem. */
static int open_leaf_for(const artfile_tree *tree, artfile_bytes stored, leaf *node)
{
    const view *bytes = &tree->txn->for_lookups;
    if (bytes->verify || view_is_cold(bytes))
        return open_plainly(tree, bytes, stored, node);
    edge at = reach_past_drafts(tree->record.top.root, stored);
    if (at.draft)
        return open_pairs(bytes, &at, node);
    lookup_tree below = lookup_tree_of(bytes, at.ref, NULL);
    reference ref = lookup_choose(tree->record.top.is_hot)->reach(&below, at.ref, stored);
    return open_reached(tree, bytes, ref, stored, node);
}

static int find_stored(const artfile_tree *tree, artfile_bytes stored)
{
    leaf node;
    TRY(open_leaf_for(tree, stored, &node));
    bool is_there = node.count > 0 &&
                    leaf_find(&node, stored, key_shared_size(stored, node.prefix)) < node.count;
    return is_there ? 0 : ARTFILE_NOT_FOUND;
}

int pairs_find(const artfile_tree *tree, artfile_bytes key, artfile_bytes value)
{
    sought_pair pair;
    TRY(sought_pair_make(&pair, key, value));
    return sought_pair_end(&pair, find_stored(tree, pair.stored));
}

/* ---- A key's run of values ---- */

ALWAYS_INLINE bool may_test_stem(reference ref, artfile_bytes stem)
{
    return ref_is_router(ref) && (ref_is_hot(ref) || ref_position(ref) < stem.size);
}

/* Counts a run that fills at least one leaf, and moves the edge to the first subtree of it. */
static int find_long_run(const view *bytes, artfile_bytes stem, edge *at, uint64_t *count)
{
    for (size_t least_position = 0; may_test_stem(at->ref, stem);) {
        router node;
        TRY(router_open(bytes, at, least_position, &node));
        least_position = node.position + 1;
        size_t index = router_find(&node, stem);
        if (router_bit_above(&node, (child_span){index, index}) < first_bit_of(stem.size)) {
            *at = router_child(&node, index);
            continue;
        }
        child_span span = router_span_from(&node, index, first_bit_of(stem.size));
        bool is_whole = span.first == 0 && span.last + 1 == node.count;
        *count = is_whole ? at->count : 0;
        for (size_t i = span.first; !is_whole && i <= span.last; i++)
            *count += router_child_count(&node, i);
        *at = router_child(&node, span.first);
        return 0;
    }
    *count = at->count;
    return 0;
}

/* `fork` is a stored router that tests part of the stem, or 0 to start at the root. */
static int count_long_run(const artfile_tree *tree, reference fork, artfile_bytes stem,
                          uint64_t *count)
{
    edge at = fork ? (edge){.ref = fork} : tree->record.top.root;
    TRY(find_long_run(&tree->txn->for_lookups, stem, &at, count));
    return *count > 0 && *count <= tree->record.top.root.count ? 0 : tree_fail_counts(tree);
}

static int count_by_stem(const artfile_tree *tree, artfile_bytes stem, uint64_t *count)
{
    const view *bytes = &tree->txn->for_lookups;
    edge at = reach_past_drafts(tree->record.top.root, stem);
    fork_notes notes = {0};
    leaf node;
    if (bytes->verify || at.draft) {
        TRY(reach_leaf(bytes, stem, false, &at));
        TRY(open_pairs(bytes, &at, &node));
    } else {
        lookup_tree below = lookup_tree_of(bytes, at.ref, NULL);
        reference ref =
            lookup_choose(tree->record.top.is_hot)->reach_by_fork(&below, at.ref, stem, &notes);
        if (!notes.is_last && leaf_is_within_stem(bytes, ref, stem))
            return count_long_run(tree, notes.fork, stem, count);
        TRY(open_reached(tree, bytes, ref, stem, &node));
    }
    entry_span run = leaf_pairs_of(&node, stem);
    *count = run.end - run.first;
    bool is_all = notes.is_last || *count == 0 || *count < node.count;
    return is_all ? 0 : count_long_run(tree, notes.fork, stem, count);
}

int pairs_count(const artfile_tree *tree, artfile_bytes key, uint64_t *count)
{
    sought_pair stem;
    TRY(sought_pair_make(&stem, key, (artfile_bytes){0}));
    return sought_pair_end(&stem, count_by_stem(tree, stem.stored, count));
}

/* A router sends the empty key to its first child. */
static int open_first_of_run(const artfile_tree *tree, const view *bytes, artfile_bytes stem,
                             leaf *node)
{
    edge at = tree->record.top.root;
    uint64_t count;
    TRY(find_long_run(bytes, stem, &at, &count));
    TRY(reach_leaf(bytes, (artfile_bytes){stem.data, 0}, view_is_cold(bytes), &at));
    return open_pairs(bytes, &at, node);
}

/* ART routers send the end of a key to their first child, so the stem reaches the first leaf of its
 * run. HOT routers may send it to any. */
static int get_least(const artfile_tree *tree, const view *bytes, leaf *node, artfile_bytes stem,
                     artfile_bytes *value)
{
    entry_span run = leaf_pairs_of(node, stem);
    if (tree->record.top.is_hot && run.end > 0 && run.end - run.first == node->count) {
        TRY(open_first_of_run(tree, bytes, stem, node));
        run = leaf_pairs_of(node, stem);
    }
    if (run.first == run.end)
        return ARTFILE_NOT_FOUND;
    entry item = leaf_entry(node, run.first);
    return stored_pair_value(bytes, node, &item, stem.size, value);
}

static int get_by_stem(const artfile_tree *tree, artfile_bytes stem, artfile_bytes *value)
{
    leaf node;
    TRY(open_leaf_for(tree, stem, &node));
    return get_least(tree, &tree->txn->for_lookups, &node, stem, value);
}

int pairs_get(const artfile_tree *tree, artfile_bytes key, artfile_bytes *value)
{
    sought_pair stem;
    TRY(sought_pair_make(&stem, key, (artfile_bytes){0}));
    return sought_pair_end(&stem, get_by_stem(tree, stem.stored, value));
}

int pairs_get_from_leaf(const artfile_tree *tree, const view *bytes, const edge *at,
                        artfile_bytes stem, artfile_bytes *value)
{
    leaf node;
    TRY(open_pairs(bytes, at, &node));
    return get_least(tree, bytes, &node, stem, value);
}

int pairs_get_from_reference(const artfile_tree *tree, const view *bytes, reference ref,
                             artfile_bytes stem, artfile_bytes *value)
{
    leaf node;
    TRY(open_reached(tree, bytes, ref, stem, &node));
    return get_least(tree, bytes, &node, stem, value);
}
