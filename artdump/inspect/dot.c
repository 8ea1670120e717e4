/*
 * --dot: the nodes as a Graphviz graph.
 *
 * Trial walks, which draw nothing, find how much fits within the limit: everything, or else the
 * first children of each router, level by level. One box stands for a router's other children.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/message.h"
#include "cli/size.h"
#include "inspect/node_text.h"
#include "inspect/nodes.h"

enum { DEFAULT_NODES = 60, LEAST_FAN_OUT = 8, NODES_PER_EXTRA_CHILD = 100 };

/* A router whose children are being drawn. */
typedef struct {
    uint64_t number;
    uint64_t drawn; /* children */
    uint64_t hidden;
    uint64_t hidden_keys;
} open_router;

typedef struct {
    uint64_t fan_out;
    uint64_t depth; /* down to here, routers have all of `fan_out` */
    uint64_t spare; /* nodes that may be drawn one level deeper */
} extent;

typedef struct {
    selection *chosen;
    uint64_t limit;
    extent allowed;
    bool is_trial;
    bool out_of_memory;
    uint64_t nodes;
    open_router *routers; /* by depth */
    size_t open_count;
    size_t room;
} drawing;

/* ---- Writing ---- */

/* Within quotes, Graphviz acts on backslashes and on entities such as &lt;. It also passes the two
 * characters that XML forbids on to an SVG. */
static void write_label_text(output *out, const char *text)
{
    for (; *text; text++) {
        if (strncmp(text, "\xEF\xBF\xBE", 3) == 0 || strncmp(text, "\xEF\xBF\xBF", 3) == 0) {
            output_printf(out, "\\\\xef\\\\xbf\\\\x%02x", (uint8_t)text[2]);
            text += 2;
        } else if (*text == '&') {
            output_text(out, "&amp;");
        } else {
            output_text(out, *text == '"' || *text == '\\' ? "\\" : "");
            output_byte(out, *text);
        }
    }
}

static void draw_router(output *out, const tree_table *table, const artfile_node *node)
{
    output_printf(out, "%s on %s\\n", node_kinds[node->kind].title, spell_test(node).text);
    if (node->prefix.size > 0) {
        output_text(out, "after ");
        write_label_text(out, spell_prefix(table, node).text);
        output_text(out, "\\n");
    }
    output_printf(out, "%s\", fillcolor=\"#dbe9f9\", color=\"#4a7fc1\"];\n",
                  spell_keys(node->keys).text);
}

static void draw_leaf(output *out, tree_table *table, const artfile_node *node)
{
    write_label_text(out, spell_key(table, node->first_key).text);
    if (node->keys > 1) {
        output_text(out, " to ");
        write_label_text(out, spell_key(table, node->last_key).text);
    }
    output_printf(out, "\\n%s, %s, %s\"];\n", node_kinds[node->kind].title,
                  spell_keys(node->keys).text, size_text(node->bytes).text);
}

static void draw_node(const drawing *self, const artfile_node *node)
{
    output *out = self->chosen->out;
    tree_table *table = self->chosen->table;
    output_printf(out, "  n%" PRIu64 " [label=\"", self->nodes);
    if (kind_is_router(node->kind))
        draw_router(out, table, node);
    else
        draw_leaf(out, table, node);
    if (node->depth == 0)
        return;
    output_printf(out, "  n%" PRIu64 " -> n%" PRIu64 " [label=\"",
                  self->routers[node->depth - 1].number, self->nodes);
    write_label_text(out, spell_branch(table, node).text);
    output_text(out, "\"];\n");
}

static void draw_hidden(output *out, const open_router *parent)
{
    output_printf(out,
                  "  rest%" PRIu64 " [label=\"%" PRIu64 " %s%s, %s\", style=\"rounded,dashed\", "
                  "color=\"#8c959f\", fontcolor=\"#57606a\"];\n"
                  "  n%" PRIu64 " -> rest%" PRIu64 " [style=dashed];\n",
                  parent->number, parent->hidden, parent->drawn ? "other " : "",
                  parent->hidden == 1 ? "child" : "children", spell_keys(parent->hidden_keys).text,
                  parent->number, parent->number);
}

