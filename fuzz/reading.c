#include "reading.h"

#include <sanitizer/asan_interface.h>

#include "base/bytes.h"

enum { MOST_TREES = 4, MOST_STEPS = 600, PROBES = 5, FEW_STEPS = 8 };

#define UNKNOWN_RANK UINT64_MAX

void touch(artfile_bytes bytes)
{
    require(bytes.data && !__asan_region_is_poisoned((void *)bytes.data, bytes.size));
}

typedef struct {
    artfile_tree *tree;
    artfile_cursor *cursor;
    bool sound;
} prober;

/* Says whether a call succeeded. */
static bool answers(const prober *self, int result)
{
    require(result >= 0 || (!self->sound && result == ARTFILE_DAMAGED));
    return result == 0;
}

static void probe_lookups(const prober *self, artfile_bytes key, bool present)
{
    artfile_bytes value, values[3], match;
    bool found = answers(self, artfile_get(self->tree, key, &value));
    require(found || !present);
    if (found)
        touch(value);
    artfile_bytes keys[] = {key, {key.data, key.size / 2}, {"\xFF\xFF\xFF\xFF\0\0\0\0", 8}};
    if (answers(self, artfile_get_many(self->tree, COUNT_OF(keys), keys, values))) {
        require(!self->sound || values[0].data == (found ? value.data : NULL));
        for (size_t i = 0; i < COUNT_OF(values); i++)
            if (values[i].data)
                touch(values[i]);
    }
    if (answers(self, artfile_longest_prefix(self->tree, key, &match, &value))) {
        require(match.size <= key.size && (!self->sound || found == (match.size == key.size)));
        touch(value);
    }
}

static void probe_groups(const prober *self, artfile_bytes key)
{
    artfile_bytes prefix = {key.data, key.size / 2}, name;
    artfile_bytes separator = {(const uint8_t *)key.data + prefix.size, key.size > 1};
    uint64_t total = 0, count, expected = 0;
    answers(self, artfile_count_prefix(self->tree, prefix, &expected));
    answers(self, artfile_cursor_set_prefix(self->cursor, prefix));
    size_t steps = 0;
    for (; steps < FEW_STEPS && answers(self, artfile_cursor_next_group(self->cursor, prefix.size,
                                                                        separator, &name, &count));
         steps++, total += count)
        touch(name);
    require(!self->sound || steps == FEW_STEPS || total == expected);
    if (answers(self,
                artfile_cursor_prev_group(self->cursor, prefix.size, separator, &name, &count)))
        touch(name);
    answers(self, artfile_cursor_set_range(self->cursor, NULL, NULL));
}

/* `rank` is that of a key which the scan gave, or UNKNOWN_RANK. */
static void probe(const prober *self, artfile_bytes key, uint64_t rank)
{
    bool known = self->sound && rank != UNKNOWN_RANK;
    probe_lookups(self, key, known);
    probe_groups(self, key);
    uint64_t count;
    answers(self, artfile_rank(self->tree, key, &count));
    require(!known || (artfile_tree_is_non_unique(self->tree) ? count <= rank : count == rank));

    artfile_bytes found, value;
    if (answers(self, artfile_cursor_floor(self->cursor, key, &found, &value)))
        touch(found), touch(value);
    require(!known || order_of(found, key) == 0);
    if (answers(self, artfile_cursor_ceiling(self->cursor, key, &found, &value)))
        touch(found), touch(value);
    require(!known || order_of(found, key) == 0);
    answers(self, artfile_cursor_seek_rank(self->cursor, rank));
    answers(self, artfile_cursor_rank(self->cursor, &count));
    if (answers(self, artfile_cursor_next(self->cursor, &found, &value)))
        touch(found), touch(value);
    require(!known || (count == rank && order_of(found, key) == 0));
}

