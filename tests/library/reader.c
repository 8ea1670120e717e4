#include "reader.h"

static uint32_t crc_extend(uint32_t state, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        state ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            state = state >> 1 ^ (0x82F63B78 & -(state & 1));
    }
    return state;
}

uint32_t reader_crc32c(const void *bytes, size_t size)
{
    return ~crc_extend(UINT32_MAX, bytes, size);
}

uint32_t reader_checksum(const void *bytes, size_t size, uint64_t place)
{
    return ~crc_extend(~reader_crc32c(bytes, size), (const uint8_t *)&place, sizeof place);
}

uint8_t reader_tag(artfile_bytes key)
{
    static const uint64_t factors[] = {0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93,
                                       0xA0761D6478BD642F, 0xE7037ED1A0B428DB, 0x8EBC6AF09C88C6E3,
                                       0x589965CC75374CC3, 0xBF58476D1CE4E5B9};
    uint64_t sum = 0;
    for (size_t i = 0; i < key.size; i++)
        sum += ((uint64_t)((const uint8_t *)key.data)[i] << i % 8 * 8) * factors[i / 8 % 8];
    return (uint8_t)(sum >> 56);
}

static uint64_t field(const uint8_t *bytes, size_t offset, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, bytes + offset, size);
    return value;
}

static uint64_t padded(uint64_t size, uint64_t unit)
{
    return (size + unit - 1) / unit * unit;
}

enum { BLOCK = 4096, SEGMENTS = 20480, TABLE_PAGE = 31 };

typedef struct {
    const uint8_t *bytes;
    const uint8_t *slot;
    uint64_t segment_size, segment_count;
    uint64_t *live; /* for each segment, counted here */
} reader;

typedef struct {
    uint64_t reference, count, checksum;
} link;

static const uint8_t *read_slot(const uint8_t *bytes, size_t index)
{
    const uint8_t *best = NULL;
    for (size_t copy = 0; copy < 2; copy++) {
        size_t offset = BLOCK * (index + 1) + 2048 * copy;
        const uint8_t *record = bytes + offset;
        if (field(record, 0, 4) == reader_checksum(record + 4, 188, offset) &&
            (!best || field(record, 8, 8) > field(best, 8, 8)))
            best = record;
    }
    expect(best);
    return best;
}

static const uint8_t *choose_slot(const uint8_t *bytes)
{
    const uint8_t *durable = read_slot(bytes, 0);
    if (field(read_slot(bytes, 1), 8, 8) > field(durable, 8, 8))
        durable = read_slot(bytes, 1);
    const uint8_t *chosen = durable;
    for (size_t index = 2; index < 4; index++) {
        const uint8_t *record = read_slot(bytes, index);
        if (field(record, 104, 8) == field(durable, 8, 8) &&
            field(record, 92, 4) == reader_checksum(durable + 4, 188, 0) &&
            field(record, 8, 8) > field(chosen, 8, 8))
            chosen = record;
    }
    return chosen;
}

static void count_live(reader *self, uint64_t offset, uint64_t size)
{
    for (uint64_t at = offset - SEGMENTS; at < offset - SEGMENTS + size; at += 8) {
        expect(at / self->segment_size < self->segment_count);
        self->live[at / self->segment_size] += 8;
    }
}

static uint64_t offset_of(link from)
{
    return (from.reference >> 5 & ((UINT64_C(1) << 43) - 1)) * 8;
}

static const uint8_t *read_node(reader *self, link from, uint64_t size)
{
    expect_between(offset_of(from), SEGMENTS, field(self->slot, 16, 8) - BLOCK - size);
    const uint8_t *node = self->bytes + offset_of(from);
    expect_equal(node[4], from.reference & 31);
    expect_equal(field(node, 0, 4), from.checksum);
    expect_equal(reader_checksum(node + 4, size - 4, from.reference), from.checksum);
    /* A leaf or router is followed by 64 bytes of its own segment. */
    if (node[4] != TABLE_PAGE)
        expect((offset_of(from) + size - 1 - SEGMENTS) % self->segment_size <
               self->segment_size - 64);
    count_live(self, offset_of(from), size);
    return node;
}

