/*
 * The key that a lookup seeks. While one lookup waits for its leaf the processor runs ahead into
 * the next, but only so many instructions far, so their number decides the speed. Each common size
 * of key therefore gets code of its own, in which the key stays in registers.
 */
#ifndef ARTFILE_NODE_LOOKUP_PROBE_H
#define ARTFILE_NODE_LOOKUP_PROBE_H

#include "node/lookup/level.h"
#include "node/tag.h"

enum { WORD_BYTES = 8 };

/* Always a constant where it is used. */
typedef enum { ONE_WORD, ONE_VECTOR, TWO_VECTORS, ANY_SIZE } key_form;

typedef struct {
    const uint8_t *bytes;
    size_t size;
    key_form form;
#if defined(VECTOR_BYTES)
    key_vectors vectors;
#endif
} probe;

#if defined(VECTOR_BYTES)
#define FROM_VECTORS(key, function, ...)                                                           \
    if ((key)->form == ONE_VECTOR || (key)->form == TWO_VECTORS)                                   \
    return function((key)->vectors, (key)->form == TWO_VECTORS, __VA_ARGS__)
#else
#define FROM_VECTORS(key, function, ...) (void)0
#endif

STEP probe probe_of(const uint8_t *bytes, size_t size, key_form form)
{
    probe key = {.bytes = bytes, .size = form == ONE_WORD ? WORD_BYTES : size, .form = form};
#if defined(VECTOR_BYTES)
    if (form == ONE_VECTOR || form == TWO_VECTORS)
        key.vectors = vectors_load(bytes, size, form == TWO_VECTORS);
#endif
    return key;
}

STEP uint8_t probe_tag(const probe *key)
{
    FROM_VECTORS(key, vectors_tag, tag_factors);
    return key->form == ONE_WORD ? key_tag(key->bytes, WORD_BYTES)
                                 : simd_tag(key->bytes, key->size);
}

/* Whether the key is a stored prefix followed by a stored suffix, whose sizes add up to its own. */
STEP bool probe_is(const probe *key, const uint8_t *prefix, size_t prefix_size,
                   const uint8_t *suffix)
{
    FROM_VECTORS(key, vectors_are, key->size, prefix, prefix_size, suffix - prefix_size);
    if (key->form != ONE_WORD)
        return simd_equal(prefix, key->bytes, prefix_size) &&
               simd_equal(suffix, key->bytes + prefix_size, key->size - prefix_size);
    /* No wider load: a key that the caller has just stored would make it wait. */
    uint64_t tail = load64(suffix - prefix_size);
    return (tail ^ simd_low_bytes(tail ^ load64(prefix), prefix_size)) == load64(key->bytes);
}

/* Whether all of the key but its last byte is the stored prefix. */
STEP bool probe_follows(const probe *key, const uint8_t *prefix)
{
    if (key->form == ONE_WORD)
        return (load64(prefix) ^ load64(key->bytes)) << 8 == 0;
    return simd_equal(prefix, key->bytes, key->size - 1);
}

/* In the rest, bytes past the key's end may read as anything. */

ALWAYS_INLINE uint64_t key_bytes_from(const uint8_t *key, size_t size, size_t position)
{
    if (size < 8)
        return load_padded(key, size) >> (8 * position % 64);
    size_t start = smaller(position, size - 8);
    return load64(key + start) >> (8 * (position - start) % 64);
}

/* The 8 bytes from a position. */
STEP uint64_t probe_window(const probe *key, const uint8_t *position)
{
    FROM_VECTORS(key, vectors_window, position);
    return key_bytes_from(key->bytes, key->size, load16(position));
}

/* The bytes at 8 positions. */
STEP uint64_t probe_lanes(const probe *key, const uint8_t *positions)
{
    FROM_VECTORS(key, vectors_lanes, positions);
    return simd_key_lanes(key->bytes, key->size, positions);
}

#undef FROM_VECTORS

#endif
