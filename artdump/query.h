/* Choosing rows: a scan, or lookups. */
#ifndef ARTDUMP_QUERY_H
#define ARTDUMP_QUERY_H

#include "format.h"

/* Gives the rows that the request asks for to `writer`. With no writer, prints their number.
 * Returns an exit code. */
int query_run(const dump_request *request, tree_table *table, entry_writer *writer, output *out);

#endif
