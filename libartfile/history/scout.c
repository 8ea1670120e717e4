#include "history/scout.h"

#include "node/alike.h"

enum { MOST_SCOUTED = 48 };

typedef struct {
    view bytes[2];
    bool is_cold;
    size_t asked; /* pairs of nodes */
    size_t queued;
    reference queue[MOST_SCOUTED][2]; /* those that are both routers */
} scout;

static void ask_for(const scout *self, const view *bytes, reference ref)
{
    size_t size = ref_is_router(ref) ? router_likely_size(ref) : ref_size(ref);
    if (self->is_cold)
        view_request(bytes, ref_offset(ref), size);
    else if (view_holds(bytes, ref_offset(ref), size))
        prefetch_bytes(bytes->base + ref_offset(ref), size);
}

/* Where one router has more children left, it guesses that the next one is extra. */
static bool ask_for_children(scout *self, const router *a, const router *b)
{
    for (size_t i = 0, j = 0; i < a->count && j < b->count;) {
        size_t alike = routers_count_alike(a, i, b, j);
        i += alike;
        j += alike;
        if (i == a->count || j == b->count)
            break;
        if (self->asked++ == MOST_SCOUTED)
            return false;
        reference x = router_stored_child(a, i).ref, y = router_stored_child(b, j).ref;
        ask_for(self, &self->bytes[0], x);
        ask_for(self, &self->bytes[1], y);
        self->queue[self->queued][0] = x;
        self->queue[self->queued][1] = y;
        self->queued += ref_is_router(x) && ref_is_router(y);
        i++, j++;
        if (i < a->count && j + 1 < b->count &&
            router_stored_child(a, i).ref == router_stored_child(b, j + 1).ref)
            j++;
        else if (i + 1 < a->count && j < b->count &&
                 router_stored_child(a, i + 1).ref == router_stored_child(b, j).ref)
            i++;
    }
    return true;
}

bool scout_below(const view *older, const router *a, const view *newer, const router *b,
                 bool is_cold)
{
    scout self;
    self.bytes[0] = *older;
    self.bytes[1] = *newer;
    self.bytes[0].verify = self.bytes[1].verify = false;
    self.is_cold = is_cold;
    self.asked = self.queued = 0;
    bool is_whole = ask_for_children(&self, a, b);
    for (size_t next = 0; is_whole && next < self.queued; next++) {
        router x, y;
        if (router_open_stored(&self.bytes[0], &(edge){.ref = self.queue[next][0]}, &x) == 0 &&
            router_open_stored(&self.bytes[1], &(edge){.ref = self.queue[next][1]}, &y) == 0)
            is_whole = ask_for_children(&self, &x, &y);
    }
    return is_whole;
}
