/* Sends a query to the scan, the lookups, the ranks or the groups. */
#include "query/query.h"

#include "cli/message.h"
#include "query/groups.h"
#include "query/lookup.h"

static int scan(selection *chosen)
{
    const dump_request *request = chosen->request;
    bool found;
    int status = selection_take_range(chosen, chosen->window.range, &found);
    if (status == 0 && !found && (request->first || request->last) && request->limit > 0)
        return complain(EXIT_NOT_FOUND, "%s: there is no %s row: nothing matches",
                        chosen->table->path, request->first ? "first" : "last");
    return status;
}

static int take_rows(selection *chosen)
{
    const dump_request *request = chosen->request;
    int status = request->sought_count || request->keys ? lookup_rows(chosen) : scan(chosen);
    if (status != 0)
        return status;
    /* An empty scan is an empty table, but a failed lookup prints nothing. */
    if (!request->sought_count)
        selection_start(chosen);
    selection_finish(chosen);
    return chosen->missing ? EXIT_NOT_FOUND : 0;
}

static int answer(const dump_request *request, tree_table *table, entry_writer *writer, output *out,
                  int (*how)(selection *chosen))
{
    selection *chosen;
    int status = selection_open(request, table, out, &chosen);
    if (status == 0) {
        chosen->writer = writer;
        status = how(chosen);
    }
    selection_close(chosen);
    return status;
}

/* With no writer, prints the number of rows. */
static int query_run(const dump_request *request, tree_table *table, entry_writer *writer,
                     output *out)
{
    return answer(request, table, writer, out, take_rows);
}

static int feed_rows(void *request, entry_writer *writer)
{
    return query_run(request, writer->table, writer, writer->out);
}

int query_write(const dump_request *request, artfile_txn *txn, tree_table *table, output *out)
{
    if (request->groups)
        return answer(request, table, NULL, out, groups_write);
    if (request->lookup == LOOKUP_RANK)
        return answer(request, table, NULL, out, lookup_ranks);
    if (request->count)
        return query_run(request, table, NULL, out);
    artfile_file_stats file = {.size = sizeof file};
    int result = request->format == FORMAT_MDB ? artfile_file_stat(txn, &file) : 0;
    if (result != 0)
        return complain_of_library(result);
    entry_source source = {feed_rows, (void *)request, file.live_bytes};
    return format_entries(request, table, source, out);
}
