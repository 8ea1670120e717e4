#include "tree/held_values.h"

int held_add(held_values *self, pool *blocks, artfile_bytes value,
             uint8_t pointer[LARGE_POINTER_BYTES])
{
    TRY(RESERVE(self->values, self->capacity, self->count + 1));
    held_value made = {.size = (uint32_t)value.size};
    made.bytes = value.size <= POOL_MAX_BLOCK ? pool_take(blocks, value.size, &made.capacity)
                                              : memory_allocate(value.size);
    if (!made.bytes)
        return fail_no_memory();
    memcpy(made.bytes, value.data, value.size);
    size_t number = self->first_free ? self->first_free - 1 : self->count++;
    if (self->first_free)
        self->first_free = self->values[number].next_free;
    self->values[number] = made;
    self->bytes += made.size;
    self->unpooled_bytes += made.capacity ? 0 : made.size;
    store64(pointer + LARGE_OFFSET, FORMAT_MAX_LENGTH + number);
    store32(pointer + LARGE_SIZE, made.size);
    store32(pointer + LARGE_CHECKSUM, 0);
    return 0;
}

static void free_oldest_dropped(held_values *self, pool *blocks)
{
    const held_value *oldest = self->dropped;
    if (oldest->capacity) {
        pool_give_back(blocks, oldest->bytes, oldest->capacity);
    } else {
        self->unpooled_bytes -= oldest->size;
        free(oldest->bytes);
    }
    memmove(self->dropped, self->dropped + 1, sizeof self->dropped - sizeof *oldest);
}

void held_drop(held_values *self, pool *blocks, held_value *value)
{
    self->bytes -= value->size;
    free_oldest_dropped(self, blocks);
    self->dropped[HELD_AFTER_DROPPING - 1] = *value;
    *value = (held_value){.next_free = self->first_free};
    self->first_free = (size_t)(value - self->values) + 1;
}

void held_reset(held_values *self)
{
    for (size_t i = 0; self->unpooled_bytes > 0 && i < self->count; i++)
        if (!self->values[i].capacity)
            free(self->values[i].bytes);
    for (size_t i = 0; i < HELD_AFTER_DROPPING; i++)
        if (!self->dropped[i].capacity)
            free(self->dropped[i].bytes);
    *self = (held_values){
        .values = self->values, .capacity = self->capacity, .are_read = self->are_read};
}
