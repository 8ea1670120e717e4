#include "history/row_match.h"

#include "base/checksum.h"
#include "base/memory.h"

typedef enum { DELETING, INSERTING, NEAREST, RULE_COUNT } rule;

enum {
    DENSELY_NOTED = 256, /* rows; past them, only NOTED_PER_DOUBLING as the distance doubles */
    NOTED_PER_DOUBLING = 16,
    TABLE_SIZE = 2048, /* well above all that can be noted in 64 doublings */
    FIRST_BUDGET = 4,
};

/* A value that a search has met, and how many rows it had passed by then. */
typedef struct {
    uint64_t search; /* the place is free unless this is the current one */
    uint64_t distance;
    uint32_t hash;
} sighted_row;

struct row_matcher {
    artfile_bytes key; /* for which `chosen` holds; NULL `data` at first */
    uint8_t *key_buffer;
    size_t key_capacity;
    rule chosen;
    diff_pair trial; /* runs ahead of the diff, to try a rule */
    diff_pair scout; /* runs ahead of either, for NEAREST */
    uint64_t searches;
    sighted_row *sighted; /* a hash table for the older side, and then one for the newer */
};

void row_matcher_free(row_matcher *self)
{
    if (!self)
        return;
    pair_free(&self->trial);
    pair_free(&self->scout);
    free(self->key_buffer);
    free(self->sighted);
    free(self);
}

/* ---- The nearest rows that agree ---- */

/* One side's part in a search. */
typedef struct {
    diff_side *side;
    sighted_row *table;
    uint64_t passed; /* rows */
    bool has_row;    /* it has just passed one, with this hash */
    uint32_t hash;
} searcher;

static sighted_row *find_place(const row_matcher *self, sighted_row *table, uint32_t hash)
{
    size_t place = hash % TABLE_SIZE;
    while (table[place].search == self->searches && table[place].hash != hash)
        place = (place + 1) % TABLE_SIZE;
    return &table[place];
}

/* So a long stretch that was replaced is overrun by a sixteenth at most. */
static bool is_noted(uint64_t distance)
{
    return distance < DENSELY_NOTED ||
           distance >> __builtin_ctzll(distance) < (uint64_t)2 * NOTED_PER_DOUBLING;
}

static int pass_and_note(row_matcher *self, searcher *one)
{
    TRY(side_load_key(one->side));
    one->has_row = side_has_key(one->side, self->key);
    if (!one->has_row)
        return 0;
    TRY(side_load_value(one->side));
    one->hash = checksum_start(one->side->value.data, one->side->value.size);
    sighted_row *place = find_place(self, one->table, one->hash);
    if (place->search != self->searches && is_noted(one->passed))
        *place = (sighted_row){self->searches, one->passed, one->hash};
    one->passed++;
    side_pass_entries(one->side, 1);
    return 0;
}

/* At what distance the other side had the value that one has just passed, or UINT64_MAX. */
static uint64_t distance_in(const row_matcher *self, const searcher *other, const searcher *one)
{
    const sighted_row *place = find_place(self, other->table, one->hash);
    return one->has_row && place->search == self->searches ? place->distance : UINT64_MAX;
}

/* Equal hashes only end the gap. The rows there are then compared like any others. */
static bool find_agreement(const row_matcher *self, const searcher *a, const searcher *b,
                           uint64_t distance, row_gap *gap)
{
    uint64_t in_a = distance_in(self, a, b), in_b = distance_in(self, b, a);
    if (a->has_row && b->has_row && a->hash == b->hash)
        *gap = (row_gap){distance, distance};
    else
        *gap = in_b <= in_a ? (row_gap){distance, in_b} : (row_gap){in_a, distance};
    return distance > 0 && gap->deletes != UINT64_MAX && gap->inserts != UINT64_MAX;
}

