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
    key_list slice = {.integers = keys->integers};
    keys_add_slice(&slice, keys, first, count);
    return slice;
}

key_list keys_shuffled(const key_list *keys, random_source *random)
{
    size_t *order = zeroed(keys->count, sizeof *order);
    for (size_t i = 0; i < keys->count; i++) {
        size_t other = random_below(random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    key_list shuffled = {.integers = keys->integers};
    for (size_t i = 0; i < keys->count; i++)
        copy_key(&shuffled, keys, order[i]);
    free(order);
    return shuffled;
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
    key_list sorted = {.integers = keys->integers};
    for (size_t i = 0; i < keys->count; i++)
        copy_key(&sorted, keys, order[i]);
    free(order);
    return sorted;
}

key_list keys_drawn(const key_list *keys, size_t count, random_source *random)
{
    key_list drawn = {.integers = keys->integers};
    while (drawn.count < count)
        copy_key(&drawn, keys, random_below(random, keys->count));
    return drawn;
}

key_list keys_overwritten(key_list *keys, size_t count, random_source *random)
{
    key_list drawn = {.integers = keys->integers};
    while (drawn.count < count) {
        size_t index = random_below(random, keys->count);
        keys->values[index] = random_bits(random);
        copy_key(&drawn, keys, index);
    }
    return drawn;
}

void keys_write(const key_list *keys, FILE *file)
{
    size_t head[] = {keys->integers, keys->count};
    fwrite(head, sizeof head, 1, file);
    fwrite(keys->offsets, sizeof *keys->offsets, keys->count + 1, file);
    fwrite(keys->values, sizeof *keys->values, keys->count, file);
    fwrite(keys->bytes, 1, keys_bytes(keys), file);
    if (keys->integers)
        fwrite(keys->native, sizeof *keys->native, keys->count, file);
}

static void *read_array(FILE *file, size_t count, size_t size)
{
    void *array = resize(NULL, count, size);
    if (fread(array, size, count, file) != count)
        die("a kept key set is cut short; run once without --keep");
    return array;
}

key_list keys_read(FILE *file)
{
    size_t *head = read_array(file, 2, sizeof *head);
    key_list keys = {.integers = head[0], .count = head[1], .capacity = head[1]};
    free(head);
    keys.offsets = read_array(file, keys.count + 1, sizeof *keys.offsets);
    keys.values = read_array(file, keys.count, sizeof *keys.values);
    keys.byte_capacity = keys_bytes(&keys);
    keys.bytes = read_array(file, keys.byte_capacity, 1);
    if (keys.integers)
        keys.native = read_array(file, keys.count, sizeof *keys.native);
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
    return hash_bytes(keys->bytes, keys_bytes(keys)) ^
           hash_bytes((const uint8_t *)keys->values, keys->count * sizeof *keys->values);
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
