/* artdump: the rows, the statistics or a copy of one snapshot of an index. */
#include "cli/message.h"
#include "damage/check.h"
#include "damage/salvage.h"
#include "inspect/inspect.h"
#include "query/query.h"

static int write_rows(const dump_request *request, artfile_txn *txn, output *out)
{
    tree_table table;
    int status = inspect_open_table(request, txn, &table);
    if (status == 0)
        status = query_write(request, txn, &table, out);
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
    case ACTION_NODES:
        return inspect_nodes(&state);
    case ACTION_DOT:
        return inspect_dot(&state);
    case ACTION_COPY:
        return write_copy(request, txn);
    default:
        return write_rows(request, txn, out);
    }
}

static int act_on_snapshot(const dump_request *request, output *out)
{
    artfile *file;
    /* A file of keys may ask for much of the index. */
    unsigned flags = ARTFILE_VERIFY | (request->keys ? ARTFILE_READ_AHEAD : 0);
    int result = artfile_open(request->index, flags, &file);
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
    if (request->action == ACTION_CHECK)
        return check_run(request, out);
    if (request->action == ACTION_SALVAGE)
        return salvage_run(request, out);
    int status = act_on_snapshot(request, out);
    advise_on_damage();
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
