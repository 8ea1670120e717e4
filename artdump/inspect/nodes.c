/* Walks the chosen nodes, and writes --nodes as text or as JSON. */
#include "inspect/nodes.h"

#include <inttypes.h>

#include "cli/message.h"
#include "cli/size.h"
#include "inspect/node_text.h"

/* Makes the window start at the key. */
static int read_key(selection *chosen, const char *text)
{
    int status = key_parse(&chosen->parser, bytes_of_text(text), (key_origin){"--get", 0});
    if (status != 0)
        return status;
    if (chosen->parser.count < chosen->table->key_count)
        return complain(EXIT_USAGE,
                        "--get: a lookup's path needs all %zu parts of the key; for leading parts, "
                        "use --prefix",
                        chosen->table->key_count);
    artfile_buffer key = {.data = chosen->window.ends_room.from, .capacity = ARTFILE_MAX_KEY_SIZE};
    status = key_encoded(&chosen->parser, &key);
    chosen->window.range.from = (artfile_bytes){key.data, key.size};
    return status;
}

static int note_absence(const selection *chosen, const char *text)
{
    artfile_bytes value;
    int result = artfile_get(chosen->table->tree, chosen->window.range.from, &value);
    if (result == ARTFILE_NOT_FOUND)
        return complain(EXIT_NOT_FOUND, "%s: key %s not found", chosen->table->path,
                        text_quote(text, strlen(text)).text);
    return result == 0 ? 0 : complain_of_library(result);
}

int nodes_inspect(const inspection *state, int (*show)(selection *chosen))
{
    const dump_request *request = state->request;
    tree_table table;
    selection *chosen = NULL;
    int status = inspect_open_table(request, state->txn, &table);
    if (status == 0)
        status = selection_open(request, &table, state->out, &chosen);
    if (status == 0 && request->sought_count)
        status = read_key(chosen, request->sought[0]);
    if (status == 0)
        status = show(chosen);
    output_flush(state->out);
    if (status == 0 && request->sought_count)
        status = note_absence(chosen, request->sought[0]);
    selection_close(chosen);
    table_close(&table);
    return status;
}

int nodes_walk(selection *chosen, artfile_node_visitor *visit, void *context)
{
    artfile_tree *tree = chosen->table->tree;
    const key_range *range = &chosen->window.range;
    int result = chosen->request->sought_count
                     ? artfile_walk_lookup(tree, range->from, visit, context)
                     : artfile_walk_range(tree, &range->from, range_end(range), visit, context);
    return result == 0 || result == ARTFILE_CANCELLED ? 0 : complain_of_library(result);
}

/* ---- --nodes ---- */

/* A tree can be thousands deep, so past some depth a number stands for the indentation. */
static void write_indentation(output *out, uint64_t depth)
{
    enum { DEEPEST = 32 };
    output_printf(out, "%*s", 2 * (int)(depth < DEEPEST ? depth : DEEPEST), "");
    if (depth > DEEPEST)
        output_printf(out, "(%" PRIu64 ") ", depth);
}

static void write_line(output *out, tree_table *table, const artfile_node *node)
{
    write_indentation(out, node->depth);
    node_text branch = spell_branch(table, node);
    if (node->depth > 0 && branch.text[0])
        output_printf(out, "%s: ", branch.text);
    output_text(out, node_kinds[node->kind].title);
    if (kind_is_router(node->kind)) {
        output_printf(out, " on %s", spell_test(node).text);
        if (node->prefix.size > 0)
            output_printf(out, " after %s", spell_prefix(table, node).text);
        output_printf(out, ", %" PRIu64 " children", node->members);
    } else {
        output_printf(out, " %s", spell_key(table, node->first_key).text);
        if (node->keys > 1)
            output_printf(out, " to %s", spell_key(table, node->last_key).text);
    }
    output_printf(out, ", %s, %s at %" PRIu64 "\n", spell_keys(node->keys).text,
                  size_text(node->bytes).text, node->offset);
}

static void json_hex(output *out, const char *name, artfile_bytes bytes)
{
    static piece_text room;
    output_printf(out, ",\"%s\":\"", name);
    while (bytes.size > 0) {
        artfile_bytes text = spell_piece(ARTFILE_TYPE_BYTES, &bytes, &room);
        output_bytes(out, text.data, text.size);
    }
    output_byte(out, '"');
}

static void json_branch(output *out, const tree_table *table, const artfile_node *node)
{
    json_number(out, "index", node->index);
    if (artfile_tree_layout(table->tree) != ARTFILE_LAYOUT_HOT) {
        output_printf(out, ",\"lowest_byte\":%" PRId32 ",\"highest_byte\":%" PRId32,
                      node->lowest_byte, node->highest_byte);
    } else if (node->index > 0) {
        json_number(out, "fork_position", node->fork_position);
        json_number(out, "fork_bit", node->fork_bit);
    }
}

static void write_object(output *out, const tree_table *table, const artfile_node *node)
{
    output_printf(out, "{\"kind\":\"%s\"", node_kinds[node->kind].json_name);
    json_number(out, "depth", node->depth);
    json_number(out, "offset", node->offset);
    json_number(out, "bytes", node->bytes);
    json_number(out, "rank", node->rank);
    json_number(out, "keys", node->keys);
    json_number(out, "members", node->members);
    json_number(out, "capacity", node->capacity);
    if (node->depth > 0)
        json_branch(out, table, node);
    json_hex(out, "prefix", node->prefix);
    json_hex(out, "first_key", node->first_key);
    if (kind_is_router(node->kind)) {
        json_number(out, "first_position", node->first_position);
        json_number(out, "last_position", node->last_position);
    } else {
        json_hex(out, "last_key", node->last_key);
    }
    output_text(out, "}\n");
}

static int write_node(void *context, const artfile_node *node)
{
    selection *chosen = context;
    if (!selection_wants_more(chosen))
        return ARTFILE_WALK_STOP;
    chosen->rows++;
    if (chosen->request->format == FORMAT_JSONL)
        write_object(chosen->out, chosen->table, node);
    else
        write_line(chosen->out, chosen->table, node);
    return node->depth < chosen->request->depth ? ARTFILE_WALK_ON : ARTFILE_WALK_SKIP;
}

static int write_nodes(selection *chosen)
{
    return nodes_walk(chosen, write_node, chosen);
}

int inspect_nodes(inspection *state)
{
    return nodes_inspect(state, write_nodes);
}
