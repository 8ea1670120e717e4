/* artdump: the rows, the statistics or a copy of one snapshot of an index. */
#include <stdlib.h>

#include "cli/message.h"
#include "inspect.h"
#include "query.h"

static int feed_query(void *request, entry_writer *writer)
{
    return query_run(request, writer->table, writer, writer->out);
}

static int write_table(const dump_request *request, artfile_txn *txn, tree_table *table,
                       output *out)
{
    if (request->count)
        return query_run(request, table, NULL, out);
    artfile_file_stats file = {.size = sizeof file};
    int result = request->format == FORMAT_MDB ? artfile_file_stat(txn, &file) : 0;
    if (result != 0)
        return complain_of_library(result);
    entry_source source = {feed_query, (void *)request, file.live_bytes};
    return format_entries(request, table, source, out);
}

static int write_rows(const dump_request *request, artfile_txn *txn, output *out)
{
    tree_table table;
    bool unused = false;
    int status = table_open(txn, request->index, request->tree, &table);
    if (status == 0 && !request->tree)
        status = inspect_is_unused(txn, &table, &unused);
    if (unused)
        message("%s: the default tree is empty; --list shows the others, and --tree picks one",
                request->index);
    if (status == 0)
        status = write_table(request, txn, &table, out);
    table_close(&table);
    return status;
}

static int write_copy(const dump_request *request, artfile_txn *txn)
{
    if (strcmp(request->copy, "-") == 0 || request->copy[0] == '\0')
        return complain(EXIT_USAGE, "--copy needs the name of a new file");
    int result = artfile_copy(txn, request->copy);
    if (result == ARTFILE_EXISTS)
        return complain(EXIT_USAGE, "%s exists already; remove it or choose another name",
                        request->copy);
    return result == 0 ? 0 : complain_of_library(result);
}

static int act(const dump_request *request, artfile_txn *txn, output *out)
{
    inspection state = {.request = request, .txn = txn, .out = out};
    switch (request->action) {
    case ACTION_LIST:
        return inspect_list(&state);
    case ACTION_STAT:
        return inspect_stat(&state);
    case ACTION_CHECK:
        return inspect_check(&state);
    case ACTION_COPY:
        return write_copy(request, txn);
    default:
        return write_rows(request, txn, out);
    }
}

static int run(const dump_request *request, output *out)
{
    if (request->action == ACTION_HELP) {
        output_text(out, request_help);
        return 0;
    }
    if (request->action == ACTION_VERSION) {
        output_printf(out, "artdump %s\n", artfile_version());
        return 0;
    }
    if (strcmp(request->index, "-") == 0)
        return complain(EXIT_USAGE, "an index cannot come from standard input; name its file");
    artfile *file;
    int result = artfile_open(request->index, ARTFILE_VERIFY, &file);
    if (result != 0)
        return complain_of_library(result);
    artfile_txn *txn;
    result = artfile_begin(file, 0, &txn);
    int status = result == 0 ? act(request, txn, out) : complain_of_library(result);
    if (result == 0)
        artfile_abort(txn);
    artfile_close(file);
    return status;
}

int main(int argc, char **argv)
{
    static output out;
    message_set_tool("artdump");
    output_begin(&out);
    dump_request request;
    int status = request_parse(argc, argv, &request);
    if (status == 0)
        status = run(&request, &out);
    request_free(&request);
    return output_end(&out, status);
}
