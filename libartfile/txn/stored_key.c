#include "txn/stored_key.h"

static size_t longest_stored_size(const artfile_tree *tree, artfile_bytes key)
{
    if (!tree->record.non_unique || key.size > ARTFILE_MAX_KEY_SIZE)
        return key.size;
    size_t size = key.size + ROW_SUFFIX_MOST;
    for (size_t i = 0; i < key.size; i++)
        size += ((const uint8_t *)key.data)[i] == 0;
    return size;
}

int stored_key_check(const artfile_tree *tree, artfile_bytes key)
{
    if (!key.data && key.size)
        return fail(ARTFILE_INVALID, "a key of %zu bytes has no data", key.size);
    if (LIKELY(key.size < ARTFILE_MAX_KEY_SIZE / 2 - ROW_SUFFIX_MOST))
        return 0;
    size_t size = longest_stored_size(tree, key);
    if (size <= ARTFILE_MAX_KEY_SIZE)
        return 0;
    return fail(ARTFILE_TOO_LARGE, "a key takes %zu bytes, but the limit is %u", size,
                ARTFILE_MAX_KEY_SIZE);
}

int stored_key_check_bound(const artfile_tree *tree, artfile_bytes key)
{
    return key.data && key.size <= ARTFILE_MAX_KEY_SIZE ? 0 : stored_key_check(tree, key);
}

NEVER_INLINE int check_pair(const artfile_tree *tree, artfile_bytes key, artfile_bytes value)
{
    TRY(stored_key_check(tree, key));
    if (LIKELY(2 * key.size + value.size <= MOST_ESCAPED_BYTES))
        return 0;
    size_t size = longest_stored_size(tree, key) - ROW_SUFFIX_MOST + value.size;
    if (size <= MOST_ESCAPED_BYTES)
        return 0;
    return fail(ARTFILE_TOO_LARGE,
                "a key and its value take %zu bytes, but with sorted values the limit is %d", size,
                MOST_ESCAPED_BYTES);
}

int stored_key_check_entry(const artfile_tree *tree, artfile_bytes key, artfile_bytes value)
{
    TRY(stored_key_check_sought_value(value));
    if (value.size > ARTFILE_MAX_VALUE_SIZE)
        return fail(ARTFILE_TOO_LARGE, "a value takes %zu bytes, but the limit is %u", value.size,
                    ARTFILE_MAX_VALUE_SIZE);
    return tree->record.top.has_pairs ? check_pair(tree, key, value) : stored_key_check(tree, key);
}

ALWAYS_INLINE bool has_zero_byte(uint64_t word)
{
    return (word - UINT64_C(0x0101010101010101)) & ~word & UINT64_C(0x8080808080808080);
}

/* The buffer has room for twice the key. */
ALWAYS_INLINE size_t escape(artfile_bytes key, uint8_t *buffer)
{
    const uint8_t *from = key.data;
    size_t size = 0;
    for (; size + 8 <= key.size && !has_zero_byte(load64(from + size)); size += 8)
        store64(buffer + size, load64(from + size));
    for (size_t i = size; i < key.size; i++) {
        uint8_t byte = from[i];
        store16(buffer + size, byte | ESCAPED_ZERO << 8);
        size += 1u + (byte == 0);
    }
    return size;
}

size_t stored_key_end_prefix(uint8_t *prefix, size_t size)
{
    while (size > 0 && prefix[size - 1] == UINT8_MAX)
        size--;
    if (size > 0)
        prefix[size - 1]++;
    return size;
}

/* Escaping keeps both order and prefixes, and the least key after any other is that plus a zero. */
artfile_bytes stored_key_fence(const artfile_tree *tree, artfile_bytes key, fence side,
                               uint8_t *buffer)
{
    size_t size = key.size;
    if (tree->record.non_unique)
        size = escape(key, buffer);
    else if (size > 0)
        memmove(buffer, key.data, size);
    if (side == AFTER_PREFIX) {
        size = stored_key_end_prefix(buffer, size);
        return (artfile_bytes){size ? buffer : NULL, size};
    }
    if (side == AFTER_KEY)
        buffer[size++] = 0;
    if (side == AFTER_KEY && tree->record.non_unique)
        buffer[size++] = ESCAPED_ZERO;
    return (artfile_bytes){buffer, size};
}

