/* Answering a query: a scan, lookups, ranks or groups. */
#ifndef ARTDUMP_QUERY_H
#define ARTDUMP_QUERY_H

#include "format.h"

/* Gives the rows that the request asks for to `writer`. With no writer, prints their number.
 * Returns an exit code. */
int query_run(const dump_request *request, tree_table *table, entry_writer *writer, output *out);

/* Writes the answer in the request's format. Returns an exit code. */
int query_write(const dump_request *request, artfile_txn *txn, tree_table *table, output *out);

#endif