static void scan(const prober *self, artfile_cursor *cursor)
{
    uint64_t count = 0, steps = 0;
    answers(self, artfile_count(self->tree, NULL, NULL, &count));
    uint64_t stride = 1 + smaller(count, MOST_STEPS) / PROBES;
    artfile_bytes key, value;
    for (; steps < MOST_STEPS && answers(self, artfile_cursor_next(cursor, &key, &value));
         steps++) {
        touch(key), touch(value);
        if (steps % stride == 0)
            probe(self, exact_copy(key), steps);
    }
    require(!self->sound || steps == smaller(count, MOST_STEPS));
    answers(self, artfile_cursor_seek_end(cursor));
    for (steps = 0; steps < 80 && answers(self, artfile_cursor_prev(cursor, &key, &value)); steps++)
        touch(key), touch(value);
}

typedef struct {
    size_t nodes;
    uint64_t entries; /* of the leaves visited */
    uint64_t deepest; /* that the next node may be */
    bool skips;
} tour;

static int visit_node(void *context, const artfile_node *node)
{
    tour *self = context;
    touch(node->prefix), touch(node->first_key);
    if (node->last_key.data) {
        touch(node->last_key);
        self->entries += node->members;
    }
    bool skips = self->skips && node->index % 2;
    require(node->depth <= self->deepest);
    self->deepest = node->depth + (!node->last_key.data && !skips);
    if (++self->nodes == MOST_STEPS)
        return ARTFILE_WALK_STOP;
    return skips ? ARTFILE_WALK_SKIP : ARTFILE_WALK_ON;
}

static int visit_pin(void *context, const artfile_pin *pin)
{
    (void)context;
    require(pin->first <= pin->last);
    return ARTFILE_WALK_ON;
}

static void inspect(const prober *self, artfile_bytes key)
{
    artfile_tree_stats stats = {.size = sizeof stats};
    answers(self, artfile_tree_stat(self->tree, &stats));
    tour whole = {0};
    int result = artfile_walk_range(self->tree, NULL, NULL, visit_node, &whole);
    if (result != ARTFILE_CANCELLED && answers(self, result))
        require(!self->sound || whole.entries == stats.keys);
    int results[] = {artfile_walk_range(self->tree, &key, NULL, visit_node, &(tour){.skips = true}),
                     artfile_walk_range(self->tree, NULL, &key, visit_node, &(tour){0}),
                     artfile_walk_lookup(self->tree, key, visit_node, &(tour){0})};
    for (size_t i = 0; i < COUNT_OF(results); i++)
        if (results[i] != ARTFILE_CANCELLED)
            answers(self, results[i]);
}

static void read_tree(artfile_tree *tree, bool sound, choices script)
{
    prober self = {.tree = tree, .sound = sound};
    artfile_cursor *cursor;
    require(artfile_cursor_open(tree, &cursor) == 0 &&
            artfile_cursor_open(tree, &self.cursor) == 0);
    scan(&self, cursor);
    for (size_t i = 0; i < 3; i++)
        probe(&self, exact_copy(choose_run(&script, choose_byte(&script) % 32)), UNKNOWN_RANK);
    artfile_cursor_close(cursor);
    artfile_cursor_close(self.cursor);

    inspect(&self, exact_copy(choose_run(&script, choose_byte(&script) % 32)));
    artfile_schema *schema;
    (void)artfile_tree_get_schema(tree, &schema);
    artfile_schema_free(schema);
}

void read_snapshot(artfile_txn *txn, bool sound, choices script)
{
    int result = artfile_file_stat(txn, &(artfile_file_stats){.size = sizeof(artfile_file_stats)});
    require(!sound || result == 0);
    result = artfile_walk_pins(txn, visit_pin, NULL);
    require(!sound || result == 0);
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    for (int trees = 0; trees < MOST_TREES && (trees == 0 || result == 0); trees++) {
        artfile_tree *tree;
        result = artfile_tree_open(txn, name, 0, &tree);
        require(!sound || result == 0);
        if (result == 0)
            read_tree(tree, sound, script);
        result = artfile_tree_next_name(txn, name, name);
        require(!sound || result >= 0);
    }
}
