#include "storage/space.h"

#include "base/checksum.h"
#include "base/invariant.h"

static int open_head(space *self, head_name name, uint64_t next)
{
    const segment_table *table = &self->table;
    self->heads[name] = (head){0};
    if (next == 0)
        return 0;
    size_t index = segment_of(table, next);
    if (next % BLOCK_BYTES || next < SEGMENTS_START || next > self->length ||
        index >= table->count ||
        segment_start(table, index + 1) - next > table->segments[index].live)
        return fail_damaged(self->out.path, next, "the root slot's head is not in a live segment");
    self->heads[name] = (head){.next = next, .end = segment_start(table, index + 1)};
    return 0;
}

int space_begin(space *self, const view *bytes, const slot *base, uint64_t txn)
{
    if (self->table.loaded_txn != base->txn || self->table.dirty_count > 0)
        self->lowest_free = 0;
    TRY(table_load(&self->table, bytes, base));
    for (size_t i = 0; i < HEAD_COUNT; i++)
        if (self->paddings[i].txn != base->txn)
            self->paddings[i].size = 0;
    self->txn = txn;
    self->length = base->length;
    self->allocated = 0;
    self->floor = 0;
    self->short_lived = MAIN_HEAD;
    self->readers_listed = false;
    self->out.size = 0;
    TRY(open_head(self, MAIN_HEAD, base->heads[MAIN_HEAD]));
    return open_head(self, ROUTER_HEAD, base->heads[ROUTER_HEAD]);
}

void space_resume(space *self)
{
    for (size_t i = 0; i < HEAD_COUNT; i++) {
        head *at = &self->heads[i];
        uint32_t size = self->paddings[i].size;
        if (at->next &&
            segment_of(&self->table, at->next - size) == segment_of(&self->table, at->next))
            at->padding = size;
    }
}

void space_free(space *self)
{
    table_free(&self->table);
    region_free(&self->out.buffer);
    free(self->readers.ranges);
    free(self->tagged.ranges);
}

int space_set_segment_size(space *self, const view *bytes, unsigned shift)
{
    if (shift == self->table.shift)
        return 0;
    self->table.shift = shift;
    uint8_t header[HEADER_BYTES];
    memcpy(header, bytes->base, sizeof header);
    store32(header + HEADER_SEGMENT_SHIFT, shift);
    store32(header + HEADER_CHECKSUM, checksum_of(header, HEADER_CHECKSUM, 0));
    return output_copy(&self->out, 0, header, sizeof header);
}

static void mark_free(space *self, size_t index)
{
    table_set_state(&self->table, index, SEGMENT_FREE);
    self->lowest_free = smaller(self->lowest_free, index);
}

void space_free_unseen(space *self, size_t index)
{
    segment_note *note = undo_log_find(&self->table.undo, index);
    if (note && note->state > SEGMENT_FREE)
        note->is_kept_empty = true;
    else if (self->table.states[index] == SEGMENT_RETIRED)
        mark_free(self, index);
}

int space_reclaim(space *self)
{
    const segment_table *table = &self->table;
    if (self->readers_listed)
        return 0;
    self->readers.count = 0;
    TRY(self->list_readers(self->context, &self->readers));
    txn_set_sort(&self->readers);
    self->readers_listed = true;
    for (size_t index = 0, left = table->state_counts[SEGMENT_RETIRED]; left > 0; left--, index++) {
        const uint8_t *state = memchr(table->states + index, SEGMENT_RETIRED, table->count - index);
        index = (size_t)(state - table->states);
        const segment *record = &table->segments[index];
        if (record->born == self->txn && table->undo.depth > 0)
            continue; /* S5 */
        if (!txn_set_meets(&self->tagged, record->born, record->emptied) &&
            !txn_set_meets(&self->readers, record->born, record->emptied))
            mark_free(self, index);
    }
    return 0;
}

static bool is_reusable(const segment_table *table, size_t index)
{
    return index >= table->count || table->states[index] <= SEGMENT_FREE;
}

