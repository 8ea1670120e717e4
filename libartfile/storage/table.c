#include "storage/table.h"

#include "base/checksum.h"
#include "base/memory.h"

size_t table_page_count(const segment_table *table, size_t level)
{
    return table->count ? ((table->count - 1) >> (PAGE_FANOUT_BITS * (level + 1))) + 1 : 0;
}

size_t table_height(const segment_table *table)
{
    size_t height = table->count > 0;
    while (height > 0 && table_page_count(table, height - 1) > 1)
        height++;
    return height;
}

size_t table_page_size(size_t level)
{
    return PAGE_BODY + PAGE_FANOUT * (size_t)(level ? PAGE_LINK_BYTES : SEGMENT_RECORD_BYTES);
}

/* How many records, or links to pages below, a page really holds. */
static size_t member_count(const segment_table *table, page_number page)
{
    size_t below = page.level ? table_page_count(table, page.level - 1) : table->count;
    return smaller(below - page.index * PAGE_FANOUT, PAGE_FANOUT);
}

void table_set_state(segment_table *table, size_t index, segment_state state)
{
    table->state_counts[table->states[index]]--;
    table->state_counts[state]++;
    table->states[index] = (uint8_t)state;
}

static uint64_t *garbage_grade(segment_table *table, uint64_t live)
{
    return &table->garbage_by_fill[live * FILL_GRADES >> table->shift];
}

static void assign(segment_table *table, size_t index, segment record)
{
    segment *old = &table->segments[index];
    if (old->live == record.live && old->born == record.born && old->emptied == record.emptied)
        return; /* what was found reusable stays so */
    table->live = table->live - old->live + record.live;
    if (old->live)
        *garbage_grade(table, old->live) -= segment_size(table) - old->live;
    if (record.live)
        *garbage_grade(table, record.live) += segment_size(table) - record.live;
    *old = record;
    if (record.live)
        table_set_state(table, index, SEGMENT_USED);
    else
        table_set_state(table, index, record.born ? SEGMENT_RETIRED : SEGMENT_HOLE);
}

static int reserve_pages(segment_table *table, size_t level, size_t count)
{
    size_t before = table->page_capacities[level];
    TRY(RESERVE(table->pages[level], table->page_capacities[level], count));
    for (size_t i = before; i < table->page_capacities[level]; i++)
        table->pages[level][i] = (table_page){0};
    return 0;
}

/* Going back to an earlier commit. Pages that it lacks must not be released when they are added. */
static void shorten(segment_table *table, size_t count)
{
    for (; table->count > count; table->count--) {
        assign(table, table->count - 1, (segment){0});
        table->state_counts[SEGMENT_HOLE]--;
    }
    for (size_t level = 0, height = table_height(table); level < PAGE_MAX_LEVELS; level++)
        for (size_t i = level < height ? table_page_count(table, level) : 0;
             i < table->page_capacities[level]; i++)
            table->pages[level][i] = (table_page){0};
}

static int resize(segment_table *table, size_t count)
{
    if (table->count > count)
        shorten(table, count);
    TRY(RESERVE(table->segments, table->segment_capacity, count));
    TRY(RESERVE(table->states, table->state_capacity, count));
    for (size_t level = 0; level < PAGE_MAX_LEVELS; level++)
        TRY(reserve_pages(table, level, (count >> (PAGE_FANOUT_BITS * (level + 1))) + 1));
    for (; table->count < count; table->count++) {
        table->segments[table->count] = (segment){0};
        table->states[table->count] = SEGMENT_HOLE;
        table->state_counts[SEGMENT_HOLE]++;
    }
    return 0;
}

int table_touch(segment_table *table, page_number page)
{
    if (table_page_at(table, page)->dirty)
        return 0;
    TRY(RESERVE(table->dirty, table->dirty_capacity, table->dirty_count + PAGE_MAX_LEVELS));
    for (size_t height = table_height(table);
         page.level < height && !table_page_at(table, page)->dirty;
         page = (page_number){page.level + 1, page.index / PAGE_FANOUT}) {
        table_page_at(table, page)->dirty = true;
        table->dirty[table->dirty_count++] = page;
    }
    return 0;
}

NEVER_INLINE int preserve(segment_table *table, size_t index)
{
    if (undo_log_find(&table->undo, index))
        return 0;
    TRY(undo_log_reserve(&table->undo, sizeof(segment_note)));
    segment_note *note = undo_log_add(&table->undo, index);
    *note = (segment_note){note->head, table->segments[index], table->states[index], false};
    return 0;
}

int table_set(segment_table *table, size_t index, segment record)
{
    if (index == table->count)
        TRY(resize(table, index + 1));
    if (UNLIKELY(table->undo.depth > 0))
        TRY(preserve(table, index));
    TRY(table_touch(table, (page_number){0, index / PAGE_FANOUT}));
    assign(table, index, record);
    return 0;
}

void table_restore(segment_table *table, const segment_note *note)
{
    assign(table, note->head.key, note->record);
    table_set_state(table, note->head.key, note->state);
}

void table_go_back(segment_table *table, size_t count, size_t dirty_count)
{
    for (; table->dirty_count > dirty_count; table->dirty_count--)
        table_page_at(table, table->dirty[table->dirty_count - 1])->dirty = false;
    if (table->count > count)
        shorten(table, count);
}

