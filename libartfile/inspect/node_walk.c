/* Showing nodes to a visitor. Both walks choose nodes by the ranks below them, which means the same
 * in either layout. */
#include "base/cancel.h"
#include "inspect/inspect.h"
#include "node/shape.h"
#include "txn/by_key.h"

typedef struct {
    const artfile_tree *tree;
    const view *bytes;
    artfile_node_visitor *visit;
    void *context;
    rank_range wanted;
    uint64_t rank; /* of the next node's first entry */
    bool descends; /* into the node last shown */
    trail way;
    trail probe;
    leaf first_leaf; /* of the last node shown */
    uint8_t stored[ARTFILE_MAX_KEY_SIZE];
    uint8_t keys[2][ARTFILE_MAX_KEY_SIZE];
} node_walk;

static int copy_key(node_walk *self, size_t index, uint8_t *buffer, artfile_bytes *key)
{
    bool non_unique = self->tree->record.non_unique;
    *key = leaf_copy_key(&self->first_leaf, index, non_unique ? self->stored : buffer);
    return non_unique ? stored_key_to_user(self->bytes, *key, buffer, key) : 0;
}

static void describe_branch(const frame *parent, artfile_node *node)
{
    const router *above = &parent->node;
    size_t index = parent->index;
    node->index = (uint32_t)index;
    if (above->is_hot) {
        bit_position fork = index > 0 ? router_bit(above, index) : 0;
        node->fork_position = (uint32_t)byte_of_bit(fork);
        node->fork_bit = bit_within_byte(fork);
        return;
    }
    node->lowest_byte = index > 0 ? above->bounds[index] : ARTFILE_END_OF_KEY;
    node->highest_byte = index + 1 < above->count ? above->bounds[index + 1] - 1 : UINT8_MAX;
}

static void describe_test(const router *tester, artfile_node *node)
{
    size_t first = tester->is_hot ? SIZE_MAX : tester->position;
    size_t last = tester->is_hot ? 0 : tester->position;
    for (size_t index = 1; tester->is_hot && index < tester->count; index++) {
        first = smaller(first, byte_of_bit(router_bit(tester, index)));
        last = larger(last, byte_of_bit(router_bit(tester, index)));
    }
    node->first_position = (uint32_t)first;
    node->last_position = (uint32_t)last;
}

/* Fills in what routers and leaves have alike, and calls the visitor. */
static int show(node_walk *self, const trail *at, const edge *from, node_shape shape,
                artfile_node *node)
{
    ASSERT_INVARIANT(I1, !from->draft);
    node->size = sizeof *node;
    node->kind = shape.kind;
    node->offset = ref_offset(from->ref);
    node->bytes = shape.bytes;
    node->rank = self->rank;
    node->keys = from->count;
    node->members = shape.members;
    node->capacity = shape.capacity;
    if (node->depth > 0)
        describe_branch(&at->frames[node->depth - 1], node);
    TRY(copy_key(self, 0, self->keys[0], &node->first_key));
    int answer = self->visit(self->context, node);
    TRY(visitor_result(answer));
    self->descends = answer == ARTFILE_WALK_ON && ref_is_router(from->ref);
    return 0;
}

/* A first child shares its parent's first leaf. Finding it again would make a deep tree quadratic.
 */
static int find_first_leaf(node_walk *self, const trail *at)
{
    if (at->depth > 1 && at->frames[at->depth - 2].index == 0)
        return 0;
    /* The probe's count of bytes runs on, since no node lies on two of its descents. */
    self->probe.depth = 0;
    self->probe.end = at->frames[at->depth - 1].from;
    TRY(trail_descend_to_side(&self->probe, self->bytes, FORWARD));
    return leaf_open(self->bytes, &self->probe.end, &self->first_leaf);
}