static artfile_bytes read_large_value(reader *self, artfile_bytes pointer)
{
    expect_equal(pointer.size, 16);
    uint64_t offset = field(pointer.data, 0, 8);
    uint64_t size = field(pointer.data, 8, 4);
    uint64_t unit = size > self->segment_size ? self->segment_size : 8;
    expect_between(offset, SEGMENTS, field(self->slot, 16, 8) - BLOCK - size);
    expect_equal((offset - SEGMENTS) % unit, 0);
    expect_equal(reader_checksum(self->bytes + offset, size, offset), field(pointer.data, 12, 4));
    count_live(self, offset, padded(size, unit));
    return (artfile_bytes){self->bytes + offset, size};
}

/* Gives the value, and the suffix through the pointer. */
static artfile_bytes read_entry(reader *self, const uint8_t *leaf, size_t index,
                                artfile_bytes *suffix)
{
    static uint8_t last_byte;
    size_t count = leaf[5] + (size_t)1;
    size_t value_size = field(leaf, 20, 2);
    const uint8_t *body = leaf + 24 + field(leaf, 18, 2);
    if (leaf[4] == 3) {
        last_byte = (uint8_t)(leaf[22] + index);
        *suffix = (artfile_bytes){&last_byte, 1};
        return (artfile_bytes){body + index * value_size, value_size};
    }
    if (leaf[4] == 2) {
        size_t suffix_size = field(leaf, 22, 2);
        *suffix = (artfile_bytes){body + count + index * (suffix_size + value_size), suffix_size};
        return (artfile_bytes){(const uint8_t *)suffix->data + suffix_size, value_size};
    }
    const uint8_t *start = body + 3 * count + 2 + field(body, count + 2 * index, 2);
    const uint8_t *end = body + 3 * count + 2 + field(body, count + 2 * index + 2, 2);
    if (value_size != 0xFFFF) {
        *suffix = (artfile_bytes){start, (size_t)(end - start) - value_size};
        return (artfile_bytes){end - value_size, value_size};
    }
    *suffix = (artfile_bytes){start + 2, field(start, 0, 2) & 0x7FFF};
    artfile_bytes value = {start + 2 + suffix->size, (size_t)(end - start) - 2 - suffix->size};
    bool is_large = field(start, 0, 2) & 0x8000;
    expect(!is_large || leaf[4] == 4);
    return is_large ? read_large_value(self, value) : value;
}

static void read_leaf(reader *self, link from, uint64_t tree_id, size_t position, model *rows)
{
    static uint8_t key[ARTFILE_MAX_KEY_SIZE];
    const uint8_t *leaf = read_node(self, from, (from.reference >> 48) * 8);
    size_t prefix_size = field(leaf, 18, 2);
    expect_between(leaf[4], 1, 4);
    expect_equal(leaf[5] + (size_t)1, from.count);
    expect_equal(field(leaf, 6, 2), from.reference >> 48);
    expect_equal(field(leaf, 8, 4), tree_id);
    expect_between(field(leaf, 12, 6), 1, field(self->slot, 8, 8) + field(self->slot, 128, 8));
    expect(prefix_size + 1 >= position);
    memcpy(key, leaf + 24, prefix_size);
    for (size_t i = 0; i < from.count; i++) {
        artfile_bytes suffix;
        artfile_bytes value = read_entry(self, leaf, i, &suffix);
        memcpy(key + prefix_size, suffix.data, suffix.size);
        artfile_bytes whole = {key, prefix_size + suffix.size};
        expect(leaf[4] == 3 || leaf[24 + prefix_size + i] == reader_tag(whole));
        expect(rows->count == 0 || compare_keys(rows->rows[rows->count - 1].key, whole) < 0);
        model_append(rows, whole, value);
    }
}

/* Offsets in a HOT router, and its number of lanes. */
typedef struct {
    size_t lanes, positions, partial_keys, width, references;
} hot_parts;

static hot_parts hot_parts_of(const uint8_t *router)
{
    static const size_t lanes[] = {8, 8, 16, 32};
    size_t masks = router[4] % 4;
    hot_parts parts = {.lanes = lanes[masks], .width = (size_t)1 << (router[4] - 16) / 4};
    parts.positions = 16 + parts.lanes;
    parts.partial_keys = parts.positions + (masks ? 2 * parts.lanes : 0);
    parts.references = parts.partial_keys + padded(field(router, 6, 2) * parts.width, 8);
    return parts;
}

