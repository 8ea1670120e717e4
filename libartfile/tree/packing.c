#include "tree/packing.h"

#include "tree/walk.h"

static void add_value(packing *self, uint64_t size)
{
    self->bytes += size;
    for (unsigned shift = MIN_SEGMENT_SHIFT; shift <= MAX_SEGMENT_SHIFT; shift++) {
        segment_fit *fit = &self->fits[shift];
        uint64_t segment_bytes = UINT64_C(1) << shift;
        if (size > segment_bytes) {
            fit->long_values++;
            fit->tail_bytes += round_up(size, segment_bytes) - size;
        } else {
            fit->other_bytes += size;
            fit->largest_other = larger(fit->largest_other, size);
        }
    }
}

typedef struct {
    packing *sums;
    const view *bytes;
} census;

static int pass_router(void *context, const trail *at)
{
    (void)context, (void)at;
    return 0;
}

static int add_leaf(void *context, const trail *at)
{
    const census *self = context;
    self->sums->bytes += ref_size(at->end.ref);
    if (!ref_has_large_values(at->end.ref))
        return 0;
    leaf node;
    TRY(leaf_open(self->bytes, &at->end, &node));
    for (size_t i = 0; i < node.count; i++) {
        entry item = leaf_entry(&node, i);
        if (item.is_large)
            add_value(self->sums, load32(item.value + LARGE_SIZE));
    }
    return 0;
}

int packing_add_tree(packing *self, const view *bytes, const edge *root)
{
    static const visitor visit = {NULL, pass_router, add_leaf};
    view verifying = view_verifying(*bytes);
    return tree_walk(&verifying, root, &visit, &(census){self, &verifying});
}

/* A gap is smaller than the value that did not fit in it, and each long value makes at most one. */
uint64_t packing_gap_bound(const packing *self, unsigned shift)
{
    const segment_fit *fit = &self->fits[shift];
    return smaller(fit->other_bytes, fit->long_values * fit->largest_other);
}

/* Larger segments have a price too: cleaning tolerates a few of them as garbage. */
static uint64_t room_lost(const packing *self, unsigned shift, unsigned usual)
{
    enum { SLACK_SEGMENTS = 4 };
    uint64_t growth = (UINT64_C(1) << larger(shift, usual)) - (UINT64_C(1) << usual);
    return self->fits[shift].tail_bytes + packing_gap_bound(self, shift) + SLACK_SEGMENTS * growth;
}

unsigned packing_best_shift(const packing *self, unsigned usual)
{
    enum { TOLERATED_SHARE = 10, ALWAYS_TOLERATED = MIB };
    uint64_t tolerated = larger(self->bytes / TOLERATED_SHARE, ALWAYS_TOLERATED);
    unsigned best = usual;
    for (unsigned distance = 1; distance <= MAX_SEGMENT_SHIFT - MIN_SEGMENT_SHIFT; distance++) {
        if (room_lost(self, best, usual) <= tolerated)
            break;
        const unsigned shifts[] = {usual + distance, usual - distance};
        for (size_t i = 0; i < 2; i++)
            if (shifts[i] >= MIN_SEGMENT_SHIFT && shifts[i] <= MAX_SEGMENT_SHIFT &&
                room_lost(self, shifts[i], usual) < room_lost(self, best, usual))
                best = shifts[i];
    }
    return best;
}
