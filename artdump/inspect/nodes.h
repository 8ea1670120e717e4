/* The nodes that --nodes and --dot are about: those of a range, or the path of --get. */
#ifndef ARTDUMP_NODES_H
#define ARTDUMP_NODES_H

#include "inspect/inspect.h"
#include "query/selection.h"

/* Calls `show`, and returns its exit code, or else EXIT_NOT_FOUND if the key of --get is absent. */
int nodes_inspect(const inspection *state, int (*show)(selection *chosen));

/* Returns an exit code, which is 0 if the visitor stopped the walk. */
int nodes_walk(selection *chosen, artfile_node_visitor *visit, void *context);

#endif
