/* What artdump says about a file instead of its rows. All return an exit code. */
#ifndef ARTDUMP_INSPECT_H
#define ARTDUMP_INSPECT_H

#include "base/output.h"
#include "base/request.h"
#include "base/table.h"

typedef struct {
    const dump_request *request;
    artfile *file;
    artfile_txn *txn;
    output *out;
    uint64_t trees; /* visited so far */
    uint64_t entries;
} inspection;

/* Visits the tree that the request names, or else every tree, in the order of their names. A
 * default tree that was never used is left out beside named ones. */
int inspect_trees(inspection *state, int (*visit)(inspection *state, tree_table *table));

/* Gives a notice if the table is such a default tree. */
int inspect_notice_unused(artfile_txn *txn, const tree_table *table);

/* Opens the one tree that the request is about, with that notice. Close the table whatever
 * the result. */
int inspect_open_table(const dump_request *request, artfile_txn *txn, tree_table *table);

int inspect_list(inspection *state);
/* Takes the newest commit, for the file's space, readers and tags, and opens that of --at itself.
 */
int inspect_stat(inspection *state);
int inspect_nodes(inspection *state);
int inspect_dot(inspection *state);

#endif
