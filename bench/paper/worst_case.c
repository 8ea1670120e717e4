/* Sizes here follow the format's specification, not the library's code. */
#include "worst_case.h"

#include <math.h>
#include <string.h>

#include "format/format.h"

enum {
    REFERENCE_BYTES = 8,
    NARROW_COUNT = 2,
    WIDE_COUNT = 4,
    ART_BOUND_BYTES = 1,
    HOT_BIT_BYTES = 4,
    TAG_BYTES = 1,
    OFFSET_BYTES = 2,
    SUFFIX_SIZE_BYTES = 2,
    /* A router of n children has n - 1 branches, and a tree has one leaf more than branches. */
    HOT_MAX_BRANCHES = HOT_MAX_CHILDREN - 1,
};

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

/* ---- Routers ---- */

/* At most. The writer takes the smallest kind that fits, and can narrow a Node256 further. */
static size_t art_router_size(size_t children, size_t count_width)
{
    size_t references = children * REFERENCE_BYTES, bounds = children * ART_BOUND_BYTES;
    size_t size = children <= 4    ? NODE4_REFERENCES + references
                  : children <= 16 ? NODE16_REFERENCES + references
                  : children <= 48 ? NODE48_REFERENCES + references + bounds
                                   : NODE256_REFERENCES + MAX_CHILDREN * REFERENCE_BYTES + bounds;
    return round_up(size + children * (CHECKSUM_BYTES + count_width), NODE_ALIGNMENT);
}

static double art_branch_cost(size_t children, size_t count_width)
{
    return (double)art_router_size(children, count_width) / (double)(children - 1);
}

static size_t worst_art_fan_out(size_t count_width)
{
    size_t worst = 2;
    for (size_t children = 3; children <= MAX_CHILDREN; children++)
        if (art_branch_cost(children, count_width) > art_branch_cost(worst, count_width))
            worst = children;
    return worst;
}

/* At its largest, when each branch tests a bit of another, distant byte. */
static double hot_router_size(size_t children)
{
    size_t bits = children - 1;
    size_t lanes = bits <= 8 ? 8 : bits <= 16 ? 16 : 32;
    size_t positions = bits > 1 ? 2 * lanes : 0;
    size_t partial_keys = round_up(children * lanes / 8, 8);
    size_t each = REFERENCE_BYTES + CHECKSUM_BYTES + WIDE_COUNT + HOT_BIT_BYTES;
    return (double)round_up(HOT_MASKS + lanes + positions + partial_keys + children * each,
                            NODE_ALIGNMENT);
}

/* Every branch pays the rate of a full router. What that leaves of a lowest router is shared by its
 * own leaves. A higher one starts only when routers with at least HOT_MAX_BRANCHES overflow, and
 * they stay its children, so what is left of it is shared by those branches. */
static double hot_bound(void)
{
    double rate = hot_router_size(HOT_MAX_CHILDREN) / HOT_MAX_BRANCHES;
    double lowest = 0, higher = 0;
    for (size_t children = 2; children <= HOT_MAX_CHILDREN; children++) {
        double left = hot_router_size(children) - rate * (double)(children - 1);
        lowest = fmax(lowest, left / (double)children);
        higher = fmax(higher, left / HOT_MAX_BRANCHES);
    }
    return rate + lowest + higher;
}

double router_overhead_bound(bool is_hot)
{
    return is_hot ? hot_bound() : art_branch_cost(worst_art_fan_out(WIDE_COUNT), WIDE_COUNT);
}

/* ---- Leaves ---- */

/* A leaf of one entry is the worst, since more entries share the header. A load makes it a fixed
 * leaf. Deletes can leave a mixed one, and a large value needs one. */
static size_t lone_entry_overhead(tree_history history)
{
    size_t mixed = history >= UPDATED ? 2 * OFFSET_BYTES + SUFFIX_SIZE_BYTES : 0;
    size_t pointer = history >= WITH_LARGE_VALUES ? LARGE_POINTER_BYTES : 0;
    return LEAF_PREFIX + TAG_BYTES + mixed + pointer;
}

