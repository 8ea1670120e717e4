#include "repair/leaf_scan.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "storage/table.h"

/* A file can be made of headers that each claim half a megabyte. Once checksums have failed over
 * WASTE_SHARE times its size, only leaves of the usual size are tried. */
enum { WASTE_SHARE = 16, USUAL_LEAF_BYTES = 4 * KIB };

typedef struct {
    const view *bytes;
    leaf_list *found;
    uint64_t next;
    uint64_t data_bytes; /* so far, without holes */
    uint64_t wasted;
} scanner;

/* Steps over a sound leaf, so that nothing in its values can pass for another. */
static int try_offset(scanner *self)
{
    uint64_t offset = self->next;
    self->next += NODE_ALIGNMENT;
    edge from;
    if (!leaf_recognise(self->bytes, offset, &from))
        return 0;
    size_t size = ref_size(from.ref);
    if (size > USUAL_LEAF_BYTES && self->wasted / WASTE_SHARE > self->data_bytes)
        return 0;
    sound_leaf item;
    if (!leaf_is_sound(self->bytes, &from, &item)) {
        self->wasted += size;
        return 0;
    }
    self->next = offset + size;
    return leaf_list_add(self->found, item);
}

/* Moves past a hole, and gives the end of the data there. Holes can be most of a file, and on a
 * full tmpfs reading one raises SIGBUS. */
static uint64_t skip_hole(scanner *self, int descriptor)
{
    uint64_t limit = self->bytes->limit;
    off_t start = lseek(descriptor, (off_t)self->next, SEEK_DATA);
    if (start < 0)
        return errno == ENXIO ? (self->next = limit) : limit;
    self->next = larger(self->next, round_up((uint64_t)start, NODE_ALIGNMENT));
    off_t end = lseek(descriptor, start, SEEK_HOLE);
    return end > start ? smaller((uint64_t)end, limit) : limit;
}

static int by_tree_then_offset(const void *left, const void *right)
{
    const sound_leaf *a = left;
    const sound_leaf *b = right;
    if (a->tree_id != b->tree_id)
        return a->tree_id < b->tree_id ? -1 : 1;
    return (a->bytes > b->bytes) - (a->bytes < b->bytes);
}

int scan_leaves(const raw_file *file, leaf_list *found)
{
    scanner self = {.bytes = &file->bytes, .found = found, .next = SEGMENTS_START};
    while (self.next < file->bytes.limit) {
        uint64_t end = skip_hole(&self, file->where.descriptor);
        self.data_bytes += end - smaller(self.next, end);
        while (self.next < end)
            TRY(try_offset(&self));
    }
    if (found->count > 1)
        qsort(found->items, found->count, sizeof *found->items, by_tree_then_offset);
    return 0;
}

static size_t count_before(const leaf_list *found, uint64_t tree_id)
{
    size_t low = 0;
    for (size_t high = found->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (found->items[middle].tree_id < tree_id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

leaf_list scan_of_tree(const leaf_list *found, uint32_t tree_id)
{
    size_t first = count_before(found, tree_id);
    size_t count = count_before(found, tree_id + UINT64_C(1)) - first;
    return (leaf_list){count ? found->items + first : NULL, count, 0};
}

static bool is_in_free_space(const segment_table *table, const slot *commit, uint64_t offset,
                             uint64_t stamp)
{
    size_t index = segment_of(table, offset);
    if (index >= table->count || !table->segments[index].live ||
        stamp < table->segments[index].born)
        return true;
    for (size_t i = 0; i < HEAD_COUNT; i++)
        if (commit->heads[i] && commit->heads[i] <= offset &&
            segment_of(table, commit->heads[i]) == index)
            return true;
    return false;
}

int scan_confine(const raw_file *file, const slot *commit, leaf_list *found)
{
    segment_table table = {.shift = file->segment_shift};
    int result = table.shift ? table_load(&table, &file->bytes, commit) : ARTFILE_DAMAGED;
    size_t kept = 0;
    for (size_t i = 0; i < found->count; i++) {
        sound_leaf item = found->items[i];
        uint64_t offset = (uint64_t)(item.bytes - file->bytes.base);
        bool is_free = offset >= commit->length ||
                       (result == 0 && is_in_free_space(&table, commit, offset, item.stamp));
        if (item.stamp <= last_stamp_of(commit) && (!is_free || item.tree_id == CATALOG_TREE_ID))
            found->items[kept++] = item;
    }
    found->count = kept;
    table_free(&table);
    return result == ARTFILE_DAMAGED ? 0 : result;
}

void scan_drop_undone(const undone_list *undone, leaf_list *found)
{
    size_t kept = 0;
    for (size_t i = 0; i < found->count; i++)
        if (found->items[i].tree_id == CATALOG_TREE_ID ||
            !undone_has(undone, found->items[i].stamp))
            found->items[kept++] = found->items[i];
    found->count = kept;
}
