#include "script.h"

#include <stdlib.h>
#include <string.h>

const uint8_t *value_pool(void)
{
    static uint64_t pool[(VALUE_OFFSETS + LARGEST_VALUE) / sizeof(uint64_t)];
    random_source random = {1};
    if (!pool[0])
        for (size_t i = 0; i < COUNT_OF(pool); i++)
            pool[i] = random_bits(&random);
    return (const uint8_t *)pool;
}

void script_add(script *self, call_kind kind, bytes key, slice value)
{
    if (self->count == self->room) {
        self->room = 2 * self->room + 64;
        self->calls = resize(self->calls, self->room, sizeof *self->calls);
    }
    if (self->keys_size + key.size >= self->keys_room) {
        self->keys_room = 2 * self->keys_room + LONGEST_KEY + 1;
        self->keys = resize(self->keys, self->keys_room, 1);
    }
    self->calls[self->count++] = (call){kind, (uint32_t)key.size, value};
    memcpy(self->keys + self->keys_size, key.data, key.size);
    self->keys_size += key.size;
    self->transactions += kind == CALL_END;
}

void script_free(script *self)
{
    free(self->calls);
    free(self->keys);
    *self = (script){0};
}
