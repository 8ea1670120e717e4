#include "medium.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/checksum.h"

enum { SECTOR_BYTES = 512, WORD_BYTES = 8 };

/* GARBLED fills every block that the write touches with noise, as a disk may that was rewriting
 * whole blocks. Only the slots rely on whole sectors. */
typedef enum { LOST, KEPT, TORN, NICKED, GARBLED, FATES } fate;

/* Independent fates alone would hardly ever leave a commit whole but for one sector. */
typedef enum { ALL, NONE, IN_ORDER, ALL_BUT_ONE, ONLY_ONE, SLOTS_FIRST, ANY, PATTERNS } pattern;

typedef struct {
    uint8_t *bytes;
    size_t length;
} image;

void require(bool condition, const char *what)
{
    if (condition)
        return;
    perror(what);
    abort();
}

static void *map(int descriptor)
{
    int flags = descriptor < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED;
    void *bytes = mmap(NULL, MEDIUM_BYTES, PROT_READ | PROT_WRITE, flags, descriptor, 0);
    require(bytes != MAP_FAILED, "mmap");
    return bytes;
}

static void note_length(medium *self, size_t length)
{
    require(length <= MEDIUM_BYTES, "the file outgrew the simulated disk");
    self->lengths = realloc(self->lengths, (self->length_count + 1) * sizeof *self->lengths);
    require(self->lengths, "realloc");
    self->lengths[self->length_count++] = length;
    self->extent = larger(self->extent, round_up(length, BLOCK_BYTES));
}

static void settle_length(medium *self, size_t length)
{
    self->length_count = 0;
    note_length(self, length);
}

static void note_change(medium *self, size_t offset, const void *bytes, size_t size)
{
    self->changes = realloc(self->changes, (self->change_count + 1) * sizeof *self->changes);
    uint8_t *copy = bytes ? malloc(size) : NULL;
    require(self->changes && (copy || !bytes), "malloc");
    if (bytes)
        memcpy(copy, bytes, size);
    self->changes[self->change_count++] = (change){offset, size, copy};
}

static void forget_changes(medium *self)
{
    while (self->change_count > 0)
        free(self->changes[--self->change_count].bytes);
}

static void mark_stale(medium *self, size_t offset, size_t end)
{
    for (size_t block = offset / BLOCK_BYTES; block * BLOCK_BYTES < end; block++)
        self->stale[block] = true;
}

static void zero_from(medium *self, size_t offset)
{
    memset(self->durable + offset, 0, self->extent - offset);
    mark_stale(self, offset, self->extent);
}

