/* Adding entries, one at a time or a leaf's worth at a time. */
#include "tree/layout.h"

void tree_add_to_counts(editor *self, edge *root, int64_t change)
{
    for (size_t depth = 0; depth < self->trail.depth; depth++)
        draft_edge_at(self, root, depth)->count += (uint64_t)change;
}

/* `target` ends the trail, which is thawed. */
static int put_subtree(editor *self, edge *root, edge *target, edge subtree)
{
    tree_add_to_counts(self, root, (int64_t)(subtree.count - target->count));
    *target = subtree;
    return self->trail.depth > 0 && ref_is_router(subtree.ref) ? self->layout->adopt(self, root)
                                                               : 0;
}

int tree_rewrite_leaf(editor *self, edge *root, const entry *entries, size_t count,
                      room_wanted room)
{
    edge *target;
    edge built;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &target));
    TRY(build_subtree(self, entries, count, room, &built));
    TRY(draft_discard(self, target));
    return put_subtree(self, root, target, built);
}

/* Leaves the trail at the leaf where the key belongs. If the key is new to the routers, that may be
 * an empty one, which the caller must fill. */
static int find_leaf(editor *self, edge *root, artfile_bytes key, leaf *node)
{
    trail *way = &self->trail;
    TRY(trail_follow(way, &self->bytes, root, key));
    TRY(leaf_open(&self->bytes, &way->end, node));
    if (UNLIKELY(leaf_has_pairs(node) != self->has_pairs) && node->count > 0)
        return fail_leaf_sort(&self->bytes, way->end.ref);
    divergence left = trail_divergence(way, node, key);
    if (LIKELY(left.depth == way->depth))
        return 0;
    TRY(self->layout->make_room(self, root, node, left));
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
    return dropped->is_large ? large_value_release(self, dropped->value) : 0;
}

/* A run of keys will not come back to fill a half-empty leaf. */
static room_wanted room_for(const editor *self, const entry_list *old, const entry *first_added,
                            const entry *last_added)
{
    if (old->count == 0 ||
        key_compare(entry_key(&old->entries[old->count - 1]), entry_key(first_added)) < 0)
        return ROOM_AT_END;
    return fingers_are_lucky(&self->fingers) &&
                   key_compare(entry_key(last_added), entry_key(old->entries)) < 0
               ? ROOM_AT_START
               : ROOM_ON_BOTH_SIDES;
}

static int merge_into_leaf(editor *self, edge *root, const leaf *node, const entry *added,
                           size_t count, const merge_rule *rule)
{
    entry_list *old = &self->old_entries;
    entry_list *merged = &self->new_entries;
    TRY(entry_list_reserve(old, node->count, leaf_unpacked_room(node)));
    TRY(entry_list_reserve(merged, node->count + count, 0));
    entry_list_append_leaf(old, node, old->bytes);
    const entry *stored = old->entries;
    const entry *stored_end = stored + old->count;
    const entry *added_end = added + count;
    room_wanted room = room_for(self, old, added, added_end - 1);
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
    return tree_rewrite_leaf(self, root, merged->entries, (size_t)(out - merged->entries), room);
}

/* How many of the entries go to the trail's leaf, as the first does. */
static size_t count_for_leaf(const trail *way, const entry *entries, size_t count)
{
    if (way->depth == 0)
        return count;
    const frame *parent = &way->frames[way->depth - 1];
    bit_position above = trail_bit(way, way->depth - 1);
    size_t taken = 1;
    for (; taken < count; taken++) {
        artfile_bytes key = entry_key(entries + taken);
        bit_position bit = key_parting(entry_key(entries), key);
        /* An ART leaf takes a range of bytes. */
        if (bit < above || (byte_of_bit(bit) == byte_of_bit(above) &&
                            router_find(&parent->node, key) != parent->index))
            break;
    }
    return taken;
}

int tree_merge_some(editor *self, tree_top *top, const entry *entries, size_t count,
                    const merge_rule *rule, size_t *taken)
{
    edge *root = &top->root;
    TRY(editor_select_tree(self, top));
    leaf node;
    TRY(find_leaf(self, root, entry_key(entries), &node));
    *taken = count_for_leaf(&self->trail, entries, count);
    return merge_into_leaf(self, root, &node, entries, *taken, rule);
}

static int put_in_place(editor *self, edge *root, leaf *node, leaf_place at, size_t size,
                        const entry *item)
{
    edge *target;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &target));
    TRY(draft_thaw_leaf(self, target, node, size));
    leaf_parse(target->draft, node);
    if (at.found)
        return draft_replace_entry(self, target, node, at.index, item);
    target->ref = leaf_reference(node, leaf_insert(node, target->draft, at.index, item));
    target->count++;
    tree_add_to_counts(self, root, 1);
    return 0;
}

typedef struct {
    bool is_before;
    bit_position parting;
    leaf_plan plan;
} new_neighbour;

/* Whether a new entry should get a leaf of its own, because the one that it belongs in is full. */
static bool plan_neighbour(const editor *self, const leaf *node, leaf_place at, const entry *item,
                           bool fits, new_neighbour *made)
{
    bool is_run = fingers_are_lucky(&self->fingers);
    made->is_before = at.index == 0 && is_run;
    if (node->count == 0 || at.found || !(made->is_before || at.index == node->count))
        return false;
    if (fits && !(is_run && leaf_is_done(node, at, item)))
        return false;
    bool is_hot = self->layout->is_hot;
    made->parting =
        parting_for(is_hot, leaf_parting(node, at.index - !made->is_before, entry_key(item)));
    return leaf_plan_beside(node, item, made->parting, is_hot, fits, &made->plan);
}