/* The lowest run of reusable segments, which may pass the table's end. Low ones first, so that the
 * end of the file empties. */
static size_t lowest_run(space *self, size_t count)
{
    const segment_table *table = &self->table;
    while (!is_reusable(table, self->lowest_free))
        self->lowest_free++;
    size_t first = smaller(larger(self->lowest_free, self->floor), table->count);
    for (size_t index = first; index < first + count; index++)
        if (!is_reusable(table, index))
            first = index + 1;
    return first;
}

static int find_run(space *self, size_t count, size_t *first)
{
    const segment_table *table = &self->table;
    *first = lowest_run(self, count);
    bool takes_disk = *first + count > table->count || table->states[*first] == SEGMENT_HOLE;
    if (!takes_disk || table->state_counts[SEGMENT_RETIRED] == 0)
        return 0;
    TRY(space_reclaim(self));
    *first = lowest_run(self, count);
    return 0;
}

static int take_run(space *self, size_t first, size_t count)
{
    if (segment_start(&self->table, first + count) + GUARD_BYTES > FORMAT_MAX_LENGTH)
        return fail(ARTFILE_TOO_LARGE, "%s: an index cannot pass 64 TiB", self->out.path);
    segment whole = {.live = (uint32_t)segment_size(&self->table), .born = self->txn};
    for (size_t index = first; index < first + count; index++) {
        ASSERT_INVARIANT(S4, is_reusable(&self->table, index));
        TRY(table_set(&self->table, index, whole));
    }
    return 0;
}

int space_release(space *self, uint64_t offset, uint64_t size)
{
    segment_table *table = &self->table;
    while (size > 0) {
        size_t index = segment_of(table, offset);
        uint64_t part = smaller(size, segment_start(table, index + 1) - offset);
        if (index >= table->count || table->segments[index].live < part)
            return fail_damaged(self->out.path, offset,
                                "the segment table does not count these %" PRIu64 " bytes", part);
        segment record = table->segments[index];
        record.live -= (uint32_t)part;
        record.emptied = record.live ? 0 : self->txn;
        TRY(table_set(table, index, record));
        if (record.live == 0 && record.born == self->txn)
            space_free_unseen(self, index);
        offset += part;
        size -= part;
    }
    return 0;
}

/* Takes a head to a block boundary. The caller writes the zeros. */
static int skip_padding(space *self, head *at, uint64_t *offset, size_t *size)
{
    *offset = at->next;
    *size = at->unpadded ? round_up(at->next + LOAD_REACH, BLOCK_BYTES) - at->next : 0;
    at->next += *size;
    at->unpadded = false;
    if (*size > 0)
        self->paddings[at - self->heads] = (padding_note){self->txn, (uint32_t)*size};
    if (at->next == at->end)
        *at = (head){0};
    return space_release(self, *offset, *size);
}

static int pad(space *self, head *at)
{
    uint64_t offset;
    size_t size;
    TRY(skip_padding(self, at, &offset, &size));
    return output_zero(&self->out, offset, size);
}

/* Padding the first run now saves returning to it with a write of its own. */
int space_begin_second_run(space *self)
{
    self->short_lived = ROUTER_HEAD;
    return pad(self, &self->heads[MAIN_HEAD]);
}

int space_close_head(space *self, head_name name)
{
    head *at = &self->heads[name];
    TRY(pad(self, at));
    head rest = *at;
    *at = (head){0};
    return space_release(self, rest.next, rest.end - rest.next);
}

bool space_is_head(const space *self, size_t index)
{
    uint64_t end = segment_start(&self->table, index + 1);
    return self->heads[MAIN_HEAD].end == end || self->heads[ROUTER_HEAD].end == end;
}

uint64_t space_live(const space *self)
{
    uint64_t live = self->table.live;
    for (size_t i = 0; i < HEAD_COUNT; i++)
        live -= smaller(live, self->heads[i].end - self->heads[i].next);
    return live;
}

static size_t segments_for(const segment_table *table, uint64_t size)
{
    return round_up(size, segment_size(table)) >> table->shift;
}

