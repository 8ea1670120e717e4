/* Indexes with a history, whose rows and nodes the tests know. */
#ifndef TESTS_DAMAGE_SPECIMEN_H
#define TESTS_DAMAGE_SPECIMEN_H

#include "generate.h"

enum { TREES = 2, BLOCK = 4 * KB, FIRST_NODE = 5 * BLOCK };

extern const char *const tree_names[TREES]; /* the default tree, and a non-unique one */

typedef enum { ROUTER, LEAF, VALUE, PAGE } node_role;

typedef struct {
    node_role role;
    int tree; /* -1 for the catalog and the segment table */
    uint64_t offset, size;
    uint64_t reference; /* what its checksum is bound to */
    uint64_t rank, count;
} known_node;

typedef struct {
    model rows[TREES];
    image file;
    known_node *nodes; /* that the newest commit reaches, parents first */
    size_t node_count;
} specimen;

/* A bulk load, then commits of puts and deletes, some of which spill. `size` is roughly the rows.
 */
specimen grow_specimen(shape form, size_t size, size_t commits);

/* Takes INDEX as it is, and the rows that it should have. */
specimen adopt_specimen(model default_rows, model named_rows);

/* One bulk load into the default tree. It takes the rows over. */
specimen load_specimen(model rows);

/* Both change INDEX, and leave the specimen's image. */
void restore(const specimen *self);
void overwrite(uint64_t offset, const void *bytes, size_t size); /* NULL for zeros */

void free_specimen(specimen *self);

#endif