static int load_records(segment_table *table, const view *bytes, page_number page, uint64_t offset)
{
    for (size_t i = 0; i < member_count(table, page); i++) {
        const uint8_t *at = bytes->base + offset + PAGE_BODY + i * SEGMENT_RECORD_BYTES;
        size_t index = page.index * PAGE_FANOUT + i;
        segment record = {load32(at + SEGMENT_LIVE), load48(at + SEGMENT_BORN),
                          load48(at + SEGMENT_EMPTIED)};
        if (record.live > segment_size(table) ||
            (record.live && segment_start(table, index) >= bytes->limit))
            return fail_damaged(bytes->path, offset, "segment %zu cannot hold %u live bytes", index,
                                record.live);
        assign(table, index, record);
    }
    return 0;
}

/* Recurses no deeper than PAGE_MAX_LEVELS. */
// NOLINTNEXTLINE(misc-no-recursion)
static int load_page(segment_table *table, const view *bytes, page_number page, table_page link)
{
    uint64_t offset = ref_offset(link.ref);
    size_t size = table_page_size(page.level);
    if (link.ref != ref_at_offset(ref_of_sized(KIND_TABLE_PAGE, size), offset))
        return fail_damaged(bytes->path, offset, "expected a segment table page, found kind %u",
                            ref_kind(link.ref));
    TRY(view_verify_node(bytes, link.ref, size, link.checksum, "segment table page"));
    const uint8_t *node = bytes->base + offset;
    table_page *known = table_page_at(table, page);
    if (known->ref == link.ref && load64(node + PAGE_TXN) <= table->loaded_txn)
        return 0;
    known->ref = 0;
    if (page.level == 0)
        TRY(load_records(table, bytes, page, offset));
    for (size_t i = 0; page.level > 0 && i < member_count(table, page); i++) {
        const uint8_t *at = node + PAGE_BODY + i * PAGE_LINK_BYTES;
        TRY(load_page(
            table, bytes, (page_number){page.level - 1, page.index * PAGE_FANOUT + i},
            (table_page){.ref = load64(at), .checksum = load32(at + PAGE_LINK_CHECKSUM)}));
    }
    *known = link;
    return 0;
}

static bool holds_commit(const segment_table *table, const slot *commit)
{
    if (table->loaded_txn != commit->txn || table->count != commit->segment_count || !table->count)
        return false;
    const table_page *top = table_page_at(table, (page_number){table_height(table) - 1, 0});
    return top->ref && top->ref == commit->table && top->checksum == commit->table_checksum;
}

int table_load(segment_table *table, const view *bytes, const slot *commit)
{
    if (table->dirty_count == 0 && holds_commit(table, commit))
        return 0;
    for (; table->dirty_count > 0; table->dirty_count--)
        *table_page_at(table, table->dirty[table->dirty_count - 1]) = (table_page){0};
    /* Each record takes room in the file, which bounds what a false count can make us allocate. */
    if (commit->segment_count > bytes->limit / SEGMENT_RECORD_BYTES ||
        commit->segment_count > FORMAT_MAX_LENGTH >> table->shift)
        return fail_damaged(bytes->path, ref_offset(commit->table),
                            "a segment table of %" PRIu64 " records", commit->segment_count);
    TRY(resize(table, commit->segment_count));
    view verifying = view_verifying(*bytes);
    if (table->count > 0)
        TRY(load_page(table, &verifying, (page_number){table_height(table) - 1, 0},
                      (table_page){.ref = commit->table, .checksum = commit->table_checksum}));
    table->loaded_txn = commit->txn;
    return 0;
}

/* Every commit writes several pages, so a record takes two whole stores. */
static void encode_records(const segment *records, size_t count, uint8_t *at)
{
    _Static_assert(SEGMENT_LIVE == 0 && SEGMENT_BORN == 4 && SEGMENT_EMPTIED == 10, "two words");
    for (size_t i = 0; i < count; i++, at += SEGMENT_RECORD_BYTES) {
        segment record = records[i];
        store64(at, record.live | record.born << 32);
        store64(at + 8, record.born >> 32 | record.emptied << 16);
    }
}

static void encode_links(const table_page *pages, size_t count, uint8_t *at)
{
    for (size_t i = 0; i < count; i++, at += PAGE_LINK_BYTES) {
        store64(at, pages[i].ref);
        store32(at + PAGE_LINK_CHECKSUM, pages[i].checksum);
    }
}

void table_encode_page(segment_table *table, page_number page, uint64_t txn, uint8_t *bytes)
{
    size_t size = table_page_size(page.level);
    size_t first = page.index * PAGE_FANOUT, count = member_count(table, page);
    memset(bytes, 0, count < PAGE_FANOUT ? size : PAGE_BODY);
    bytes[NODE_KIND] = KIND_TABLE_PAGE;
    bytes[PAGE_LEVEL] = (uint8_t)page.level;
    store64(bytes + PAGE_TXN, txn);
    if (page.level == 0)
        encode_records(table->segments + first, count, bytes + PAGE_BODY);
    else
        encode_links(table->pages[page.level - 1] + first, count, bytes + PAGE_BODY);
    table_page *self = table_page_at(table, page);
    self->checksum = checksum_of_node(bytes, size, self->ref);
    store32(bytes, self->checksum);
}

void table_mark_stored(segment_table *table, uint64_t txn)
{
    for (; table->dirty_count > 0; table->dirty_count--)
        table_page_at(table, table->dirty[table->dirty_count - 1])->dirty = false;
    table->loaded_txn = txn;
}

void table_free(segment_table *table)
{
    free(table->segments);
    free(table->states);
    free(table->dirty);
    for (size_t level = 0; level < PAGE_MAX_LEVELS; level++)
        free(table->pages[level]);
    *table = (segment_table){0};
}
