/* Adding entries, one at a time or a leaf's worth at a time. */
#include "tree/editor.h"

void tree_add_to_counts(editor *self, edge *root, int64_t change)
{
    for (size_t depth = 0; depth < self->trail.depth; depth++)
        draft_place(self, root, depth)->count += (uint64_t)change;
}

int tree_rewrite_leaf(editor *self, edge *root, const entry *entries, size_t count, bool halve)
{
    size_t depth = self->trail.depth;
    edge *place;
    edge built;
    TRY(draft_thaw_trail(self, root, depth, &place));
    TRY(build_subtree(self, entries, count, halve, &built));
    tree_add_to_counts(self, root, (int64_t)(count - place->count));
    TRY(draft_discard(self, place));
    *place = built;
    const frame *parent = depth ? &self->trail.frames[depth - 1] : NULL;
    if (!parent || !ref_is_router(built.ref) || ref_position(built.ref) != parent->node.position)
        return 0;
    /* Never two routers at one position: the new leaves become siblings of the old one's. */
    const draft_router *split = draft_of(&built);
    TRY(draft_replace_child(self, draft_place(self, root, depth - 1), parent->index,
                            split->children, split->bounds, split->count));
    return draft_discard(self, &built);
}

/* The key leaves the subtree at `place` in a byte that its routers skip. */
static int add_router_above(editor *self, edge *place, size_t position, bool before, uint8_t bound)
{
    edge made;
    TRY(draft_new_router(self, position, 2, &made));
    draft_router *draft = draft_of(&made);
    draft->count = 2;
    draft->children[before] = *place;
    draft->children[!before] = (edge){0};
    draft->bounds[0] = 0;
    draft->bounds[1] = bound;
    made.count = place->count;
    *place = made;
    return 0;
}

/* The key was sent to a child router whose keys have another byte here (T4). A leaf beside that
 * child takes the key's side of the range; failing that, a new one does. */
static int narrow_child(editor *self, edge *parent, size_t index, bool before, uint8_t bound)
{
    TRY(draft_list_children(self, parent));
    draft_router *draft = draft_of(parent);
    size_t beside = before ? index - 1 : index + 1;
    if (beside < draft->count && !ref_is_router(draft->children[beside].ref)) {
        draft->bounds[before ? index : beside] = bound;
        return 0;
    }
    edge pair[2] = {0};
    pair[before] = draft->children[index];
    return draft_replace_child(self, parent, index, pair, (const uint8_t[]){0, bound}, 2);
}

static int make_room(editor *self, edge *root, artfile_bytes key, const leaf *reached,
                     divergence left)
{
    unsigned theirs = key_symbol(reached->prefix, left.position);
    bool before = key_symbol(key, left.position) < theirs;
    uint8_t bound = (uint8_t)(before ? theirs - 1 : theirs);
    edge *place;
    TRY(draft_thaw_trail(self, root, left.depth, &place));
    const frame *parent = left.depth ? &self->trail.frames[left.depth - 1] : NULL;
    if (parent && parent->node.position == left.position)
        return narrow_child(self, draft_place(self, root, left.depth - 1), parent->index, before,
                            bound);
    return add_router_above(self, place, left.position, before, bound);
}

/* Leaves the trail at the leaf where the key belongs. If the key is new to the routers, that may be
 * an empty one, which the caller must fill. */
static int find_leaf(editor *self, edge *root, artfile_bytes key, leaf *node)
{
    trail *way = &self->trail;
    TRY(trail_follow(way, &self->bytes, root, key));
    TRY(leaf_open(&self->bytes, &way->end, node));
    divergence left = trail_divergence(way, node, key);
    if (LIKELY(left.depth == way->depth))
        return 0;
    TRY(make_room(self, root, key, node, left));
    TRY(trail_follow_unfilled(way, &self->bytes, root, key));
    return leaf_open(&self->bytes, &way->end, node);
}

static int settle_clash(editor *self, const entry *stored, const entry *added,
                        const merge_rule *rule, entry *kept)
{
    if (rule->on_clash)
        TRY(rule->on_clash(rule->context, added));
    const entry *dropped = rule->replace ? stored : added;
    *kept = rule->replace ? *added : *stored;
    return dropped->is_large ? space_release_value(&self->space, dropped->value) : 0;
}

static int merge_into_leaf(editor *self, edge *root, const leaf *node, const entry *added,
                           size_t count, const merge_rule *rule)
{
    entry_list *old = &self->old_entries;
    entry_list *merged = &self->new_entries;
    TRY(entry_list_reserve(old, node->count, entry_list_room_for(node)));
    TRY(entry_list_reserve(merged, node->count + count, 0));
    entry_list_append_leaf(old, node, old->bytes);
    const entry *stored = old->entries;
    const entry *stored_end = stored + old->count;
    const entry *added_end = added + count;
    /* Ascending keys will not come back to fill a half-empty leaf. */
    bool appends = old->count == 0 || key_compare(entry_key(stored_end - 1), entry_key(added)) < 0;
    entry *out = merged->entries;
    while (stored < stored_end && added < added_end) {
        int order = key_compare(entry_key(stored), entry_key(added));
        if (order == 0)
            TRY(settle_clash(self, stored++, added++, rule, out++));
        else
            *out++ = order < 0 ? *stored++ : *added++;
    }
    while (stored < stored_end)
        *out++ = *stored++;
    while (added < added_end)
        *out++ = *added++;
    return tree_rewrite_leaf(self, root, merged->entries, (size_t)(out - merged->entries),
                             !appends);
}

