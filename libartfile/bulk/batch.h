/* The entries that a loader holds in memory, and the compact records by which they are ordered. */
#ifndef ARTFILE_BULK_BATCH_H
#define ARTFILE_BULK_BATCH_H

#include "base/memory.h"
#include "bulk/bulk.h"
#include "node/leaf.h"

/* An item is | its number (48 bits) | value size and ENTRY_IS_LARGE (16 bits) | key | value |. */
enum { ITEM_HEADER = 8, RECORD_SIZE_SHIFT = 48 };

struct record {
    uint64_t window; /* eight bytes of the key, big-endian, so most steps need not visit it */
    uint64_t item;   /* the key's size, above the item's offset */
};

typedef struct {
    region items;   /* in the order added */
    size_t used;    /* bytes of those */
    region records; /* one for each item */
    size_t count;
} batch;

ALWAYS_INLINE uint64_t key_window(artfile_bytes key)
{
    return __builtin_bswap64(load_padded(key.data, key.size));
}

ALWAYS_INLINE record record_of(uint64_t window, uint64_t key_size, size_t item_offset)
{
    return (record){window, key_size << RECORD_SIZE_SHIFT | item_offset};
}

ALWAYS_INLINE size_t record_key_size(record self)
{
    return self.item >> RECORD_SIZE_SHIFT;
}

ALWAYS_INLINE const uint8_t *record_item(const uint8_t *items, record self)
{
    return items + (self.item & ((UINT64_C(1) << RECORD_SIZE_SHIFT) - 1));
}

ALWAYS_INLINE artfile_bytes record_key(const uint8_t *items, record self)
{
    return (artfile_bytes){record_item(items, self) + ITEM_HEADER, record_key_size(self)};
}

ALWAYS_INLINE entry item_entry(const uint8_t *item, size_t key_size)
{
    unsigned value_word = load16(item + 6);
    return (entry){item + ITEM_HEADER, item + ITEM_HEADER + key_size, (uint32_t)key_size,
                   (uint16_t)(value_word & (ENTRY_IS_LARGE - 1)), value_word >= ENTRY_IS_LARGE};
}

/* For an entry that item_entry gave. */
ALWAYS_INLINE uint64_t entry_number(const entry *self)
{
    return load48(self->key - ITEM_HEADER);
}

ALWAYS_INLINE size_t item_size(const entry *self)
{
    return ITEM_HEADER + self->key_size + self->value_size;
}

ALWAYS_INLINE record *batch_records(const batch *self)
{
    return (record *)(void *)self->records.bytes;
}

ALWAYS_INLINE bool batch_has_room(const batch *self, const entry *added)
{
    return self->used + item_size(added) <= self->items.size &&
           (self->count + 1) * sizeof(record) <= self->records.size;
}

/* For a batch that has the room. */
ALWAYS_INLINE void batch_append(batch *self, const entry *added, uint64_t number)
{
    uint8_t *item = self->items.bytes + self->used;
    uint64_t value_word = added->value_size | (added->is_large ? (uint64_t)ENTRY_IS_LARGE : 0);
    batch_records(self)[self->count++] =
        record_of(key_window(entry_key(added)), added->key_size, self->used);
    self->used += item_size(added);
    store64(item, number | value_word << 48);
    copy_bytes(item + ITEM_HEADER, added->key, added->key_size);
    copy_bytes(item + ITEM_HEADER + added->key_size, added->value, added->value_size);
}

ALWAYS_INLINE int batch_add(batch *self, const entry *added, uint64_t number)
{
    if (UNLIKELY(!batch_has_room(self, added))) {
        TRY(region_reserve(&self->items, self->used + item_size(added)));
        TRY(region_reserve(&self->records, (self->count + 1) * sizeof(record)));
    }
    batch_append(self, added, number);
    return 0;
}

/* Partitioning needs the records twice. */
static inline size_t batch_memory(const batch *self)
{
    return self->used + 2 * self->count * sizeof(record);
}

static inline void batch_free(batch *self)
{
    region_free(&self->items);
    region_free(&self->records);
    *self = (batch){0};
}

#endif