static uint64_t route_hot(const uint8_t *router, artfile_bytes key)
{
    hot_parts parts = hot_parts_of(router);
    uint64_t bits = 0, present = 0;
    size_t taken = 0, present_taken = 0;
    for (size_t lane = 0; lane < parts.lanes; lane++) {
        size_t position = router[4] % 4 ? field(router, parts.positions + 2 * lane, 2)
                                        : field(router, 12, 2) + lane;
        uint64_t byte = position < key.size ? ((const uint8_t *)key.data)[position] : 0;
        for (size_t bit = 0; bit < 8; bit++)
            if (router[16 + lane] >> bit & 1)
                bits |= (byte >> bit & 1) << taken++;
        if (field(router, 8, 4) >> lane & 1)
            present |= (uint64_t)(position < key.size) << present_taken++;
    }
    bits |= present << taken;
    size_t child = field(router, 6, 2) - 1;
    while (field(router, parts.partial_keys + child * parts.width, parts.width) & ~bits)
        child--;
    return field(router, parts.references + 8 * child, 8);
}

/* The reference that a lookup takes from a router. */
static uint64_t route(const uint8_t *router, size_t position, artfile_bytes key)
{
    if (router[4] >= 16)
        return route_hot(router, key);
    bool ended = position >= key.size;
    size_t byte = ended ? 0 : ((const uint8_t *)key.data)[position];
    if (router[4] == 11)
        return field(router, 8 + 8 * (ended ? 0 : byte + 1), 8);
    if (router[4] == 10)
        return field(router, 264 + 8 * (ended ? 0 : (size_t)router[8 + byte]), 8);
    size_t child = ended ? 0 : field(router, 6, 2) - 1;
    while (router[8 + child] > byte)
        child--;
    return field(router, (router[4] == 8 ? 16 : 24) + 8 * child, 8);
}

/* `least` is one past the parent's position. The tests give it only shallow trees. */
// NOLINTNEXTLINE(misc-no-recursion)
static void read_subtree(reader *self, link from, uint64_t tree_id, size_t least, model *rows)
{
    static const size_t first_references[] = {16, 24, 264, 8};
    static const size_t most_children[] = {4, 16, 48, 257};
    size_t kind = from.reference & 31;
    if (kind < 8) {
        read_leaf(self, from, tree_id, least, rows);
        return;
    }
    const uint8_t *router = self->bytes + offset_of(from);
    size_t position = from.reference >> 48;
    size_t width = router[5] % 128;
    bool bytewise = router[5] >= 128;
    size_t count = field(router, 6, 2);
    size_t references = kind >= 16 ? hot_parts_of(router).references : first_references[kind - 8];
    size_t checksums = references + 8 * (kind == 11 ? 257 : count);
    size_t counts = checksums + 4 * count;
    size_t end = counts + width * count;
    read_node(self, from, padded(end + count * (kind >= 16 ? 4 : kind >= 10 && !bytewise), 8));
    expect_between(count, 2, kind >= 16 ? 32 : most_children[kind - 8]);
    expect(position >= least);
    size_t before = rows->count;
    for (size_t i = 0; i < count; i++) {
        size_t cell = kind == 11 && i > 0 ? (bytewise ? i : router[end + i]) + 1 : i;
        link child = {field(router, references + 8 * cell, 8),
                      field(router, counts + width * i, width),
                      field(router, checksums + 4 * i, 4)};
        read_subtree(self, child, tree_id,
                     kind >= 16 && (child.reference & 31) < 8 ? 0 : position + 1, rows);
        for (size_t at = rows->count - child.count; at < rows->count; at++)
            expect_equal(route(router, position, rows->rows[at].key), child.reference);
    }
    expect_equal(rows->count - before, from.count);
}

static model read_tree(reader *self, link root, uint64_t tree_id)
{
    model rows = {0};
    if (root.reference)
        read_subtree(self, root, tree_id, 0, &rows);
    expect_equal(rows.count, root.count);
    return rows;
}

