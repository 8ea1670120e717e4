/* The timed read loops, written once. Each engine inlines them around its own calls. */
#ifndef BENCH_READ_LOOPS_H
#define BENCH_READ_LOOPS_H

#include <string.h>

#include "engine.h"

#define INLINED static inline __attribute__((always_inline))

/* `get` and `next` give false for an absent key and at the end. */
typedef struct {
    bool (*get)(void *store, const key_list *keys, size_t index, uint64_t *value);
    bool (*seek)(void *store, const key_list *keys, size_t index, uint64_t *value);
    bool (*first)(void *store, uint64_t *value);
    bool (*next)(void *store, uint64_t *value);
} read_calls;

/* Undoes spell_value. */
INLINED uint64_t value_of(const void *data, size_t size)
{
    uint64_t value;
    if (size != sizeof value &&
        (size != WIDE_VALUE ||
         memcmp(data, (const char *)data + WIDE_VALUE - sizeof value, sizeof value) != 0))
        die("wrong answer: a value of %zu bytes that was never stored", size);
    memcpy(&value, data, sizeof value);
    return value;
}

INLINED void read_hits(read_calls calls, void *store, const key_list *keys, bool chained)
{
    uint64_t wrong_bits = 0;
    for (size_t i = 0; i < keys->count; i++) {
        uint64_t value;
        if (!calls.get(store, keys, i, &value))
            die("wrong answer: a key is missing");
        uint64_t difference = value ^ keys->values[i];
        wrong_bits |= difference;
        if (chained)
            i += difference & 1; /* always 0, but the processor must wait to know that */
    }
    if (wrong_bits)
        die("wrong answer: a key has another value");
}

INLINED void read_misses(read_calls calls, void *store, const key_list *keys)
{
    uint64_t value;
    for (size_t i = 0; i < keys->count; i++)
        if (calls.get(store, keys, i, &value))
            die("wrong answer: an absent key was found");
}

INLINED uint64_t fold(uint64_t digest, uint64_t value)
{
    return (digest << 7 | digest >> 57) + value;
}

INLINED uint64_t read_ranges(read_calls calls, void *store, const key_list *keys)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < keys->count; i++) {
        uint64_t value;
        if (!calls.seek(store, keys, i, &value) || value != keys->values[i])
            die("wrong answer: a seek missed its key");
        for (size_t step = 1; step < RANGE_STEPS && calls.next(store, &value); step++)
            digest = fold(digest, value);
    }
    return digest;
}

/* Subtracts the expected values as it goes, so only the right ones leave a balance of 0. */
INLINED uint64_t read_all(read_calls calls, void *store, const key_list *keys)
{
    uint64_t digest = 0, balance = 0, value;
    size_t count = 0;
    bool more = calls.first(store, &value);
    for (; more && count < keys->count; more = calls.next(store, &value)) {
        digest = fold(digest, value);
        balance += value - keys->values[count++];
    }
    if (more || count != keys->count || balance != 0)
        die("wrong answer: a scan does not give the %zu entries that were stored", keys->count);
    return digest;
}

/* For an engine that is measured only for hits and full scans. */
INLINED uint64_t read_plainly(read_calls calls, void *store, read_kind kind, const key_list *keys)
{
    if (kind == READ_ALL)
        return read_all(calls, store, keys);
    if (kind != READ_HITS)
        die("this contestant lacks a kind of read");
    read_hits(calls, store, keys, false);
    return 0;
}

INLINED uint64_t read_with(read_calls calls, void *store, read_kind kind, const key_list *keys)
{
    switch (kind) {
    case READ_CHAINED:
        read_hits(calls, store, keys, true);
        break;
    case READ_MISSES:
        read_misses(calls, store, keys);
        break;
    case READ_RANGES:
        return read_ranges(calls, store, keys);
    default:
        return read_plainly(calls, store, kind, keys);
    }
    return 0;
}

#endif