/* If no rows agree, the gap is all that is left. Past the budget, it is just known to be larger. */
static int find_nearest(row_matcher *self, const diff_pair *at, uint64_t budget, row_gap *gap)
{
    if (!self->sighted)
        self->sighted = memory_zeroed((size_t)2 * TABLE_SIZE, sizeof *self->sighted);
    if (!self->sighted)
        return fail_no_memory();
    TRY(pair_copy(&self->scout, at));
    self->searches++;
    searcher a = {.side = &self->scout.older, .table = self->sighted, .has_row = true};
    searcher b = {.side = &self->scout.newer, .table = self->sighted + TABLE_SIZE};
    for (uint64_t distance = 0; distance <= budget && (a.has_row || b.has_row); distance++) {
        TRY(pass_and_note(self, &a));
        TRY(pass_and_note(self, &b));
        if (find_agreement(self, &a, &b, distance, gap))
            return 0;
    }
    *gap = (row_gap){a.passed, b.passed};
    return 0;
}

static int apply_rule(row_matcher *self, rule which, const diff_pair *at, uint64_t budget,
                      row_gap *gap)
{
    *gap = (row_gap){which == DELETING, which == INSERTING};
    return which == NEAREST ? find_nearest(self, at, budget, gap) : 0;
}

/* ---- Choosing a rule ---- */

static int pass_rows(diff_side *side, uint64_t count)
{
    for (; count > 0; count--) {
        TRY(side_load_key(side));
        if (side->state == PAST_ALL)
            break;
        side_pass_entries(side, 1);
    }
    return 0;
}

/* The trial's next gap, which is empty after the key's last row. */
static int find_trial_gap(row_matcher *self, rule which, uint64_t budget, row_gap *gap)
{
    diff_pair *trial = &self->trial;
    for (bool were_equal = true; were_equal;) {
        TRY(pair_pass_identical(trial, TO_A_LEAF_END));
        *gap = (row_gap){side_has_key(&trial->older, self->key),
                         side_has_key(&trial->newer, self->key)};
        if (!gap->deletes || !gap->inserts)
            return 0;
        TRY(pair_pass_if_equal(trial, &were_equal));
    }
    return apply_rule(self, which, trial, budget, gap);
}

/* Counts the changes that a rule finds, until they pass the budget. */
static int try_rule(row_matcher *self, rule which, const diff_pair *at, uint64_t budget,
                    uint64_t *changes)
{
    TRY(pair_copy(&self->trial, at));
    for (*changes = 0;;) {
        row_gap gap;
        TRY(find_trial_gap(self, which, budget - *changes, &gap));
        *changes += gap.deletes + gap.inserts;
        if (gap.deletes + gap.inserts == 0 || *changes > budget)
            return 0;
        TRY(pass_rows(&self->trial.older, gap.deletes));
        TRY(pass_rows(&self->trial.newer, gap.inserts));
    }
}

/* Two rules' counts differ by an even number, and neither is 0. So none beats a count of 2. */
static int choose_rule(row_matcher *self, const diff_pair *at)
{
    bool has_chosen = false;
    for (uint64_t budget = FIRST_BUDGET; !has_chosen; budget *= 4) {
        for (rule which = DELETING; which < RULE_COUNT && budget > 0; which++) {
            uint64_t changes;
            TRY(try_rule(self, which, at, budget, &changes));
            if (changes > budget)
                continue;
            has_chosen = true;
            self->chosen = which;
            budget = larger(changes, 2) - 2;
        }
    }
    return 0;
}

int row_matcher_find_gap(row_matcher **matcher, const diff_pair *at, row_gap *gap)
{
    if (!*matcher)
        *matcher = memory_zeroed(1, sizeof **matcher);
    row_matcher *self = *matcher;
    if (!self)
        return fail_no_memory();
    artfile_bytes key = at->older.key;
    if (!self->key.data || !bytes_are_equal(self->key, key)) {
        TRY(RESERVE(self->key_buffer, self->key_capacity, key.size + 1));
        copy_bytes(self->key_buffer, key.data, key.size);
        self->key = (artfile_bytes){self->key_buffer, key.size};
        TRY(choose_rule(self, at));
    }
    return apply_rule(self, self->chosen, at, UINT64_MAX, gap);
}
