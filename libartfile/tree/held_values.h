/*
 * Large values that a write transaction keeps on the heap until their leaves are stored. One that
 * is replaced or removed before then never reaches the file, and reading one costs no write.
 *
 * Its entry has a pointer like any other, but with an offset past the end of any file, which is
 * the value's number here. So no bytes of a file can pass for an address.
 */
#ifndef ARTFILE_TREE_HELD_VALUES_H
#define ARTFILE_TREE_HELD_VALUES_H

#include "base/pool.h"
#include "node/leaf.h"

typedef struct {
    uint8_t *bytes;    /* NULL if the number is free */
    uint32_t size;     /* of the value */
    uint32_t capacity; /* of its block in the pool, or 0 if it is too long for one */
    size_t next_free;  /* as `first_free` */
} held_value;

enum { HELD_AFTER_DROPPING = 4 };

typedef struct {
    held_value *values; /* by number */
    size_t count, capacity;
    size_t first_free;     /* 1 + a number that can be used again, or 0 */
    size_t bytes;          /* of all the values */
    size_t unpooled_bytes; /* of those that are too long for the pool */
    bool are_read;         /* this transaction has read while a value was waiting to be written */
    /* The last few that were dropped, oldest first. A value in the file outlives its entry, and
     * programs that swap or move values have come to rely on that. */
    held_value dropped[HELD_AFTER_DROPPING];
} held_values;

/* Copies the value, and fills the pointer. */
int held_add(held_values *self, pool *blocks, artfile_bytes value,
             uint8_t pointer[LARGE_POINTER_BYTES]);

/* NULL if the pointer is to no held value. */
ALWAYS_INLINE held_value *held_find(const held_values *self, const uint8_t *pointer)
{
    uint64_t number = load64(pointer + LARGE_OFFSET) - FORMAT_MAX_LENGTH;
    return number < self->count && self->values[number].bytes ? &self->values[number] : NULL;
}

void held_drop(held_values *self, pool *blocks, held_value *value);

/* Drops all. Their blocks go when the pool is reset. */
void held_reset(held_values *self);

#endif
