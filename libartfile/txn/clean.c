/* When to clean, and how much. A sweep takes each tree in the catalog's order, then the catalog,
 * then the segment table; the slot records how far it has come, so any writer carries on. */
#include "tree/sweep.h"
#include "txn/txn.h"

/* A step between these is the rank of a tree, plus one. */
#define STEP_IDLE 0u
#define STEP_CATALOG (UINT32_MAX - 1)
#define STEP_TABLE UINT32_MAX

/* Drafts take up to twice the room that they will take in the file. */
static uint64_t expected_size(const writer *self)
{
    return self->edit.space.allocated + self->edit.drafts.used / 2 + (uint64_t)2 * BLOCK_BYTES;
}

/* Each share of the sweep rewrites the routers on its way, however little it moves. So among the
 * smallest commits, one in several cleans for them all. Its number chooses it, through a hash that
 * no regular pattern of sizes can keep in step with. */
static uint64_t commits_to_clean_for(const writer *self)
{
    enum { SMALLEST_COMMITS = 6 * BLOCK_BYTES, SHARE_BITS = 3 };
    if (expected_size(self) > SMALLEST_COMMITS)
        return 1;
    uint64_t scattered = self->edit.space.txn * UINT64_C(0x9E3779B97F4A7C15);
    return scattered >> (64 - SHARE_BITS) == 0 ? 1u << SHARE_BITS : 0;
}

/* In proportion to what the commit writes anyway, so never to the size of the file. */
static int64_t sweep_budget(const writer *self)
{
    const double slowest = 1.0 / 32;
    const double fastest = 8;
    double square = self->cleaning.pressure * self->cleaning.pressure;
    double pace = slowest + (fastest - slowest) * square * square;
    uint64_t written = expected_size(self) * commits_to_clean_for(self);
    return (int64_t)smaller((uint64_t)(pace * (double)written), larger(self->memory / 2, MIB));
}

static int sweep_table(space *room, sweep *state)
{
    enum { COST_OF_A_PAGE = 64 };
    segment_table *table = &room->table;
    for (; state->budget > 0; state->rank++, state->budget -= COST_OF_A_PAGE) {
        if (state->rank >= table_page_count(table, 0))
            return ARTFILE_NOT_FOUND;
        for (page_number page = {0, state->rank}; page.level < table_height(table);
             page = (page_number){page.level + 1, page.index / PAGE_FANOUT}) {
            table_page known = *table_page_at(table, page);
            if (known.dirty ||
                !sweep_wants(state, room, ref_offset(known.ref), ref_size(known.ref)))
                continue;
            TRY(table_touch(table, page));
            state->budget -= (int64_t)ref_size(known.ref);
        }
    }
    return 0;
}

/* Gives 0 if the budget ran out, or ARTFILE_NOT_FOUND if the step is done. */
static int sweep_step(artfile_txn *txn, uint32_t *step, sweep *state)
{
    enum { COST_OF_A_TREE = 512 };
    editor *edit = &txn->writer->edit;
    if (*step == STEP_TABLE)
        return sweep_table(&edit->space, state);
    if (*step == STEP_CATALOG)
        return sweep_tree(edit, &txn->catalog, state);
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    artfile_tree *tree;
    state->budget -= COST_OF_A_TREE;
    int result = catalog_name_at(&txn->bytes, &txn->catalog, *step - 1, name);
    if (result == ARTFILE_NOT_FOUND)
        *step = STEP_CATALOG - 1;
    if (result == 0 && (result = txn_tree(txn, name, &tree)) == 0)
        return sweep_tree(edit, &tree->record.top.root, state);
    if (result == ARTFILE_DAMAGED)
        state->damaged_offset = ref_offset(txn->writer->base.catalog);
    return result == ARTFILE_DAMAGED || result == ARTFILE_TOO_NEW ? ARTFILE_NOT_FOUND : result;
}

/* On a full disk, what room is left belongs to the deletes. */
static bool has_room_to_clean(writer *self)
{
    space *room = &self->edit.space;
    return room->table.state_counts[SEGMENT_FREE] > 0 ||
           output_keep_reserve(&room->out, self->reserve_before) == 0;
}

int txn_clean(artfile_txn *txn, slot *commit)
{
    writer *self = txn->writer;
    uint32_t step = commit->sweep_step;
    if (self->cleaning.sparse_below == 0 || commits_to_clean_for(self) == 0 ||
        !has_room_to_clean(self))
        return 0;
    sweep state = {.rank = commit->sweep_rank,
                   .budget = sweep_budget(self),
                   .sparse_below = self->cleaning.sparse_below,
                   .damaged_offset = commit->damaged_offset};
    TRY(txn_check_readable(txn));
    if (step == STEP_IDLE) {
        /* If small commits have left this head idle, it alone would keep its segment. */
        TRY(space_close_head(&self->edit.space, ROUTER_HEAD));
        step++;
    }
    while (step != STEP_IDLE && state.budget > 0) {
        int result = sweep_step(txn, &step, &state);
        if (result < 0)
            return result;
        if (result == ARTFILE_NOT_FOUND) {
            step++;
            state.rank = 0;
        }
    }
    commit->sweep_step = step;
    commit->sweep_rank = state.rank;
    commit->damaged_offset = state.damaged_offset;
    return 0;
}
