/* Which trees a damaged file had: those in what is left of its catalog, and any others that have
 * leaves. */
#ifndef ARTFILE_REPAIR_TREE_LIST_H
#define ARTFILE_REPAIR_TREE_LIST_H

#include "repair/recover_tree.h"

typedef struct {
    char *name;
    tree_listing listing;
    artfile_bytes schema;
    artfile_bytes future_record; /* one that is too new, kept to say so */
} found_tree;

/* The default tree, those with a record by name, and the rest by number. */
typedef struct {
    found_tree *trees;
    size_t count, capacity, named_count;
    bool tells_of_tags; /* set by the caller */
} tree_list;

int tree_list_find(tree_list *self, salvage_source *from, reporter *to);
void tree_list_free(tree_list *self);

#endif
