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

void held_drop(held_values *self, pool *blocks, held_value *value)
{
    self->bytes -= value->size;
    if (value->capacity) {
        pool_give_back(blocks, value->bytes, value->capacity);
    } else {
        self->unpooled_bytes -= value->size;
        free(value->bytes);
    }
    *value = (held_value){.next_free = self->first_free};
    self->first_free = (size_t)(value - self->values) + 1;
}

void held_reset(held_values *self)
{
    for (size_t i = 0; self->unpooled_bytes > 0 && i < self->count; i++)
        if (!self->values[i].capacity)
            free(self->values[i].bytes);
    *self = (held_values){
        .values = self->values, .capacity = self->capacity, .are_read = self->are_read};
}