artfile_bytes stored_key_stem(const artfile_tree *tree, artfile_bytes key, uint8_t *buffer)
{
    if (!tree->record.non_unique) {
        copy_bytes(buffer, key.data, key.size);
        return (artfile_bytes){buffer, key.size};
    }
    size_t size = escape(key, buffer);
    buffer[size] = 0;
    return (artfile_bytes){buffer, size + 1};
}

artfile_bytes stored_key_new(artfile_tree *tree, artfile_bytes key, uint8_t *buffer)
{
    artfile_bytes stored = stored_key_stem(tree, key, buffer);
    if (!tree->record.non_unique)
        return stored;
    uint64_t number = tree->record.sequence++;
    size_t digits = 8 - (size_t)__builtin_clzll(number | 1) / 8;
    buffer[stored.size++] = (uint8_t)digits;
    while (digits-- > 0)
        buffer[stored.size++] = (uint8_t)(number >> (8 * digits));
    return stored;
}

artfile_bytes stored_pair(artfile_bytes key, artfile_bytes value, uint8_t *buffer)
{
    size_t size = escape(key, buffer);
    memset(buffer + size, 0, STEM_END_BYTES);
    size += STEM_END_BYTES;
    copy_bytes(buffer + size, value.data, value.size);
    return (artfile_bytes){buffer, size + value.size};
}

int stored_pair_to_user(const view *bytes, artfile_bytes stored, uint8_t *buffer, size_t *key_size,
                        size_t *stem_size)
{
    const uint8_t *from = stored.data;
    size_t size = 0;
    for (; size + 8 <= stored.size && !has_zero_byte(load64(from + size)); size += 8)
        store64(buffer + size, load64(from + size));
    for (size_t i = size; i + 1 < stored.size; i++) {
        uint8_t byte = from[i];
        if (byte == 0 && from[++i] != ESCAPED_ZERO) {
            *key_size = size;
            *stem_size = i + 1;
            if (from[i] == 0)
                return 0;
            break;
        }
        buffer[size++] = byte;
    }
    return fail_damaged(bytes->path, 0, "a malformed key in a tree with sorted values");
}

int stored_entry_to_user(const view *bytes, const tree_record *tree, uint8_t *buffer,
                         artfile_bytes *key, artfile_bytes *value)
{
    if (!tree->top.has_pairs)
        return tree->non_unique ? stored_key_to_user(bytes, *key, buffer, key) : 0;
    size_t key_size, stem_size;
    TRY(stored_pair_to_user(bytes, *key, buffer, &key_size, &stem_size));
    *value = key_tail(*key, stem_size);
    *key = (artfile_bytes){buffer, key_size};
    return 0;
}

int stored_key_to_user(const view *bytes, artfile_bytes stored, uint8_t *buffer, artfile_bytes *key)
{
    const uint8_t *from = stored.data;
    size_t size = 0;
    for (size_t i = 0; i + 1 < stored.size; i++) {
        if (from[i] == 0 && from[i + 1] != ESCAPED_ZERO) {
            *key = (artfile_bytes){buffer, size};
            return 0;
        }
        buffer[size++] = from[i];
        i += from[i] == 0;
    }
    return fail_damaged(bytes->path, 0, "a key in a non-unique tree has no row number");
}

static size_t escaped_size_of(artfile_bytes stored)
{
    const uint8_t *from = stored.data;
    size_t end = 0;
    while (end + 1 < stored.size && (from[end] != 0 || from[end + 1] == ESCAPED_ZERO))
        end += from[end] == 0 ? 2 : 1;
    return end;
}

bool stored_pair_is_well_formed(artfile_bytes stored)
{
    return pair_stem_size(stored) == escaped_size_of(stored) + STEM_END_BYTES &&
           stored.size <= MOST_ESCAPED_BYTES + STEM_END_BYTES;
}

bool stored_key_is_well_formed(artfile_bytes stored, uint64_t sequence)
{
    const uint8_t *from = stored.data;
    size_t end = escaped_size_of(stored);
    if (end + 2 >= stored.size || end + ROW_SUFFIX_MOST > ARTFILE_MAX_KEY_SIZE)
        return false;
    size_t digits = from[end + 1];
    if (digits > 8 || end + 2 + digits != stored.size || (digits > 1 && from[end + 2] == 0))
        return false;
    uint64_t number = 0;
    for (size_t i = end + 2; i < stored.size; i++)
        number = number << 8 | from[i];
    return number < sequence;
}
