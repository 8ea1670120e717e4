#include "txn/lanes.h"

#include <stdatomic.h>

#include "base/bytes.h"
#include "base/memory.h"

/* Some processors fetch cache lines in pairs. */
enum { LANES = 64, BERTHS = 4, LANE_BYTES = 128 };

/* Any other word is a transaction's address. Taking and parking clear the bit UNUSED. */
enum { CLOSED = 0, UNUSED = 1, VACANT = 2 };

struct lane {
    atomic_uintptr_t berths[BERTHS];
    uint8_t apart[LANE_BYTES - BERTHS * sizeof(uintptr_t)];
};

struct lane_set {
    uint64_t opened;                        /* a bit for each lane that may have an open berth */
    uint8_t room[(1 + LANES) * LANE_BYTES]; /* the lanes, from the first aligned address on */
};

lane_set *lanes_create(void)
{
    return memory_zeroed(1, sizeof(lane_set));
}

static lane *lane_at(lane_set *set, size_t index)
{
    return (lane *)(void *)(set->room + -(uintptr_t)set->room % LANE_BYTES) + index;
}

static size_t my_index(void)
{
    static atomic_size_t threads;
    static _Thread_local size_t number;
    if (UNLIKELY(number == 0))
        number = ++threads;
    return number % LANES;
}

lane *lanes_mine(lane_set *set)
{
    return lane_at(set, my_index());
}

static artfile_txn *parked_in(uintptr_t word)
{
    word &= ~(uintptr_t)UNUSED;
    return word > VACANT ? (artfile_txn *)word : NULL; // NOLINT(performance-no-int-to-ptr)
}

artfile_txn *lane_take(lane *self)
{
    for (size_t i = 0; i < BERTHS; i++)
        for (uintptr_t word = self->berths[i]; parked_in(word);)
            if (atomic_compare_exchange_weak(&self->berths[i], &word, VACANT))
                return parked_in(word);
    return NULL;
}

bool lane_park(lane *self, artfile_txn *txn)
{
    for (size_t i = 0; i < BERTHS; i++)
        for (uintptr_t word = self->berths[i]; (word | UNUSED) == (VACANT | UNUSED);)
            if (atomic_compare_exchange_weak(&self->berths[i], &word, (uintptr_t)txn))
                return true;
    return false;
}

/* Only a holder of the mutex changes a closed berth. */
lane *lanes_open(lane_set *set)
{
    size_t index = my_index();
    lane *mine = lane_at(set, index);
    set->opened |= UINT64_C(1) << index;
    for (size_t i = 0; i < BERTHS; i++)
        if (mine->berths[i] == CLOSED)
            mine->berths[i] = VACANT;
    return mine;
}

void lanes_vacate(lane_set *set, lane_evictor *evict)
{
    for (uint64_t left = set->opened; left; left &= left - 1) {
        lane *each = lane_at(set, (size_t)__builtin_ctzll(left));
        for (size_t i = 0; i < BERTHS; i++) {
            uintptr_t word = each->berths[i];
            if (parked_in(word) && atomic_compare_exchange_strong(&each->berths[i], &word, VACANT))
                evict(parked_in(word));
        }
    }
}

void lanes_close(lane_set *set, lane_evictor *evict)
{
    for (; set->opened; set->opened &= set->opened - 1) {
        lane *each = lane_at(set, (size_t)__builtin_ctzll(set->opened));
        for (size_t i = 0; i < BERTHS; i++) {
            artfile_txn *parked = parked_in(atomic_exchange(&each->berths[i], CLOSED));
            if (parked)
                evict(parked);
        }
    }
}

/* Gives whether it stays open. If the word changes meanwhile, the berth is in use. */
static bool age_berth(atomic_uintptr_t *berth, lane_evictor *evict)
{
    uintptr_t word = *berth;
    if (word == CLOSED)
        return false;
    uintptr_t aged = word & UNUSED ? CLOSED : word | UNUSED;
    if (!atomic_compare_exchange_strong(berth, &word, aged) || aged != CLOSED)
        return true;
    if (parked_in(word))
        evict(parked_in(word));
    return false;
}

bool lanes_age(lane_set *set, lane_evictor *evict)
{
    for (uint64_t left = set->opened; left; left &= left - 1) {
        size_t index = (size_t)__builtin_ctzll(left);
        bool is_open = false;
        for (size_t i = 0; i < BERTHS; i++)
            is_open |= age_berth(&lane_at(set, index)->berths[i], evict);
        if (!is_open)
            set->opened &= ~(UINT64_C(1) << index);
    }
    return set->opened != 0;
}