static int show_router(node_walk *self, trail *at)
{
    TRY(trail_push(at, self->bytes));
    const frame *last = &at->frames[at->depth - 1];
    TRY(trail_meet(at, self->bytes, &last->from, last->node.size));
    TRY(find_first_leaf(self, at));
    artfile_node node = {.depth = at->depth - 1, .prefix = self->first_leaf.prefix};
    describe_test(&last->node, &node);
    node.prefix.size = smaller(node.prefix.size, node.first_position);
    TRY(show(self, at, &last->from, shape_of_router(&last->node), &node));
    if (self->descends)
        trail_choose(at, 0);
    else
        at->depth--;
    return 0;
}

static int show_leaf(node_walk *self, trail *at)
{
    TRY(trail_descend_to_side(at, self->bytes, FORWARD));
    const leaf *opened = &self->first_leaf;
    TRY(leaf_open(self->bytes, &at->end, &self->first_leaf));
    artfile_node node = {.depth = at->depth, .prefix = opened->prefix};
    TRY(copy_key(self, opened->count - 1, self->keys[1], &node.last_key));
    return show(self, at, &at->end, shape_of_leaf(opened, at->end.ref), &node);
}

/* False counts can change which nodes are shown, but a node still only follows its parent. */
static int show_nodes(node_walk *self, trail *at)
{
    while (self->rank < self->wanted.end) {
        uint64_t count = at->end.count;
        self->descends = false;
        if (self->rank + count > self->wanted.first)
            TRY(ref_is_router(at->end.ref) ? show_router(self, at) : show_leaf(self, at));
        if (self->descends)
            continue;
        self->rank += count;
        if (!trail_move_sideways(at, FORWARD))
            break;
    }
    return 0;
}

static int walk_ranks(const artfile_tree *tree, rank_range wanted, artfile_node_visitor *visit,
                      void *context)
{
    if (!visit)
        return fail(ARTFILE_INVALID, "the visitor is NULL");
    if (wanted.first >= wanted.end)
        return 0;
    node_walk *self = memory_allocate(sizeof *self);
    if (!self)
        return fail_no_memory();
    memset(self, 0, offsetof(node_walk, stored));
    self->tree = tree;
    self->bytes = &tree->txn->bytes;
    self->visit = visit;
    self->context = context;
    self->wanted = wanted;
    trail_start(&self->way, &tree->record.top.root);
    int result = show_nodes(self, &self->way);
    trail_free(&self->way);
    trail_free(&self->probe);
    free(self);
    return result;
}

int artfile_walk_range(artfile_tree *tree, const artfile_bytes *from, const artfile_bytes *to,
                       artfile_node_visitor *visit, void *context)
{
    DEFER_CANCELLATION;
    TRY(tree_check_readable(tree));
    TRY(txn_check_snapshot(tree->txn));
    if (from)
        TRY(stored_key_check_bound(tree, *from));
    if (to)
        TRY(stored_key_check_bound(tree, *to));
    rank_range wanted;
    TRY(find_ranks_by_key(tree, &tree->txn->bytes, from, to, BEFORE_KEY, &wanted));
    return walk_ranks(tree, wanted, visit, context);
}

/* A lookup in a non-unique tree is a seek to the key's first row. */
static int find_rank_in_leaf(artfile_tree *tree, artfile_bytes key, uint64_t *rank)
{
    const edge *root = &tree->record.top.root;
    if (tree->record.non_unique) {
        TRY(artfile_rank(tree, key, rank));
        *rank = smaller(*rank, root->count - 1);
        return 0;
    }
    trail way = {0};
    int result = trail_follow(&way, &tree->txn->bytes, root, key);
    if (result == 0)
        *rank = trail_rank(&way);
    trail_free(&way);
    return result;
}

int artfile_walk_lookup(artfile_tree *tree, artfile_bytes key, artfile_node_visitor *visit,
                        void *context)
{
    DEFER_CANCELLATION;
    TRY(tree_check_readable(tree));
    TRY(txn_check_snapshot(tree->txn));
    TRY(stored_key_check(tree, key));
    uint64_t rank;
    TRY(find_rank_in_leaf(tree, key, &rank));
    return walk_ranks(tree, (rank_range){rank, rank + 1}, visit, context);
}