/* ---- Walking ---- */

static void close_routers(drawing *self, uint64_t depth)
{
    for (; self->open_count > depth; self->open_count--) {
        const open_router *parent = &self->routers[self->open_count - 1];
        if (parent->hidden > 0 && !self->is_trial)
            draw_hidden(self->chosen->out, parent);
    }
}

static bool push_router(drawing *self, const artfile_node *node)
{
    if (self->open_count == self->room) {
        self->room = 2 * self->room + 16;
        open_router *more = reallocarray(self->routers, self->room, sizeof *more);
        self->out_of_memory = !more;
        if (!more)
            return false;
        self->routers = more;
    }
    self->routers[self->open_count++] = (open_router){self->nodes, 0, node->members, node->keys};
    return true;
}

static bool admit(drawing *self, const artfile_node *node)
{
    extent *allowed = &self->allowed;
    open_router *parent = &self->routers[node->depth - 1];
    if (parent->drawn == allowed->fan_out || (node->depth > allowed->depth && !allowed->spare))
        return false;
    allowed->spare -= node->depth > allowed->depth;
    parent->drawn++;
    parent->hidden--;
    parent->hidden_keys -= node->keys;
    return true;
}

static int visit(void *context, const artfile_node *node)
{
    drawing *self = context;
    close_routers(self, node->depth);
    if (node->depth > 0 && !admit(self, node))
        return ARTFILE_WALK_SKIP;
    if (++self->nodes > self->limit || self->chosen->out->failure)
        return ARTFILE_WALK_STOP;
    if (!self->is_trial)
        draw_node(self, node);
    if (kind_is_router(node->kind) && !push_router(self, node))
        return ARTFILE_WALK_STOP;
    bool descends = node->depth < self->allowed.depth + (self->allowed.spare > 0);
    return descends ? ARTFILE_WALK_ON : ARTFILE_WALK_SKIP;
}

static int walk(drawing *self, extent allowed)
{
    self->allowed = allowed;
    self->nodes = 0;
    int status = nodes_walk(self->chosen, visit, self);
    close_routers(self, 0);
    return self->out_of_memory ? complain(EXIT_IO, "out of memory") : status;
}

static int choose_extent(drawing *self, extent *chosen)
{
    uint64_t deepest = self->chosen->request->depth;
    *chosen = (extent){UINT64_MAX, deepest, 0};
    int status = walk(self, *chosen);
    if (status != 0 || self->nodes <= self->limit)
        return status;
    message("%s: the picture is cut to at most %s nodes; see --limit, --depth and --prefix",
            self->chosen->table->path, count_text(self->limit).text);
    *chosen = (extent){LEAST_FAN_OUT + self->limit / NODES_PER_EXTRA_CHILD, 0, 0};
    for (uint64_t fitting = 1; chosen->depth < deepest; chosen->depth++) {
        status = walk(self, (extent){chosen->fan_out, chosen->depth + 1, 0});
        if (self->nodes > self->limit && self->limit > fitting)
            chosen->spare = self->limit - fitting;
        if (status != 0 || self->nodes > self->limit || self->nodes <= fitting)
            break;
        fitting = self->nodes;
    }
    return status;
}

static int draw(selection *chosen)
{
    uint64_t limit = chosen->request->limit;
    drawing self = {chosen, limit == UINT64_MAX ? DEFAULT_NODES : limit, .is_trial = true};
    extent allowed;
    int status = choose_extent(&self, &allowed);
    if (status == 0) {
        output_text(chosen->out,
                    "digraph artfile {\n"
                    "  graph [rankdir=LR, ordering=out, nodesep=0.12, ranksep=0.35, pad=0.15];\n"
                    "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=10, "
                    "height=0.3, fillcolor=\"#e6f4e4\", color=\"#5a9e55\"];\n"
                    "  edge [fontname=Helvetica, fontsize=9, color=\"#8c959f\", arrowsize=0.6];\n");
        self.is_trial = false;
        status = walk(&self, allowed);
    }
    if (status == 0)
        output_text(chosen->out, "}\n");
    free(self.routers);
    return status;
}

int inspect_dot(inspection *state)
{
    return nodes_inspect(state, draw);
}