double leaf_overhead_bound(tree_history history)
{
    return (double)(lone_entry_overhead(history) + NODE_ALIGNMENT - 1);
}

double overhead_per_key(const artfile_tree_stats *stats)
{
    uint64_t overhead = stats->live_bytes - stats->stored_key_bytes - stats->value_bytes;
    return (double)overhead / (double)stats->keys;
}

/* ---- Keys that come close ---- */

enum {
    LEAST_KEYS = 1000,
    BRANCHING_BYTES = LEAST_KEYS / 2 + 1,
    TAIL_BYTES = 2100, /* two of these do not fit in a leaf */
    LARGE_VALUE_BYTES = 2048,
    KEY_ROOM = BRANCHING_BYTES + TAIL_BYTES + NODE_ALIGNMENT + 1,
};

typedef struct {
    size_t fan_out; /* or 0 for HOT */
    size_t count, key_size;
    uint8_t key[KEY_ROOM];
} adversary;

static adversary adversary_for(const artfile_tree *tree, tree_history history)
{
    adversary self = {.count = LEAST_KEYS, .key_size = BRANCHING_BYTES + TAIL_BYTES};
    while ((lone_entry_overhead(history) + self.key_size) % NODE_ALIGNMENT != 1)
        self.key_size++;
    if (artfile_tree_layout(tree) == ARTFILE_LAYOUT_HOT)
        return self;
    self.fan_out = worst_art_fan_out(NARROW_COUNT);
    for (self.count = 1; self.count < LEAST_KEYS;)
        self.count *= self.fan_out;
    return self;
}

/* Under ART, every router has the worst fan-out. Under HOT, pairs of keys leave a path of zeros one
 * byte after another, so each pair gets a router and those above them have the widest kind. */
static artfile_bytes worst_key(adversary *self, size_t index)
{
    memset(self->key, 0, sizeof self->key);
    if (self->fan_out) {
        for (uint8_t *digit = self->key; index > 0; index /= self->fan_out)
            *digit++ = (uint8_t)(index % self->fan_out);
    } else {
        self->key[index / 2] = 0x80;
        self->key[index / 2 + 1] = (uint8_t)(index % 2);
    }
    return (artfile_bytes){self->key, self->key_size};
}

static int load_keys(adversary *self, artfile_tree *tree, artfile_bytes value)
{
    artfile_bulk *bulk;
    int result = artfile_bulk_begin(tree, NULL, &bulk);
    if (result != 0)
        return result;
    for (size_t i = 0; i < self->count && result == 0; i++)
        result = artfile_bulk_add(bulk, worst_key(self, i), value);
    if (result == 0)
        return artfile_bulk_finish(bulk);
    artfile_bulk_abort(bulk);
    return result;
}

/* A longer key with a value of another size makes each leaf a mixed one, and then goes again. */
static int put_keys(adversary *self, artfile_tree *tree, artfile_bytes value)
{
    int result = 0;
    for (size_t i = 0; i < self->count && result == 0; i++)
        result = artfile_put(tree, worst_key(self, i), value, 0);
    for (size_t i = 0; i < self->count && result == 0; i++) {
        artfile_bytes longer = worst_key(self, i);
        longer.size++;
        result = artfile_put(tree, longer, (artfile_bytes){"x", 1}, 0);
        if (result == 0)
            result = artfile_delete(tree, longer);
    }
    return result;
}

int fill_with_worst_keys(artfile_tree *tree, tree_history history)
{
    static const uint8_t zeros[LARGE_VALUE_BYTES];
    adversary self = adversary_for(tree, history);
    artfile_bytes value = {zeros, history == WITH_LARGE_VALUES ? sizeof zeros : 0};
    return history == BULK_BUILT ? load_keys(&self, tree, value) : put_keys(&self, tree, value);
}
