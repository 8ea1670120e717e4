/* artdump: the rows, the statistics or a copy of one snapshot of an index. */
#include <stdlib.h>

#include "cli/message.h"
#include "inspect.h"
#include "query.h"

static entry_writer *create_writer(const dump_request *request, tree_table *table, output *out)
{
    if (request->format == FORMAT_JSONL)
        return json_writer_create(table, out);
    if (request->format == FORMAT_MDB)
        return mdb_writer_create(request, table, out);
    return csv_writer_create(request, table, out);
}

static int write_table(const dump_request *request, artfile_txn *txn, tree_table *table,
                       output *out)
{
    if (request->count)
        return query_run(request, table, NULL, out);
    entry_writer *writer = create_writer(request, table, out);
    if (!writer)
        return complain(EXIT_IO, "out of memory");
    int status = query_run(request, table, writer, out);
    if (request->format == FORMAT_MDB && status == 0) {
        status = mdb_writer_arm(writer, txn);
        if (status == 0)
            status = query_run(request, table, writer, out);
    }
    free(writer);
    return status;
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