/* How many of the entries go to the trail's leaf, as the first does. */
static size_t count_for_leaf(const trail *way, const entry *entries, size_t count)
{
    if (way->depth == 0)
        return count;
    const frame *parent = &way->frames[way->depth - 1];
    size_t position = parent->node.position;
    size_t next = parent->index + 1;
    unsigned last_symbol = next < parent->node.count ? parent->node.bounds[next] : SYMBOL_COUNT;
    size_t taken = 1;
    while (taken < count &&
           key_shared_size(entry_key(entries), entry_key(entries + taken)) >= position &&
           key_symbol(entry_key(entries + taken), position) <= last_symbol)
        taken++;
    return taken;
}

int tree_merge_some(editor *self, tree_top *top, const entry *entries, size_t count,
                    const merge_rule *rule, size_t *taken)
{
    edge *root = &top->root;
    leaf node;
    TRY(find_leaf(self, root, entry_key(entries), &node));
    *taken = count_for_leaf(&self->trail, entries, count);
    return merge_into_leaf(self, root, &node, entries, *taken, rule);
}

static int overwrite_in_place(editor *self, edge *root, const leaf *node, const entry *stored,
                              const entry *item)
{
    size_t offset = (size_t)(stored->value - node->bytes);
    edge *place;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &place));
    TRY(draft_thaw_leaf(self, place, node, 0));
    copy_bytes((uint8_t *)place->draft + offset, item->value, item->value_size);
    return 0;
}

static int insert_in_place(editor *self, edge *root, const leaf *node, size_t index, size_t size,
                           const entry *item)
{
    edge *place;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &place));
    TRY(draft_thaw_leaf(self, place, node, size));
    place->ref = ref_of_sized(node->kind, leaf_insert(place->draft, index, item));
    place->count++;
    tree_add_to_counts(self, root, 1);
    return 0;
}

/* Keys that came in no order may have just completed a run of all 256 last bytes, which one dense
 * leaf holds in less room and with no router. */
static int join_full_run(editor *self, edge *root, artfile_bytes key, size_t value_size)
{
    trail *way = &self->trail;
    TRY(trail_follow(way, &self->bytes, root, key));
    const frame *parent = way->depth ? &way->frames[way->depth - 1] : NULL;
    if (!parent || parent->node.position + 1 != key.size || parent->from.count != MAX_DENSE_ENTRIES)
        return 0;
    entry_list *run = &self->old_entries;
    TRY(entry_list_reserve(run, MAX_DENSE_ENTRIES,
                           MAX_DENSE_ENTRIES * (key.size + 1 + value_size)));
    uint8_t *bytes = run->bytes;
    for (size_t i = 0; i < parent->node.count; i++) {
        edge child = router_child(&parent->node, i);
        leaf node;
        if (ref_kind(child.ref) != KIND_FIXED && ref_kind(child.ref) != KIND_DENSE)
            return 0;
        TRY(leaf_open(&self->bytes, &child, &node));
        if (node.value_size != value_size || run->count + node.count > MAX_DENSE_ENTRIES ||
            node.prefix.size + leaf_entry(&node, 0).key_size != key.size)
            return 0;
        bytes = entry_list_append_leaf(run, &node, bytes);
    }
    edge *place;
    TRY(draft_thaw_trail(self, root, way->depth, &place));
    place = draft_place(self, root, way->depth - 1);
    TRY(draft_list_children(self, place));
    for (size_t i = 0; i < draft_of(place)->count; i++)
        TRY(draft_discard(self, &draft_of(place)->children[i]));
    TRY(draft_discard(self, place));
    return build_subtree(self, run->entries, run->count, false, place);
}

static bool may_complete_run(const trail *way, const entry *item)
{
    const frame *parent = way->depth ? &way->frames[way->depth - 1] : NULL;
    return parent && parent->from.count == MAX_DENSE_ENTRIES - 1 &&
           parent->node.position + 1 == item->key_size &&
           item->value_size <= LEAF_WIDE_BYTES / MAX_DENSE_ENTRIES;
}

int tree_put(editor *self, tree_top *top, artfile_bytes key, artfile_bytes value, bool replace)
{
    edge *root = &top->root;
    static const merge_rule replacing = {.replace = true};
    leaf node;
    bool found;
    TRY(find_leaf(self, root, key, &node));
    size_t index = leaf_search(&node, key, &found);
    if (found && !replace)
        return ARTFILE_EXISTS;
    entry item = {key.data, value.data, (uint32_t)key.size, (uint16_t)value.size, false};
    uint8_t pointer[LARGE_POINTER_BYTES];
    if (value.size > MAX_INLINE_VALUE) {
        TRY(space_store_value(&self->space, value, pointer));
        item = (entry){key.data, pointer, (uint32_t)key.size, sizeof pointer, true};
    }
    if (found) {
        entry stored = leaf_entry(&node, index);
        if (!stored.is_large && !item.is_large && stored.value_size == item.value_size)
            return overwrite_in_place(self, root, &node, &stored, &item);
        return merge_into_leaf(self, root, &node, &item, 1, &replacing);
    }
    bool completes_run = may_complete_run(&self->trail, &item);
    size_t size = leaf_size_with(&node, index, &item);
    TRY(size ? insert_in_place(self, root, &node, index, size, &item)
             : merge_into_leaf(self, root, &node, &item, 1, &replacing));
    return completes_run ? join_full_run(self, root, key, item.value_size) : 0;
}