/* Where the next segment adjoins, the head runs on into it, and a node may lie across the two. */
static int advance_head(space *self, head_name name, size_t size)
{
    const segment_table *table = &self->table;
    head *at = &self->heads[name];
    size_t count = segments_for(table, size);
    size_t first;
    TRY(find_run(self, count, &first));
    bool is_fresh = first >= table->count || table->states[first] == SEGMENT_HOLE;
    if (at->end == segment_start(table, first)) {
        count = segments_for(table, at->next + size - at->end);
        TRY(take_run(self, first, count));
    } else {
        TRY(take_run(self, first, count));
        TRY(space_close_head(self, name));
        at->next = segment_start(table, first);
    }
    at->end = segment_start(table, first + count);
    at->is_fresh = is_fresh;
    return 0;
}

static void note_allocation(space *self, uint64_t size, uint64_t end)
{
    self->allocated += size;
    self->length = larger(self->length, round_up(end, BLOCK_BYTES) + GUARD_BYTES);
}

static int take_back_padding(space *self, head *at)
{
    size_t index = segment_of(&self->table, at->next);
    segment record = self->table.segments[index];
    record.live += at->padding;
    at->next -= at->padding;
    at->padding = 0;
    at->unpadded = true;
    return table_set(&self->table, index, record);
}

static int allocate(space *self, head_name name, size_t size, uint64_t *offset)
{
    head *at = &self->heads[name];
    if (UNLIKELY(at->padding))
        TRY(take_back_padding(self, at));
    if (size + LOAD_REACH > at->end - at->next)
        TRY(advance_head(self, name, size + LOAD_REACH));
    *offset = at->next;
    at->next += size;
    at->unpadded = true;
    ASSERT_INVARIANT(S1, *offset >= SEGMENTS_START && at->next <= at->end);
    note_allocation(self, size, at->next + LOAD_REACH);
    return 0;
}

/* The next segment may become a hole while a node lives, unless part of the node lies in it. */
static int shift_off_segment_end(space *self, head_name name, size_t size, uint64_t *offset)
{
    uint64_t end = *offset + size, unused;
    uint64_t room = segment_start(&self->table, segment_of(&self->table, end - 1) + 1) - end;
    if (LIKELY(room >= LOAD_REACH))
        return 0;
    size_t gap = room + NODE_ALIGNMENT;
    TRY(allocate(self, name, gap, &unused));
    TRY(space_release(self, *offset, gap));
    TRY(output_zero(&self->out, *offset, gap));
    *offset += gap;
    return 0;
}

int space_claim(space *self, head_name name, size_t size, uint64_t *offset, uint8_t **bytes)
{
    TRY(allocate(self, name, size, offset));
    TRY(shift_off_segment_end(self, name, size, offset));
    return output_claim(&self->out, *offset, size, bytes);
}

static int allocate_extent(space *self, size_t size, uint64_t *offset)
{
    size_t count = segments_for(&self->table, size);
    size_t first;
    TRY(find_run(self, count, &first));
    TRY(take_run(self, first, count));
    *offset = segment_start(&self->table, first);
    note_allocation(self, size, *offset + size);
    return 0;
}

int space_store_value(space *self, artfile_bytes value, uint8_t pointer[LARGE_POINTER_BYTES])
{
    bool has_extent = value.size > segment_size(&self->table);
    size_t padded = round_up(value.size, has_extent ? BLOCK_BYTES : NODE_ALIGNMENT);
    uint64_t offset;
    TRY(has_extent ? allocate_extent(self, padded, &offset)
                   : allocate(self, MAIN_HEAD, padded, &offset));
    store64(pointer + LARGE_OFFSET, offset);
    store32(pointer + LARGE_SIZE, value.size);
    store32(pointer + LARGE_CHECKSUM, checksum_of(value.data, value.size, offset));
    TRY(output_copy(&self->out, offset, value.data, value.size));
    return output_zero(&self->out, offset + value.size, padded - value.size);
}

