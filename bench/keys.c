#include "keys.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

static void make_room(key_list *keys, size_t size)
{
    if (keys->count == keys->capacity) {
        keys->capacity = larger(keys->capacity * 2, 1024);
        keys->offsets = resize(keys->offsets, keys->capacity + 1, sizeof *keys->offsets);
        keys->offsets[0] = 0;
        keys->values = resize(keys->values, keys->capacity, sizeof *keys->values);
        if (keys->integers)
            keys->native = resize(keys->native, keys->capacity, sizeof *keys->native);
    }
    if (keys_bytes(keys) + size >= keys->byte_capacity) {
        keys->byte_capacity = 2 * (keys_bytes(keys) + size);
        keys->bytes = resize(keys->bytes, keys->byte_capacity, 1);
    }
}

void keys_add(key_list *keys, const void *data, size_t size, uint64_t value)
{
    make_room(keys, size);
    size_t end = keys_bytes(keys);
    memcpy(keys->bytes + end, data, size);
    if (keys->integers) {
        uint64_t big_endian;
        memcpy(&big_endian, data, sizeof big_endian);
        keys->native[keys->count] = be64toh(big_endian);
    }
    keys->values[keys->count] = value;
    keys->offsets[++keys->count] = end + size;
}

void keys_add_integer(key_list *keys, uint64_t key, uint64_t value)
{
    uint64_t big_endian = htobe64(key);
    keys_add(keys, &big_endian, sizeof big_endian, value);
}

void keys_free(key_list *keys)
{
    free(keys->offsets);
    free(keys->values);
    free(keys->bytes);
    free(keys->native);
    *keys = (key_list){0};
}

static void copy_key(key_list *to, const key_list *from, size_t index)
{
    if (from->integers)
        keys_add_integer(to, from->native[index], from->values[index]);
    else
        keys_add(to, key_data(from, index), key_size(from, index), from->values[index]);
}

void keys_add_slice(key_list *keys, const key_list *from, size_t first, size_t count)
{
    for (size_t i = 0; i < count; i++)
        copy_key(keys, from, first + i);
}

key_list keys_slice(const key_list *keys, size_t first, size_t count)
{
    key_list slice = keys_like(keys);
    keys_add_slice(&slice, keys, first, count);
    return slice;
}

/* The keys at these indexes, which it frees. */
static key_list picked(const key_list *keys, size_t *order, size_t count)
{
    enum { AHEAD = 8 };
    key_list copies = keys_like(keys);
    for (size_t i = 0; i < count; i++) {
        size_t later = order[smaller(i + 2 * (size_t)AHEAD, count - 1)];
        __builtin_prefetch(&keys->values[later]);
        __builtin_prefetch(keys->integers ? (const void *)&keys->native[later]
                                          : &keys->offsets[later]);
        if (!keys->integers)
            __builtin_prefetch(key_data(keys, order[smaller(i + AHEAD, count - 1)]));
        copy_key(&copies, keys, order[i]);
    }
    free(order);
    return copies;
}

key_list keys_shuffled(const key_list *keys, random_source *random)
{
    size_t *order = zeroed(keys->count, sizeof *order);
    for (size_t i = 0; i < keys->count; i++) {
        size_t other = random_below(random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    return picked(keys, order, keys->count);
}

static int compare_at(const void *left, const void *right, void *keys)
{
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    size_t a_size = key_size(keys, a), b_size = key_size(keys, b);
    int order = memcmp(key_data(keys, a), key_data(keys, b), smaller(a_size, b_size));
    return order ? order : (a_size > b_size) - (a_size < b_size);
}

key_list keys_sorted(const key_list *keys)
{
    size_t *order = zeroed(keys->count, sizeof *order);
    for (size_t i = 0; i < keys->count; i++)
        order[i] = i;
    qsort_r(order, keys->count, sizeof *order, compare_at, (void *)keys);
    return picked(keys, order, keys->count);
}

key_list keys_drawn(const key_list *keys, size_t count, random_source *random)
{
    size_t *order = zeroed(count, sizeof *order);
    for (size_t i = 0; i < count; i++)
        order[i] = random_below(random, keys->count);
    return picked(keys, order, count);
}

key_list keys_overwritten(key_list *keys, size_t count, random_source *random)
{
    key_list drawn = keys_like(keys);
    while (drawn.count < count) {
        size_t index = random_below(random, keys->count);
        keys->values[index] = random_bits(random);
        copy_key(&drawn, keys, index);
    }
    return drawn;
}

static void write_array(FILE *file, const void *array, size_t size)
{
    static const uint64_t padding;
    fwrite(array, 1, size, file);
    fwrite(&padding, 1, -size % sizeof padding, file);
}

static void *view_array(uint8_t **at, size_t size)
{
    void *array = *at;
    *at += size + -size % sizeof(uint64_t);
    return array;
}

void keys_write(const key_list *keys, FILE *file)
{
    size_t head[] = {keys->integers, keys->wide, keys->count};
    write_array(file, head, sizeof head);
    write_array(file, keys->offsets, (keys->count + 1) * sizeof *keys->offsets);
    write_array(file, keys->values, keys->count * sizeof *keys->values);
    write_array(file, keys->bytes, keys_bytes(keys));
    if (keys->integers)
        write_array(file, keys->native, keys->count * sizeof *keys->native);
}

key_list keys_view(uint8_t **at)
{
    const size_t *head = view_array(at, 3 * sizeof *head);
    key_list keys = {.integers = head[0], .wide = head[1], .count = head[2]};
    keys.offsets = view_array(at, (keys.count + 1) * sizeof *keys.offsets);
    keys.values = view_array(at, keys.count * sizeof *keys.values);
    keys.bytes = view_array(at, keys_bytes(&keys));
    if (keys.integers)
        keys.native = view_array(at, keys.count * sizeof *keys.native);
    return keys;
}

static uint64_t hash_bytes(const uint8_t *data, size_t size)
{
    uint64_t hash = scramble(size);
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, data + at, smaller(size - at, sizeof word));
        hash = scramble(hash ^ word);
    }
    return hash;
}

uint64_t keys_fingerprint(const key_list *keys)
{
    uint64_t hash = scramble(keys->count) ^ keys_bytes(keys);
    for (size_t i = 0; i < keys->count; i += 1 + keys->count / 4096)
        hash = scramble(hash ^ keys->values[i]) ^ hash_bytes(key_data(keys, i), key_size(keys, i));
    return hash;
}

key_filter filter_for(size_t count)
{
    size_t capacity = count + count / 2 + 1;
    return (key_filter){zeroed(capacity, sizeof(uint64_t)), capacity};
}

void filter_free(key_filter *filter)
{
    free(filter->hashes);
}

void filter_prefetch(const key_filter *filter, const void *data, size_t size)
{
    __builtin_prefetch(&filter->hashes[(hash_bytes(data, size) >> 1) % filter->capacity]);
}

bool filter_admits(key_filter *filter, const void *data, size_t size)
{
    uint64_t hash = hash_bytes(data, size) | 1;
    size_t slot = (hash >> 1) % filter->capacity;
    for (; filter->hashes[slot] != 0; slot = slot + 1 == filter->capacity ? 0 : slot + 1)
        if (filter->hashes[slot] == hash)
            return false;
    filter->hashes[slot] = hash;
    return true;
}
