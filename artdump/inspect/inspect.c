/* Chooses the trees that a request is about, and writes --list. */
#include "inspect/inspect.h"

#include <inttypes.h>

#include "cli/message.h"
#include "cli/size.h"
#include "query/query.h"

static int is_unused(artfile_txn *txn, const tree_table *table, bool *unused)
{
    *unused = false;
    if (table->name[0] || table->has_schema)
        return 0;
    uint64_t count;
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    int result = artfile_count(table->tree, NULL, NULL, &count);
    if (result == 0 && count == 0) {
        result = artfile_tree_next_name(txn, NULL, name);
        *unused = result == 0;
    }
    return result < 0 ? complain_of_library(result) : 0;
}

int inspect_notice_unused(artfile_txn *txn, const tree_table *table)
{
    bool unused;
    int status = is_unused(txn, table, &unused);
    if (unused)
        message("%s: the default tree is empty; --list shows the others, and --tree picks one",
                table->path);
    return status;
}

int inspect_open_table(const dump_request *request, artfile_txn *txn, tree_table *table)
{
    int status = table_open(txn, request->index, request->tree, table);
    return status == 0 && !request->tree ? inspect_notice_unused(txn, table) : status;
}

static int inspect_tree(inspection *state, const char *name,
                        int (*visit)(inspection *state, tree_table *table))
{
    tree_table table;
    bool unused = false;
    int status = table_open(state->txn, state->request->index, name, &table);
    if (status == 0 && !state->request->tree)
        status = is_unused(state->txn, &table, &unused);
    if (status == 0 && !unused) {
        status = visit(state, &table);
        state->trees++;
    }
    table_close(&table);
    return status;
}

int inspect_trees(inspection *state, int (*visit)(inspection *state, tree_table *table))
{
    if (state->request->tree)
        return inspect_tree(state, state->request->tree, visit);
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    int result = 0;
    for (; result == 0; result = artfile_tree_next_name(state->txn, name, name)) {
        int status = inspect_tree(state, name, visit);
        if (status != 0)
            return status;
    }
    return result < 0 ? complain_of_library(result) : 0;
}

static int list_tree(inspection *state, tree_table *table)
{
    output *out = state->out;
    uint64_t count;
    int result = artfile_count(table->tree, NULL, NULL, &count);
    if (result != 0)
        return complain_of_library(result);
    if (state->request->format == FORMAT_JSONL) {
        output_text(out, "{\"tree\":");
        json_string(out, table->name, strlen(table->name));
        output_printf(out, ",\"keys\":%" PRIu64 "}\n", count);
    } else if (table->name[0]) {
        output_data(out, table->name, strlen(table->name));
        output_byte(out, '\n');
    } else {
        message("%s: the default tree, which has no name, holds %s %s", table->path,
                count_text(count).text, count == 1 ? "row" : "rows");
    }
    return 0;
}

int inspect_list(inspection *state)
{
    return inspect_trees(state, list_tree);
}
