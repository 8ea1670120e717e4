/* Bounded writing and reading of bytes. Both go on harmlessly past the end, so that a codec checks
 * once, when it is done. */
#ifndef ARTFILE_SCHEMA_STREAM_H
#define ARTFILE_SCHEMA_STREAM_H

#include <endian.h>
#include <stdbool.h>
#include <string.h>

#include "artfile.h"
#include "base/error.h"

/* ---- Writing: `size` counts what did not fit too ---- */

typedef struct {
    uint8_t *bytes;
    size_t capacity;
    size_t size;
} sink;

static inline sink sink_begin(const artfile_buffer *buffer)
{
    return (sink){.bytes = buffer->data, .capacity = buffer->data ? buffer->capacity : 0};
}

static inline bool sink_overflowed(const sink *out)
{
    return out->size > out->capacity;
}

static inline size_t sink_room(const sink *out)
{
    return sink_overflowed(out) ? 0 : out->capacity - out->size;
}

/* `what` names the result in a message, as in "the key". */
static inline int sink_end(const sink *out, size_t limit, const char *what, artfile_buffer *buffer)
{
    buffer->size = out->size;
    if (out->size > limit)
        return fail(ARTFILE_TOO_LARGE, "%s takes %zu bytes, and the limit is %zu", what, out->size,
                    limit);
    if (sink_overflowed(out))
        return fail(ARTFILE_TOO_LARGE, "%s takes %zu bytes, and the buffer has %zu", what,
                    out->size, out->capacity);
    return 0;
}

static inline void put_byte(sink *out, unsigned byte)
{
    if (out->size < out->capacity)
        out->bytes[out->size] = (uint8_t)byte;
    out->size++;
}

static inline void put_bytes(sink *out, const void *data, size_t size)
{
    if (size > 0 && size <= sink_room(out))
        memcpy(out->bytes + out->size, data, size);
    out->size += size;
}

static inline void put_big_endian(sink *out, uint64_t number, size_t width)
{
    uint64_t ordered = htobe64(number << (64 - 8 * width));
    put_bytes(out, &ordered, width);
}

static inline void put_little_endian(sink *out, uint64_t number, size_t width)
{
    uint64_t ordered = htole64(number);
    put_bytes(out, &ordered, width);
}

static inline void put_varint(sink *out, uint64_t number)
{
    for (; number >= 0x80; number >>= 7)
        put_byte(out, (unsigned)(number & 0x7F) | 0x80);
    put_byte(out, (unsigned)number);
}

/* ---- Reading: past the end come zeros, and `failed` sticks ---- */

typedef struct {
    const uint8_t *at;
    size_t left;
    bool failed;
} stream;

static inline stream stream_begin(artfile_bytes bytes)
{
    return (stream){.at = bytes.data ? bytes.data : "", .left = bytes.data ? bytes.size : 0};
}

static inline artfile_bytes take_bytes(stream *in, uint64_t size)
{
    if (size > in->left) {
        in->failed = true;
        size = 0;
    }
    artfile_bytes taken = {in->at, size};
    in->at += size;
    in->left -= size;
    return taken;
}

static inline void take_into(stream *in, void *out, size_t size)
{
    artfile_bytes taken = take_bytes(in, size);
    if (taken.size == size)
        memcpy(out, taken.data, size);
    else
        memset(out, 0, size);
}

static inline uint8_t take_byte(stream *in)
{
    uint8_t byte;
    take_into(in, &byte, 1);
    return byte;
}

static inline uint64_t take_big_endian(stream *in, size_t width)
{
    uint64_t ordered = 0;
    take_into(in, &ordered, width);
    return be64toh(ordered) >> (64 - 8 * width);
}

static inline uint64_t take_little_endian(stream *in, size_t width)
{
    uint64_t ordered = 0;
    take_into(in, &ordered, width);
    return le64toh(ordered);
}

/* Only the shortest form of a number is accepted. */
static inline uint64_t take_varint(stream *in)
{
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = take_byte(in);
        number |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80) {
            in->failed |= (shift > 0 && byte == 0) || (shift == 63 && byte > 1);
            return number;
        }
    }
    in->failed = true;
    return 0;
}

/* Steps over the next byte if it is `byte`. */
static inline bool take_if(stream *in, char byte)
{
    if (in->left == 0 || *in->at != (uint8_t)byte)
        return false;
    in->at++;
    in->left--;
    return true;
}

static inline bool at_digit(const stream *in)
{
    return in->left > 0 && *in->at >= '0' && *in->at <= '9';
}

static inline bool stream_is_done(const stream *in)
{
    return !in->failed && in->left == 0;
}

#endif
