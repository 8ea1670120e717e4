/* The prefix tree's lookups and changes. */
#include <stdlib.h>
#include <sys/mman.h>

#include "prefix_nodes.h"

enum { HUGE_PAGE = 2 << 20 };

/* ---- Memory ---- */

static size_t node_size(const prefix_tree *tree)
{
    return sizeof(reduced) << tree->options.span;
}

static size_t record_grains(size_t tail_size)
{
    return (offsetof(record, tail) + tail_size + GRAIN - 1) / GRAIN;
}

static size_t partition_grains(const prefix_tree *tree, size_t key_size)
{
    return record_grains(key_size + (tree->options.has_any_size ? sizeof(uint16_t) : 0));
}

/* Its cells are empty. 0 if the memory is full. */
static reduced new_node(prefix_tree *tree)
{
    reduced made = tree->free_nodes;
    if (made) {
        tree->free_nodes = *node_at(tree, made);
        memset(node_at(tree, made), 0, node_size(tree));
    } else if (tree->records_start - tree->nodes_end >= node_size(tree)) {
        made = (reduced)(tree->nodes_end / POINTER_SCALE + IS_EXPANDED);
        tree->nodes_end += node_size(tree);
    }
    tree->node_count += made != 0;
    return made;
}

static void free_node(prefix_tree *tree, reduced node)
{
    *node_at(tree, node) = tree->free_nodes;
    tree->free_nodes = node;
    tree->node_count--;
}

static reduced new_record(prefix_tree *tree, size_t grains)
{
    reduced made = tree->free_lists[grains];
    if (made) {
        tree->free_lists[grains] = record_at(tree, made)->older;
    } else if (tree->records_start - tree->nodes_end >= grains * GRAIN) {
        tree->records_start -= grains * GRAIN;
        made = (reduced)(tree->records_start / POINTER_SCALE);
    }
    tree->record_bytes += made ? grains * GRAIN : 0;
    return made;
}

static void free_record(prefix_tree *tree, reduced unused, size_t grains)
{
    record_at(tree, unused)->older = tree->free_lists[grains];
    tree->free_lists[grains] = unused;
    tree->record_bytes -= grains * GRAIN;
}

static bool are_valid(prefix_tree_options options)
{
    return options.span > 0 && 8 % options.span == 0 && options.key_size > 0 &&
           options.key_size <= UINT16_MAX && options.memory <= PREFIX_TREE_MAX_MEMORY;
}

/* In huge pages, as the page cache holds an index. */
static uint8_t *reserve(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
        return NULL;
    if (size >= HUGE_PAGE)
        madvise(memory, size, MADV_HUGEPAGE);
    return memory;
}

static bool lay_path_of_zeros(prefix_tree *tree)
{
    for (size_t level = 0; level < tree->height; level++) {
        tree->jumpers[level] = new_node(tree);
        if (!tree->jumpers[level])
            return false;
        if (level > 0)
            *node_at(tree, tree->jumpers[level - 1]) = tree->jumpers[level];
    }
    return true;
}

prefix_tree *prefix_tree_new(prefix_tree_options options)
{
    prefix_tree *tree = are_valid(options) ? calloc(1, sizeof *tree) : NULL;
    if (!tree)
        return NULL;
    tree->options = options;
    tree->height = 8 * options.key_size / options.span;
    tree->memory = reserve(options.memory);
    tree->records_start = options.memory / GRAIN * GRAIN;
    tree->jumpers = calloc(tree->height, sizeof *tree->jumpers);
    tree->trail = calloc(tree->height, sizeof *tree->trail);
    tree->free_lists = calloc(partition_grains(tree, options.key_size) + 1, sizeof(reduced));
    if (tree->memory && tree->jumpers && tree->trail && tree->free_lists && lay_path_of_zeros(tree))
        return tree;
    prefix_tree_free(tree);
    return NULL;
}

void prefix_tree_free(prefix_tree *tree)
{
    if (tree->memory)
        munmap(tree->memory, tree->options.memory);
    free(tree->jumpers);
    free(tree->trail);
    free(tree->free_lists);
    free(tree);
}

size_t prefix_tree_bytes(const prefix_tree *tree)
{
    return tree->node_count * node_size(tree) + tree->record_bytes;
}

/* ---- Lookups ---- */

/* Where a key's path ends: at an empty cell or a partition. */
typedef struct {
    reduced *cell;
    size_t first_level, level;
} path_end;

/* `trail` may be NULL. */
HOT_PATH path_end descend_by(const prefix_tree *tree, artfile_bytes key, reduced **trail,
                             unsigned span)
{
    size_t first_level = bypassed_levels(tree, key, span);
    size_t bit = first_level * span;
    uint64_t digits = key_word(key, bit / WORD_BITS * 8) << bit % WORD_BITS;
    for (reduced node = tree->jumpers[first_level];;) {
        reduced *cell = node_at(tree, node) + (digits >> (WORD_BITS - span));
        if (trail)
            trail[bit / span] = cell;
        node = *cell;
        if (!(node & IS_EXPANDED))
            return (path_end){cell, first_level, bit / span};
        bit += span;
        bool is_spent = key.size > 8 && bit % WORD_BITS == 0;
        digits = is_spent ? key_word(key, bit / 8) : digits << span;
    }
}

/* Each span gets a loop of its own, with constant shifts. */
HOT_PATH path_end descend(const prefix_tree *tree, artfile_bytes key, reduced **trail)
{
    switch (tree->options.span) {
    case 1:
        return descend_by(tree, key, trail, 1);
    case 2:
        return descend_by(tree, key, trail, 2);
    case 4:
        return descend_by(tree, key, trail, 4);
    default:
        return descend_by(tree, key, trail, 8);
    }
}