int space_release_value(space *self, const uint8_t *pointer)
{
    return space_release(self, load64(pointer + LARGE_OFFSET),
                         value_footprint(&self->table, load32(pointer + LARGE_SIZE)));
}

static int move_page(space *self, page_number page)
{
    size_t size = table_page_size(page.level);
    reference old = table_page_at(&self->table, page)->ref;
    uint64_t offset;
    if (old)
        TRY(space_release(self, ref_offset(old), size));
    TRY(allocate(self, self->short_lived, size, &offset));
    table_page_at(&self->table, page)->ref =
        ref_at_offset(ref_of_sized(KIND_TABLE_PAGE, size), offset);
    return 0;
}

/* The table counts its own pages, so moving one can change others. Each moves once, so this ends.
 * The padding that follows is foreseen. */
static int allocate_pages(space *self)
{
    segment_table *table = &self->table;
    const head *at = &self->heads[self->short_lived];
    for (size_t placed = 0;; placed++) {
        if (at->unpadded) {
            TRY(table_touch(table, (page_number){0, segment_of(table, at->next) / PAGE_FANOUT}));
            TRY(table_touch(table, (page_number){0, segment_of(table, at->end - 1) / PAGE_FANOUT}));
        }
        if (placed == table->dirty_count)
            return 0;
        TRY(move_page(self, table->dirty[placed]));
    }
}

/* Checksums flow upward, but the pages go out in the order of their offsets. */
static int write_pages(space *self)
{
    segment_table *table = &self->table;
    size_t stride = table_page_size(0);
    uint8_t few[2 * BLOCK_BYTES];
    size_t needed = table->dirty_count * stride;
    uint8_t *images = needed <= sizeof few ? few : memory_allocate(needed);
    if (!images)
        return fail_no_memory();
    for (size_t level = 0, height = table_height(table); level < height; level++)
        for (size_t i = 0; i < table->dirty_count; i++)
            if (table->dirty[i].level == level)
                table_encode_page(table, table->dirty[i], self->txn, images + i * stride);
    int result = 0;
    for (size_t i = 0; result == 0 && i < table->dirty_count; i++) {
        reference ref = table_page_at(table, table->dirty[i])->ref;
        result = output_copy(&self->out, ref_offset(ref), images + i * stride, ref_size(ref));
    }
    if (images != few)
        free(images);
    return result;
}

/* The commits that fill the segment then find their blocks allocated and the file long enough, so
 * their syncs have no metadata to write. A file's first segment is left alone, to keep a small
 * index small. */
void space_write_ahead(space *self)
{
    const head *at = &self->heads[MAIN_HEAD];
    /* One that cleans for several small ones counts as they do. */
    bool is_among_small = self->last_was_small || space_is_small_commit(self);
    self->last_was_small = space_is_small_commit(self);
    if (!at->is_fresh || !is_among_small || at->next < segment_start(&self->table, 1) ||
        self->allocated > segment_size(&self->table))
        return;
    /* On persistent memory a store costs the same whenever it is made. */
    if (!self->out.disk->tears_words)
        output_try_zeros(&self->out, at->next, at->end - at->next);
}

int space_finish(space *self, slot *commit)
{
    const segment_table *table = &self->table;
    uint64_t padding_offset;
    size_t padding_size;
    TRY(pad(self, &self->heads[self->short_lived == MAIN_HEAD ? ROUTER_HEAD : MAIN_HEAD]));
    TRY(allocate_pages(self));
    TRY(skip_padding(self, &self->heads[self->short_lived], &padding_offset, &padding_size));
    TRY(write_pages(self));
    TRY(output_zero(&self->out, padding_offset, padding_size));
    if (table->count > 0) {
        const table_page *top = table_page_at(table, (page_number){table_height(table) - 1, 0});
        commit->table = top->ref;
        commit->table_checksum = top->checksum;
    }
    commit->segment_count = table->count;
    for (size_t i = 0; i < HEAD_COUNT; i++) {
        commit->heads[i] = self->heads[i].next;
        ASSERT_INVARIANT(S2, commit->heads[i] % BLOCK_BYTES == 0);
    }
    return 0;
}