void medium_open(medium *self, const char *wreck_path, uint64_t seed)
{
    *self = (medium){.random = seed, .durable = map(-1)};
    self->wreck = open(wreck_path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    require(self->wreck >= 0, wreck_path);
    self->wreck_bytes = map(self->wreck);
    settle_length(self, 0);
}

void medium_close(medium *self)
{
    forget_changes(self);
    free(self->changes);
    free(self->lengths);
    munmap(self->durable, MEDIUM_BYTES);
    munmap(self->wreck_bytes, MEDIUM_BYTES);
    close(self->wreck);
}

void medium_erase(medium *self)
{
    forget_changes(self);
    zero_from(self, 0);
    settle_length(self, 0);
    self->linked = self->link_is_durable = false;
}

size_t medium_length(const medium *self)
{
    return self->lengths[self->length_count - 1];
}

void medium_write(medium *self, size_t offset, const void *bytes, size_t size)
{
    if (offset + size > medium_length(self))
        note_length(self, offset + size);
    note_change(self, offset, bytes, size);
}

void medium_punch(medium *self, size_t offset, size_t size)
{
    if (offset < medium_length(self))
        note_change(self, offset, NULL, smaller(size, medium_length(self) - offset));
}

void medium_resize(medium *self, size_t length)
{
    medium_punch(self, length, MEDIUM_BYTES);
    note_length(self, length);
}

static void copy_part(image target, const change *made, size_t from, size_t to)
{
    from = larger(from, made->offset);
    to = smaller(smaller(to, made->offset + made->size), target.length);
    if (from < to && made->bytes)
        memcpy(target.bytes + from, made->bytes + (from - made->offset), to - from);
    else if (from < to)
        memset(target.bytes + from, 0, to - from);
}

static void apply(medium *self, image target, const change *made, fate outcome)
{
    size_t unit = self->tears_words && made->bytes ? WORD_BYTES : SECTOR_BYTES;
    size_t end = made->offset + made->size;
    if (outcome == LOST)
        return;
    mark_stale(self, made->offset, end);
    if (outcome == KEPT) {
        copy_part(target, made, 0, end);
    } else if (outcome == NICKED) {
        size_t missing = (made->offset + random_below(&self->random, made->size)) / unit * unit;
        copy_part(target, made, 0, missing);
        copy_part(target, made, missing + unit, end);
    } else if (outcome == GARBLED && made->offset >= SEGMENTS_START && !self->tears_words) {
        size_t from = made->offset / BLOCK_BYTES * BLOCK_BYTES;
        size_t to = smaller(round_up(end, BLOCK_BYTES), target.length);
        if (from < to)
            random_fill(&self->random, target.bytes + from, to - from);
    } else {
        for (size_t at = made->offset / unit * unit; at < end; at += unit)
            if (one_in(&self->random, 2))
                copy_part(target, made, at, at + unit);
    }
}

static fate choose_fate(medium *self, pattern shape, size_t index, size_t chosen)
{
    fate any = (fate)random_below(&self->random, FATES);
    switch (shape) {
    case ALL:
        return KEPT;
    case NONE:
        return LOST;
    case IN_ORDER:
        return index == chosen ? any : index < chosen ? KEPT : LOST;
    case ALL_BUT_ONE:
        return index == chosen ? any : KEPT;
    case ONLY_ONE:
        return index == chosen ? any : LOST;
    case SLOTS_FIRST:
        return self->changes[index].offset < SEGMENTS_START ? KEPT : any;
    default:
        return any;
    }
}

/* Changes are applied in their order. Each sector can still end as any of its versions, which is
 * all that reordering can do. */
static void apply_changes(medium *self, image target, pattern shape)
{
    size_t chosen = random_below(&self->random, larger(self->change_count, 1));
    for (size_t i = 0; i < self->change_count; i++)
        apply(self, target, &self->changes[i], choose_fate(self, shape, i, chosen));
}

static pattern choose_pattern(medium *self)
{
    return (pattern)smaller(random_below(&self->random, PATTERNS + 2), ANY);
}

/* The length reaches the disk independently of the data. */
static size_t choose_length(medium *self)
{
    return one_in(&self->random, 2)
               ? medium_length(self)
               : self->lengths[random_below(&self->random, self->length_count)];
}

static bool keeps_name(medium *self)
{
    return self->link_is_durable || (self->linked && !one_in(&self->random, 3));
}

static image durable_image(const medium *self)
{
    return (image){self->durable, self->extent};
}

void medium_sync(medium *self, bool with_length)
{
    apply_changes(self, durable_image(self), ALL);
    for (size_t i = 0; i < self->change_count; i++) {
        const change *made = &self->changes[i];
        size_t reached = smaller(made->offset + made->size, medium_length(self));
        for (size_t j = 0; made->bytes && j < self->length_count; j++)
            self->lengths[j] = larger(self->lengths[j], reached);
    }
    forget_changes(self);
    if (with_length)
        settle_length(self, medium_length(self));
}

void medium_lose_writes(medium *self)
{
    apply_changes(self, durable_image(self), choose_pattern(self));
    forget_changes(self);
}

void medium_write_unflushed(medium *self, size_t offset, const void *bytes, size_t size)
{
    medium_write(self, offset, bytes, size);
    change *last = &self->changes[--self->change_count];
    apply(self, durable_image(self), last, (fate)random_below(&self->random, FATES));
    free(last->bytes);
}

/* Gives the wreck the durable bytes, up to `length`. */
static void restore_wreck(medium *self, size_t length, bool *restored)
{
    if (length != self->wreck_length) {
        require(ftruncate(self->wreck, (off_t)length) == 0, "ftruncate");
        mark_stale(self, smaller(length, self->wreck_length), larger(length, self->wreck_length));
        self->wreck_length = length;
    }
    for (size_t at = 0, block = 0; at < length; at += BLOCK_BYTES, block++) {
        restored[block] = self->stale[block];
        if (self->stale[block])
            memcpy(self->wreck_bytes + at, self->durable + at, smaller(BLOCK_BYTES, length - at));
        self->stale[block] = false;
    }
}

uint64_t medium_imagine_cut(medium *self)
{
    if (!keeps_name(self))
        return 0;
    bool restored[MEDIUM_BLOCKS];
    size_t length = choose_length(self);
    restore_wreck(self, length, restored);
    apply_changes(self, (image){self->wreck_bytes, length}, choose_pattern(self));
    uint64_t hash = length;
    for (size_t at = 0, block = 0; at < length; at += BLOCK_BYTES, block++) {
        if (restored[block] || self->stale[block])
            self->checksums[block] =
                checksum_of(self->wreck_bytes + at, smaller(BLOCK_BYTES, length - at), 0);
        hash += scramble((uint64_t)block << 32 | self->checksums[block]);
    }
    return hash | 1;
}

static void put_back(int cache, const uint8_t *bytes, size_t offset, size_t size)
{
    require(pwrite(cache, bytes + offset, size, (off_t)offset) == (ssize_t)size, "pwrite");
}

void medium_cut(medium *self, int cache)
{
    size_t length = choose_length(self);
    self->linked = self->link_is_durable = keeps_name(self);
    apply_changes(self, (image){self->durable, length}, choose_pattern(self));
    forget_changes(self);
    zero_from(self, length);
    settle_length(self, length);
    require(ftruncate(cache, (off_t)length) == 0, "ftruncate");
    put_back(cache, self->durable, 0, length);
}

void medium_evict(medium *self, int cache)
{
    size_t length = medium_length(self);
    bool restored[MEDIUM_BLOCKS];
    restore_wreck(self, length, restored);
    apply_changes(self, (image){self->wreck_bytes, length}, ALL);
    mark_stale(self, 0, length);
    size_t chances = random_between(&self->random, 1, 4);
    for (size_t at = 0; at < length; at += BLOCK_BYTES)
        if (one_in(&self->random, chances))
            put_back(cache, self->wreck_bytes, at, smaller(BLOCK_BYTES, length - at));
}
