#include "base/undo_log.h"

#include "base/bytes.h"
#include "base/error.h"

int undo_log_reserve_level(undo_log *self)
{
    return RESERVE(self->starts, self->start_capacity, self->depth + 1);
}

void undo_log_push_level(undo_log *self)
{
    self->start = self->starts[self->depth++] = self->count;
}

static size_t *bucket_of(const undo_log *self, uint64_t key)
{
    return &self->buckets[key * UINT64_C(0x9E3779B97F4A7C15) >>
                          (__builtin_clzll(self->capacity) + 1)];
}

void *undo_log_find(const undo_log *self, uint64_t key)
{
    if (self->count == self->start)
        return NULL;
    for (size_t place = *bucket_of(self, key); place > self->start;) {
        undo_note *note = undo_log_at(self, place - 1);
        if (note->key == key)
            return note;
        place = note->older;
    }
    return NULL;
}

void *undo_log_add(undo_log *self, uint64_t key)
{
    size_t *bucket = bucket_of(self, key);
    undo_note *note = undo_log_at(self, self->count++);
    *note = (undo_note){key, *bucket};
    *bucket = self->count;
    return note;
}

NEVER_INLINE int grow(undo_log *self, size_t note_size)
{
    enum { FIRST_CAPACITY = 16 };
    size_t capacity = self->capacity;
    TRY(memory_grow(&self->notes, &capacity, FIRST_CAPACITY, note_size + sizeof *self->buckets));
    self->note_size = note_size;
    self->capacity = capacity;
    self->buckets = undo_log_at(self, capacity);
    memset(self->buckets, 0, capacity * sizeof *self->buckets);
    size_t count = self->count;
    for (self->count = 0; self->count < count;)
        undo_log_add(self, ((undo_note *)undo_log_at(self, self->count))->key);
    return 0;
}

int undo_log_reserve(undo_log *self, size_t note_size)
{
    return self->count < self->capacity ? 0 : grow(self, note_size);
}

void undo_log_join_levels(undo_log *self, size_t depth)
{
    self->depth = depth;
    self->start = depth ? self->starts[depth - 1] : 0;
}

static undo_note *unlink_last(undo_log *self)
{
    undo_note *note = undo_log_at(self, --self->count);
    *bucket_of(self, note->key) = note->older;
    return note;
}

void *undo_log_pop(undo_log *self)
{
    self->merged_count = smaller(self->merged_count, self->start);
    return self->count > self->start ? unlink_last(self) : NULL;
}

/* Gives the number of notes that there were. Those from `first` on stay where they lie. */
static size_t unlink_from(undo_log *self, size_t first)
{
    size_t end = self->count;
    while (self->count > first)
        unlink_last(self);
    return end;
}

static void add_back(undo_log *self, size_t first, size_t end, undo_filter *keeps, void *context)
{
    for (size_t index = first; index < end; index++) {
        undo_note *note = undo_log_at(self, index);
        if (!keeps(context, note))
            continue;
        if (index > self->count)
            memcpy(undo_log_at(self, self->count), note, self->note_size);
        undo_log_add(self, note->key);
    }
}

static void filter_all_levels(undo_log *self, undo_filter *keeps, void *context)
{
    size_t end = unlink_from(self, 0);
    for (size_t level = 0; level < self->depth; level++) {
        size_t first = self->starts[level];
        self->start = self->starts[level] = self->count;
        add_back(self, first, level + 1 < self->depth ? self->starts[level + 1] : end, keeps,
                 context);
    }
    self->merged_count = self->count;
}

/* To filter at every release would take quadratic time, as a deep nest is released from within. So
 * many notes wait until the whole log has doubled. */
void undo_log_release(undo_log *self, size_t depth, undo_filter *keeps, void *context)
{
    enum { FEW_NOTES = 128 };
    if (depth >= self->depth)
        return;
    size_t first = self->starts[depth];
    undo_log_join_levels(self, depth);
    if (depth == 0 || self->count - first <= FEW_NOTES)
        add_back(self, first, unlink_from(self, first), keeps, context);
    else if (self->count > 2 * self->merged_count + depth)
        filter_all_levels(self, keeps, context);
    self->merged_count = smaller(self->merged_count, self->count);
}

void undo_log_free(undo_log *self)
{
    free(self->notes);
    free(self->starts);
    *self = (undo_log){0};
}
