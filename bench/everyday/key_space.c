/* Each shape spells a rising number in a way that keeps its order, so nothing has to be sorted. */
#include "key_space.h"

#include <endian.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROOM = LONGEST_KEY + 1, SHARED_PREFIX = 200 };

/* `rank` rises by one from key to key, and `point` by random steps through 63 bits. */
typedef size_t speller(char *key, uint64_t rank, uint64_t point);

static size_t spell_hashed(char *key, uint64_t rank, uint64_t point)
{
    (void)rank;
    return (size_t)snprintf(key, ROOM, "user%019" PRIu64, point);
}

static size_t spell_digits(char *key, uint64_t rank, uint64_t point)
{
    (void)point;
    return (size_t)snprintf(key, ROOM, "%016" PRIu64, rank);
}

static size_t spell_integer(char *key, uint64_t rank, uint64_t point)
{
    (void)point;
    uint64_t ordered = htobe64(rank);
    memcpy(key, &ordered, sizeof ordered);
    return sizeof ordered;
}

static size_t spell_sparse(char *key, uint64_t rank, uint64_t point)
{
    return spell_integer(key, point << 1 | (scramble(rank) & 1), 0);
}

static size_t spell_uuid(char *key, uint64_t rank, uint64_t point)
{
    uint64_t rest = scramble(rank);
    return (size_t)snprintf(key, ROOM, "%08x-%04x-4%03x-%04x-%012" PRIx64, (unsigned)(point >> 31),
                            (unsigned)(point >> 15 & 0xffff), (unsigned)(point >> 3 & 0xfff),
                            (unsigned)(0x8000 | rest >> 50), rest & 0xffffffffffff);
}

static size_t spell_short_prefix(char *key, uint64_t rank, uint64_t point)
{
    return (size_t)snprintf(key, ROOM, "t%03u:order:%09" PRIu64, (unsigned)(point >> 55), rank);
}

static size_t add_letters(char *key, size_t size, uint64_t seed, size_t count)
{
    random_source random = {seed};
    for (size_t i = 0; i < count; i++)
        key[size + i] = (char)('a' + random_below(&random, 26));
    return size + count;
}

static size_t spell_long_prefix(char *key, uint64_t rank, uint64_t point)
{
    (void)rank;
    size_t size = add_letters(key, 0, 1, SHARED_PREFIX);
    return size + (size_t)snprintf(key + size, ROOM - size, "%016" PRIx64, point);
}

/* Each name starts with a letter that places it among its siblings. */
static size_t spell_path(char *key, uint64_t rank, uint64_t point)
{
    size_t size = 0;
    for (unsigned shift = 61; shift >= 51; shift -= 2) {
        uint64_t folder = scramble((point >> shift) * 64 + shift);
        key[size++] = '/';
        key[size++] = (char)('a' + (point >> shift & 3) * 6 + folder % 6);
        size = add_letters(key, size, folder, 2 + folder % 11);
    }
    return size + (size_t)snprintf(key + size, ROOM - size, "/part-%09" PRIu64 ".log", rank);
}

static size_t spell_long(char *key, uint64_t rank, uint64_t point)
{
    size_t size = (size_t)snprintf(key, ROOM, "%016" PRIx64, point);
    return add_letters(key, size, scramble(rank), 200 + scramble(point) % 280);
}

static const struct {
    const char *name;
    speller *spell;
} shapes[KEY_SHAPES] = {
    [KEYS_HASHED] = {"hashed", spell_hashed},
    [KEYS_DIGITS] = {"digits", spell_digits},
    [KEYS_INTEGERS] = {"integers", spell_integer},
    [KEYS_SPARSE] = {"sparse", spell_sparse},
    [KEYS_UUIDS] = {"uuids", spell_uuid},
    [KEYS_SHORT_PREFIX] = {"short-prefix", spell_short_prefix},
    [KEYS_LONG_PREFIX] = {"long-prefix", spell_long_prefix},
    [KEYS_PATHS] = {"paths", spell_path},
    [KEYS_LONG] = {"long", spell_long},
};

const char *shape_name(key_shape shape)
{
    return shapes[shape].name;
}

/* The gaps between sorted uniform numbers are exponential. The least gap keeps UUIDs apart. */
static uint64_t next_gap(random_source *random, double mean)
{
    return 8 + (uint64_t)(-log(random_fraction(random)) * mean);
}

key_space key_space_new(key_shape shape, size_t count)
{
    key_space self = {NULL, zeroed(count + 1, sizeof *self.starts), count};
    random_source random = {shape};
    /* Six standard deviations of room keep the last point within 63 bits. */
    double mean_gap = 0x1p63 / ((double)count + 6 * sqrt((double)count) + 6);
    uint64_t point = 0;
    for (size_t rank = 0, room = 0; rank < count; rank++) {
        size_t start = self.starts[rank];
        if (start + ROOM > room) {
            room = 2 * room + ROOM;
            self.text = resize(self.text, room, 1);
        }
        point += next_gap(&random, mean_gap);
        self.starts[rank + 1] = start + shapes[shape].spell(self.text + start, rank, point);
    }
    return self;
}

void key_space_free(key_space *self)
{
    free(self->text);
    free(self->starts);
}
