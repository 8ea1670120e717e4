/* Many gets at once. A group of keys takes each step together, so that their waits overlap. */
#include "node/lookup/by_stem.h"
#include "tree/reach.h"
#include "txn/by_pair.h"
#include "txn/get_by_key.h"

/* How many leaves ahead of the one being searched are on their way. More would not fit the cache.
 */
enum { LEAVES_AHEAD = 3 };

_Static_assert((int)LOOKUP_GROUP <= (int)MOST_REACHED, "a group descends together");

typedef struct {
    artfile_tree *tree;
    const view *bytes;
    size_t count;
    const artfile_bytes *probes; /* in a unique tree, the keys */
    artfile_bytes *values;
} group;

static int note_absence(int result, artfile_bytes *value)
{
    if (result == ARTFILE_NOT_FOUND)
        *value = (artfile_bytes){NULL, 0};
    return result < 0 ? result : 0;
}

static int finish_plainly(const group *self, const edge *leaves)
{
    for (size_t i = 0; i < smaller(self->count, LEAVES_AHEAD); i++)
        reach_prefetch_leaf(self->bytes, &leaves[i]);
    for (size_t i = 0; i < self->count; i++) {
        if (i + LEAVES_AHEAD < self->count)
            reach_prefetch_leaf(self->bytes, &leaves[i + LEAVES_AHEAD]);
        artfile_bytes *value = &self->values[i];
        int result = (self->tree->record.top.has_pairs ? pairs_get_from_leaf : get_from_leaf)(
            self->tree, self->bytes, &leaves[i], self->probes[i], value);
        TRY(note_absence(result, value));
    }
    return 0;
}

static void start_at_root(const group *self, edge *at)
{
    for (size_t i = 0; i < self->count; i++)
        at[i] = self->tree->record.top.root;
}

static int get_all_plainly(const group *self, bool is_cold)
{
    edge at[LOOKUP_GROUP];
    start_at_root(self, at);
    TRY(reach_leaves(self->bytes, self->count, self->probes, is_cold, at));
    return finish_plainly(self, at);
}

/* The fast lookup's way back to the plain one. `fast` comes first, so that it leads to the rest. */
typedef struct {
    lookup_tree fast;
    const artfile_tree *tree;
} fallback;

static int fall_back(const lookup_tree *fast, const uint8_t *probe, size_t size,
                     artfile_bytes *value)
{
    const artfile_tree *tree = ((const fallback *)fast)->tree;
    return get_plainly_from(tree, fast->bytes, &tree->record.top.root, (artfile_bytes){probe, size},
                            value);
}

static int finish_rows(const group *self, const lookup_tree *fast, const reference *leaves)
{
    for (size_t i = 0; i < smaller(self->count, LEAVES_AHEAD); i++)
        stem_prefetch(fast, leaves[i]);
    for (size_t i = 0; i < self->count; i++) {
        if (i + LEAVES_AHEAD < self->count)
            stem_prefetch(fast, leaves[i + LEAVES_AHEAD]);
        artfile_bytes probe = self->probes[i], *value = &self->values[i];
        int result =
            self->tree->record.top.has_pairs
                ? pairs_get_from_reference(self->tree, self->bytes, leaves[i], probe, value)
                : get_row_from_stored_leaf(fast, leaves[i], probe, value);
        if (UNLIKELY(result == LOOKUP_UNDECIDED))
            result = fall_back(fast, probe.data, probe.size, value);
        TRY(note_absence(result, value));
    }
    return 0;
}

/* Each key starts from a stored node. */
static int get_all_quickly(const group *self, reference *refs)
{
    const artfile_tree *tree = self->tree;
    fallback way = {lookup_tree_of(self->bytes, 0, fall_back), tree};
    const lookup_functions *lookup = lookup_choose(tree->record.top.is_hot);
    if (!tree->record.non_unique)
        return lookup->group(&way.fast, self->count, self->probes, refs, self->values);
    lookup->reach_group(&way.fast, self->count, self->probes, refs);
    return finish_rows(self, &way.fast, refs);
}

/* The keys that leave the drafts go to the front, and those that end in a draft leaf to the back.
 */
static int get_all_past_drafts(const group *self)
{
    edge at[LOOKUP_GROUP], draft_leaves[LOOKUP_GROUP];
    reference refs[LOOKUP_GROUP];
    artfile_bytes probes[LOOKUP_GROUP], values[LOOKUP_GROUP];
    uint8_t places[LOOKUP_GROUP];
    start_at_root(self, at);
    reach_all_past_drafts(self->count, self->probes, at);
    size_t front = 0, back = self->count;
    for (size_t i = 0; i < self->count; i++) {
        size_t place = at[i].draft ? --back : front++;
        places[i] = (uint8_t)place;
        probes[place] = self->probes[i];
        refs[place] = at[i].ref;
        draft_leaves[place] = at[i];
    }
    group stored = {self->tree, self->bytes, front, probes, values};
    group drafts = {self->tree, self->bytes, self->count - front, probes + front, values + front};
    TRY(get_all_quickly(&stored, refs));
    TRY(finish_plainly(&drafts, draft_leaves + front));
    for (size_t i = 0; i < self->count; i++)
        self->values[i] = values[places[i]];
    return 0;
}

static int get_group(const group *self)
{
    const edge *root = &self->tree->record.top.root;
    bool is_cold = view_is_cold(self->bytes);
    if (is_cold || self->bytes->verify)
        return get_all_plainly(self, is_cold);
    if (root->draft)
        return get_all_past_drafts(self);
    reference refs[LOOKUP_GROUP];
    for (size_t i = 0; i < self->count; i++)
        refs[i] = root->ref;
    return get_all_quickly(self, refs);
}

/* These two take as many of the keys as make a group, and leave that number in its count. They stop
 * at a key that is unusual, so they may take none. */

static int get_some_values(group *self, const artfile_bytes *keys)
{
    size_t taken = 0;
    while (taken < self->count && keys[taken].data && keys[taken].size <= ARTFILE_MAX_KEY_SIZE)
        taken++;
    self->count = taken;
    self->probes = keys;
    return get_group(self);
}

NEVER_INLINE int get_some_rows(group *self, const artfile_bytes *keys)
{
    uint8_t room[2 * PROBE_ROOM];
    artfile_bytes probes[LOOKUP_GROUP];
    size_t taken = 0;
    for (size_t used = 0; taken < self->count; used += probes[taken++].size) {
        artfile_bytes key = keys[taken];
        if (!key.data || key.size > sizeof room || probe_room(key) > sizeof room - used)
            break;
        probes[taken] = self->tree->record.top.has_pairs
                            ? stored_pair(key, (artfile_bytes){0}, room + used)
                            : row_probe(self->tree, key, room + used);
    }
    self->count = taken;
    group rows = *self;
    rows.probes = probes;
    return get_group(&rows);
}

int get_many_by_key(artfile_tree *tree, size_t count, const artfile_bytes *keys,
                    artfile_bytes *values)
{
    for (size_t done = 0; done < count;) {
        group next = {tree, &tree->txn->for_lookups, smaller(count - done, LOOKUP_GROUP), NULL,
                      values + done};
        TRY(tree->record.non_unique ? get_some_rows(&next, keys + done)
                                    : get_some_values(&next, keys + done));
        if (next.count == 0)
            TRY(note_absence(get_by_key(tree, keys[done], &values[done]), &values[done]));
        done += larger(next.count, 1);
    }
    return 0;
}