/* The full leaf stays as it is, even if it is stored. */
static int put_beside(editor *self, edge *root, const leaf *node, const new_neighbour *planned,
                      const entry *item)
{
    bool is_before = planned->is_before;
    bit_position parting = planned->parting;
    size_t position = byte_of_bit(parting);
    unsigned bound =
        is_before ? leaf_symbol(node, 0, position) : key_symbol(entry_key(item), position);
    edge *target;
    edge pair[2];
    edge built;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &target));
    TRY(draft_new_leaf(self, &planned->plan, item, &pair[!is_before]));
    pair[is_before] = *target;
    self->builder.count = self->builder.depth = 0;
    TRY(builder_add(self, &self->builder, &pair[0], 0, 0));
    TRY(builder_add(self, &self->builder, &pair[1], parting, (uint8_t)(bound - 1)));
    TRY(builder_finish(self, &self->builder, &built));
    return put_subtree(self, root, target, built);
}

static int put_in_leaf(editor *self, edge *root, leaf *node, leaf_place at, const entry *item)
{
    static const merge_rule replacing = {.replace = true};
    size_t size = leaf_size_with(node, at, item);
    new_neighbour planned;
    if (plan_neighbour(self, node, at, item, size > 0, &planned))
        return put_beside(self, root, node, &planned, item);
    return size ? put_in_place(self, root, node, at, size, item)
                : merge_into_leaf(self, root, node, item, 1, &replacing);
}

/* Copies the entries of some children, and says whether they are a run of all 256 last bytes. */
static int gather_run(editor *self, const router *parent, child_span span, const entry *item,
                      bool *is_run)
{
    *is_run = false;
    uint64_t count = 0;
    for (size_t i = span.first; i <= span.last; i++)
        count += router_child_count(parent, i);
    if (count != FULL_RUN_ENTRIES)
        return 0;
    entry_list *run = &self->old_entries;
    TRY(entry_list_reserve(run, count, count * (item->key_size + 1 + item->value_size)));
    uint8_t *bytes = run->bytes;
    for (size_t i = span.first; i <= span.last; i++) {
        edge child = router_child(parent, i);
        leaf node;
        if (!ref_has_even_entries(child.ref))
            return 0;
        TRY(leaf_open(&self->bytes, &child, &node));
        entry first = leaf_entry(&node, 0);
        if (first.value_size != item->value_size || run->count + node.count > count ||
            node.prefix.size + first.key_size != item->key_size)
            return 0;
        bytes = entry_list_append_leaf(run, &node, bytes);
    }
    *is_run = true;
    return 0;
}

static bool ends_at_last_byte(const trail *way, const entry *item)
{
    return way->depth > 0 && byte_of_bit(trail_bit(way, way->depth - 1)) + 1 == item->key_size;
}

/* Keys that came in no order may have just completed a run of all 256 last bytes, which one
 * leaf holds in less room and with no router. */
static int join_full_run(editor *self, edge *root, const entry *item)
{
    trail *way = &self->trail;
    TRY(trail_follow(way, &self->bytes, root, entry_key(item)));
    if (!ends_at_last_byte(way, item))
        return 0;
    const frame *parent = &way->frames[way->depth - 1];
    child_span span =
        router_span_from(&parent->node, parent->index, first_bit_of(item->key_size - 1) + 1);
    bool is_run;
    TRY(gather_run(self, &parent->node, span, item, &is_run));
    if (!is_run)
        return 0;
    edge *target;
    TRY(draft_thaw_trail(self, root, way->depth, &target));
    for (size_t i = span.first; i <= span.last; i++) {
        edge child = router_child(&parent->node, i);
        TRY(draft_discard(self, &child));
    }
    edge joined;
    TRY(build_subtree(self, self->old_entries.entries, self->old_entries.count, ROOM_AT_END,
                      &joined));
    return self->layout->replace_span(self, root, span, joined);
}

static bool trail_may_complete_run(const trail *way, const leaf *node, const entry *item)
{
    return way->depth > 0 &&
           may_complete_run(&way->frames[way->depth - 1].from,
                            byte_of_bit(trail_bit(way, way->depth - 1)), node->count, item);
}

int tree_put_by_trail(editor *self, tree_top *top, const put_request *put)
{
    edge *root = &top->root;
    TRY(editor_select_tree(self, top));
    leaf node;
    TRY(find_leaf(self, root, put->key, &node));
    leaf_place at =
        leaf_place_key(&node, put->key, key_shared_size(put->key, node.prefix), NO_HINT);
    if (at.found && !put->replace)
        return ARTFILE_EXISTS;
    uint8_t pointer[LARGE_POINTER_BYTES];
    entry item = entry_for(put->key, put->value, pointer);
    if (item.is_large) {
        entry replaced = at.found ? leaf_entry(&node, at.index) : (entry){0};
        TRY(large_value_place(self, put->value, &replaced, put->most_held, pointer));
    }
    bool completes_run = !at.found && trail_may_complete_run(&self->trail, &node, &item);
    TRY(put_in_leaf(self, root, &node, at, &item));
    return completes_run ? join_full_run(self, root, &item) : 0;
}

int tree_put(editor *self, tree_top *top, artfile_bytes key, artfile_bytes value, bool replace)
{
    return tree_put_by_trail(self, top, &(put_request){key, value, replace, 0});
}
