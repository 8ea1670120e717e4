/* Scanning the prefix tree. A cursor keeps its path, where the paper's getNext searches again. */
#include <stdlib.h>

#include "prefix_nodes.h"

/* The cells of one node that are still to come. */
typedef struct {
    const reduced *next, *end;
} frame;

struct prefix_cursor {
    const prefix_tree *tree;
    artfile_bytes key;
    reduced older; /* the next of that key's payloads */
    size_t depth;
    frame frames[];
};

prefix_cursor *prefix_cursor_new(const prefix_tree *tree)
{
    prefix_cursor *cursor = calloc(1, sizeof *cursor + tree->height * sizeof(frame));
    if (cursor)
        cursor->tree = tree;
    return cursor;
}

void prefix_cursor_free(prefix_cursor *cursor)
{
    free(cursor);
}

static frame *enter(prefix_cursor *cursor, reduced node)
{
    const reduced *cells = node_at(cursor->tree, node);
    frame *entered = &cursor->frames[cursor->depth++];
    *entered = (frame){cells, cells + ((size_t)1 << cursor->tree->options.span)};
    return entered;
}

static bool is_less(artfile_bytes a, artfile_bytes b)
{
    size_t bit = first_difference(a, b);
    return bit != SAME_KEY && key_digit(b, bit, 1);
}

void prefix_cursor_seek(prefix_cursor *cursor, artfile_bytes key)
{
    const prefix_tree *tree = cursor->tree;
    cursor->depth = 0;
    cursor->older = 0;
    frame *last;
    reduced reached = tree->jumpers[0];
    do {
        last = enter(cursor, reached);
        last->next += key_digit(key, cursor->depth - 1, tree->options.span);
        reached = *last->next++;
    } while (reached & IS_EXPANDED);
    if (reached && !is_less(key_of(tree, record_at(tree, reached)), key))
        last->next--;
}

/* 0 at the end. */
static reduced next_partition(prefix_cursor *cursor)
{
    while (cursor->depth > 0) {
        frame *last = &cursor->frames[cursor->depth - 1];
        const reduced *cell = last->next;
        while (cell < last->end && !*cell)
            cell++;
        if (cell == last->end) {
            cursor->depth--;
            continue;
        }
        last->next = cell + 1;
        if (!(*cell & IS_EXPANDED))
            return *cell;
        enter(cursor, *cell);
    }
    return 0;
}

bool prefix_cursor_next(prefix_cursor *cursor, artfile_bytes *key, uint64_t *payload)
{
    reduced next = cursor->older ? cursor->older : next_partition(cursor);
    if (!next)
        return false;
    const record *found = record_at(cursor->tree, next);
    if (!cursor->older)
        cursor->key = key_of(cursor->tree, found);
    cursor->older = found->older;
    *key = cursor->key;
    *payload = found->payload;
    return true;
}

bool prefix_tree_stat(const prefix_tree *tree, prefix_tree_stats *stats)
{
    prefix_cursor *cursor = prefix_cursor_new(tree);
    if (!cursor)
        return false;
    unsigned span = tree->options.span;
    *stats = (prefix_tree_stats){.nodes = tree->node_count,
                                 .node_bytes = tree->node_count * (sizeof(reduced) << span)};
    enter(cursor, tree->jumpers[0]);
    for (reduced partition; (partition = next_partition(cursor));) {
        artfile_bytes key = key_of(tree, record_at(tree, partition));
        size_t depth = cursor->depth - bypassed_levels(tree, key, span);
        stats->keys++;
        stats->depth_sum += depth;
        stats->max_depth = depth > stats->max_depth ? depth : stats->max_depth;
    }
    prefix_cursor_free(cursor);
    return true;
}
