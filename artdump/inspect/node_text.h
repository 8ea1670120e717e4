/* Words for nodes, shared by --stat, --nodes and --dot. Every text here is short, valid UTF-8 and
 * free of control characters, whatever the file holds. */
#ifndef ARTDUMP_NODE_TEXT_H
#define ARTDUMP_NODE_TEXT_H

#include "base/table.h"

enum { KIND_COUNT = ARTFILE_HOT32_MULTI32 + 1 };

typedef struct {
    const char *title;
    const char *json_name;
} kind_names;

extern const kind_names node_kinds[KIND_COUNT];

static inline bool kind_is_hot(unsigned kind)
{
    return kind >= ARTFILE_HOT8_SINGLE;
}

static inline bool kind_is_router(unsigned kind)
{
    return kind <= ARTFILE_NODE256 || kind_is_hot(kind);
}

/* Use it within one expression. */
typedef struct {
    char text[512];
} node_text;

/* A key by its fields. A long one loses its middle, since neighbours differ near their ends. */
node_text spell_key(tree_table *table, artfile_bytes key);

/* A node's prefix: quoted if keys are text, else in hex. */
node_text spell_prefix(const tree_table *table, const artfile_node *node);

/* What a router tests: "byte 3" or "bytes 3-17". */
node_text spell_test(const artfile_node *node);

/* What leads to a node from its parent: "c-f" in an ART, or the bit "12.3" in a HOT tree. */
node_text spell_branch(const tree_table *table, const artfile_node *node);

/* "1 key", "1,024 keys". */
node_text spell_keys(uint64_t count);

#endif