static void decode_row_key(artfile_bytes *key, uint64_t sequence)
{
    uint8_t *bytes = (uint8_t *)key->data;
    size_t size = 0;
    size_t at = 0;
    for (; bytes[at] != 0 || bytes[at + 1] == 0xFF; at += bytes[size - 1] ? 1 : 2)
        bytes[size++] = bytes[at];
    expect_between(bytes[at + 1], 1, 8);
    expect_equal(key->size, at + 2 + bytes[at + 1]);
    uint64_t row_number = 0;
    for (at += 2; at < key->size; at++)
        row_number = row_number << 8 | bytes[at];
    expect(row_number < sequence);
    key->size = size;
}

/* Fills `recorded` with the live bytes of each segment. */
// NOLINTNEXTLINE(misc-no-recursion)
static void read_page(reader *self, link from, size_t level, size_t first, uint64_t *recorded)
{
    const uint8_t *page = read_node(self, from, level ? 400 : 528);
    expect(page[4] == 31 && page[5] == level && from.reference >> 48 == (level ? 50 : 66));
    size_t span = (size_t)1 << 5 * level;
    for (size_t i = 0; i < 32 && first + i * span < self->segment_count; i++) {
        if (level > 0) {
            link child = {field(page, 16 + 12 * i, 8), 0, field(page, 24 + 12 * i, 4)};
            read_page(self, child, level - 1, first + i * span, recorded);
            continue;
        }
        uint64_t born = field(page, 20 + 16 * i, 6);
        uint64_t emptied = field(page, 26 + 16 * i, 6);
        recorded[first + i] = field(page, 16 + 16 * i, 4);
        expect(recorded[first + i] ? born > 0 && emptied == 0 : emptied >= born);
    }
}

static void verify_table(reader *self)
{
    uint64_t *recorded = calloc(self->segment_count + 1, sizeof *recorded);
    size_t level = 0;
    while (self->segment_count > (size_t)32 << 5 * level)
        level++;
    if (self->segment_count > 0)
        read_page(self, (link){field(self->slot, 48, 8), 0, field(self->slot, 44, 4)}, level, 0,
                  recorded);
    for (size_t i = 0; i < 2; i++) {
        uint64_t head = field(self->slot, 64 + 8 * i, 8);
        expect_equal(head % BLOCK, 0);
        if (head)
            count_live(self, head, self->segment_size - (head - SEGMENTS) % self->segment_size);
    }
    for (size_t i = 0; i < self->segment_count; i++)
        expect_equal(recorded[i], self->live[i]);
    free(recorded);
}

model reader_read(image file, const char *name)
{
    expect(memcmp(file.bytes, "\x89\x41\x52\x54\x46\x0d\x0a\x1a\x01\0\0\0", 12) == 0);
    expect_equal(field(file.bytes, 60, 4), reader_checksum(file.bytes, 60, 0));
    reader self = {.bytes = file.bytes,
                   .slot = choose_slot(file.bytes),
                   .segment_size = UINT64_C(1) << field(file.bytes, 12, 4)};
    expect_between(field(self.slot, 16, 8), SEGMENTS + BLOCK, file.size);
    self.segment_count = field(self.slot, 56, 8);
    self.live = calloc(self.segment_count + 1, sizeof *self.live);
    model catalog = read_tree(
        &self, (link){field(self.slot, 24, 8), field(self.slot, 32, 8), field(self.slot, 40, 4)},
        0);
    model wanted = {0};
    for (size_t i = 0; i < catalog.count; i++) {
        const uint8_t *key = catalog.rows[i].key.data;
        const uint8_t *record = catalog.rows[i].value.data;
        if (key[0] != 0)
            continue;
        link root = {field(record, 0, 8), field(record, 8, 8), field(record, 16, 4)};
        expect_between(field(record, 20, 4), 1, field(self.slot, 4, 4) - 1);
        model rows = read_tree(&self, root, field(record, 20, 4));
        rows.non_unique = record[33] & 1;
        for (size_t at = 0; rows.non_unique && at < rows.count; at++)
            decode_row_key(&rows.rows[at].key, field(record, 24, 8));
        if (compare_keys((artfile_bytes){key + 1, catalog.rows[i].key.size - 1},
                         (artfile_bytes){name, strlen(name)}) == 0)
            wanted = rows;
        else
            model_clear(&rows);
    }
    verify_table(&self);
    model_clear(&catalog);
    free(self.live);
    return wanted;
}
