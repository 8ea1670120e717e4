/* Judy, in memory alone: JudyL for integers and JudySL for text, with the value in the array. */
#include <Judy.h>

#include "read_loops.h"

enum { KEY_ROOM = 512 };

static struct {
    Pvoid_t array;
    bool integers;
    Word_t integer;         /* the key of a scan */
    uint8_t text[KEY_ROOM]; /* that too, or of a lookup: JudySL needs a NUL after it */
} judy;

static void *open_store(const char *path, open_mode mode, const key_list *keys)
{
    (void)path;
    (void)mode;
    judy.integers = keys->integers;
    return &judy;
}

static void close_store(void *opaque)
{
    (void)opaque;
}

static size_t discard(void)
{
    return judy.integers ? JudyLFreeArray(&judy.array, PJE0) : JudySLFreeArray(&judy.array, PJE0);
}

INLINED const uint8_t *terminated(const key_list *keys, size_t index)
{
    *(uint8_t *)mempcpy(judy.text, key_data(keys, index), key_size(keys, index)) = 0;
    return judy.text;
}

INLINED bool take(PPvoid_t slot, uint64_t *value)
{
    if (slot)
        *value = (uintptr_t)*slot;
    return slot != NULL;
}

INLINED bool get(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    (void)opaque;
    return take(keys->integers ? JudyLGet(judy.array, keys->native[index], PJE0)
                               : JudySLGet(judy.array, terminated(keys, index), PJE0),
                value);
}

INLINED bool first(void *opaque, uint64_t *value)
{
    (void)opaque;
    judy.integer = judy.text[0] = 0;
    return take(judy.integers ? JudyLFirst(judy.array, &judy.integer, PJE0)
                              : JudySLFirst(judy.array, judy.text, PJE0),
                value);
}

INLINED bool next(void *opaque, uint64_t *value)
{
    (void)opaque;
    return take(judy.integers ? JudyLNext(judy.array, &judy.integer, PJE0)
                              : JudySLNext(judy.array, judy.text, PJE0),
                value);
}

static uint64_t read_store(void *opaque, read_kind kind, const key_list *keys)
{
    return read_plainly((read_calls){.get = get, .first = first, .next = next}, opaque, kind, keys);
}

static void load(void *opaque, const key_list *keys)
{
    (void)opaque;
    for (size_t i = 0; i < keys->count; i++) {
        PPvoid_t slot = keys->integers ? JudyLIns(&judy.array, keys->native[i], PJE0)
                                       : JudySLIns(&judy.array, terminated(keys, i), PJE0);
        if (slot == PPJERR)
            die("Judy: out of memory");
        *slot = (void *)(uintptr_t)keys->values[i];
    }
}

static bool suits(const key_list *keys)
{
    for (size_t i = 0; !keys->integers && i < keys->count; i++)
        if (key_size(keys, i) >= KEY_ROOM || memchr(key_data(keys, i), 0, key_size(keys, i)))
            return false;
    return !keys->wide;
}

const engine judy_engine = {.name = "judy",
                            .open = open_store,
                            .close = close_store,
                            .read = read_store,
                            .load = load,
                            .suits = suits,
                            .discard = discard};