HOT_PATH bool holds_key(const prefix_tree *tree, reduced partition, artfile_bytes key)
{
    return partition && first_difference(key_of(tree, record_at(tree, partition)), key) == SAME_KEY;
}

HOT_PATH bool get(const prefix_tree *tree, artfile_bytes key, uint64_t *payload)
{
    reduced partition = *descend(tree, key, NULL).cell;
    if (!holds_key(tree, partition, key))
        return false;
    *payload = record_at(tree, partition)->payload;
    return true;
}

HOT_PATH bool all_have_size(const prefix_tree *tree, artfile_bytes key, size_t size)
{
    return key.size == size && tree->options.key_size == size && !tree->options.has_any_size;
}

/* With a constant size, an integer is one load and one comparison. */
bool prefix_tree_get(const prefix_tree *tree, artfile_bytes key, uint64_t *payload)
{
    if (all_have_size(tree, key, 4))
        return get(tree, (artfile_bytes){key.data, 4}, payload);
    if (all_have_size(tree, key, 8))
        return get(tree, (artfile_bytes){key.data, 8}, payload);
    return get(tree, key, payload);
}

/* ---- Inserting ---- */

static bool add_payload(prefix_tree *tree, record *partition, uint64_t payload)
{
    reduced made = new_record(tree, record_grains(0));
    if (!made)
        return false;
    record_at(tree, made)->payload = partition->payload;
    record_at(tree, made)->older = partition->older;
    partition->payload = payload;
    partition->older = made;
    return true;
}

static reduced new_partition(prefix_tree *tree, artfile_bytes key, uint64_t payload)
{
    reduced made = new_record(tree, partition_grains(tree, key.size));
    if (!made)
        return 0;
    record *partition = record_at(tree, made);
    partition->payload = payload;
    partition->older = 0;
    uint8_t *tail = partition->tail;
    if (tree->options.has_any_size)
        tail = mempcpy(tail, &(uint16_t){(uint16_t)key.size}, sizeof(uint16_t));
    if (key.size)
        memcpy(tail, key.data, key.size);
    return made;
}

/* The only partition of a node that has nothing else, or 0. */
static reduced lone_partition(const prefix_tree *tree, reduced node)
{
    const reduced *cells = node_at(tree, node);
    reduced all = 0;
    unsigned used = 0;
    for (size_t i = 0; i < (size_t)1 << tree->options.span && used < 2; i++) {
        all |= cells[i];
        used += cells[i] != 0;
    }
    return used == 1 && !(all & IS_EXPANDED) ? all : 0;
}

/* Undoes the expansions that the trail's path, from `level` up, no longer needs. */
static void collapse(prefix_tree *tree, size_t first_level, size_t level)
{
    for (; level > first_level; level--) {
        reduced *above = tree->trail[level - 1];
        reduced partition = lone_partition(tree, *above);
        if (!partition)
            return;
        free_node(tree, *above);
        *above = partition;
    }
}

/* Moves the partition at the path's end down to the level where the key parts from it. Gives the
 * key's empty cell there, or NULL. */
static reduced *expand(prefix_tree *tree, path_end end, artfile_bytes key)
{
    reduced other = *end.cell;
    artfile_bytes other_key = key_of(tree, record_at(tree, other));
    reduced *cell = end.cell;
    for (size_t level = end.level; *cell; level++) {
        reduced node = new_node(tree);
        if (!node) {
            collapse(tree, end.level, level);
            return NULL;
        }
        tree->trail[level] = cell;
        *cell = node;
        node_at(tree, node)[key_digit(other_key, level + 1, tree->options.span)] = other;
        cell = node_at(tree, node) + key_digit(key, level + 1, tree->options.span);
    }
    return cell;
}

static bool suits(const prefix_tree *tree, size_t key_size)
{
    return tree->options.has_any_size ? key_size <= tree->options.key_size
                                      : key_size == tree->options.key_size;
}

bool prefix_tree_insert(prefix_tree *tree, artfile_bytes key, uint64_t payload)
{
    if (!suits(tree, key.size))
        return false;
    path_end end = descend(tree, key, NULL);
    if (holds_key(tree, *end.cell, key))
        return add_payload(tree, record_at(tree, *end.cell), payload);
    reduced made = new_partition(tree, key, payload);
    if (!made)
        return false;
    reduced *cell = *end.cell ? expand(tree, end, key) : end.cell;
    if (cell)
        *cell = made;
    else
        free_record(tree, made, partition_grains(tree, key.size));
    return cell != NULL;
}

/* ---- Deleting ---- */

/* Of a partition that has several. */
static bool drop_payload(prefix_tree *tree, record *partition, uint64_t payload)
{
    reduced *link = &partition->older;
    if (partition->payload == payload)
        partition->payload = record_at(tree, *link)->payload;
    else
        while (*link && record_at(tree, *link)->payload != payload)
            link = &record_at(tree, *link)->older;
    reduced dropped = *link;
    if (!dropped)
        return false;
    *link = record_at(tree, dropped)->older;
    free_record(tree, dropped, record_grains(0));
    return true;
}

bool prefix_tree_delete(prefix_tree *tree, artfile_bytes key, uint64_t payload)
{
    path_end end = descend(tree, key, tree->trail);
    if (!holds_key(tree, *end.cell, key))
        return false;
    record *partition = record_at(tree, *end.cell);
    if (partition->older)
        return drop_payload(tree, partition, payload);
    if (partition->payload != payload)
        return false;
    free_record(tree, *end.cell, partition_grains(tree, key_of(tree, partition).size));
    *end.cell = 0;
    collapse(tree, end.first_level, end.level);
    return true;
}
