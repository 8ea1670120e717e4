#include "node/shape.h"

#include "node/leaf_write.h"

node_shape shape_of_router(const router *node)
{
    /* The public kinds are in the stored ones' order. */
    if (node->is_hot)
        return (node_shape){ARTFILE_HOT8_SINGLE + node->kind - (unsigned)KIND_HOT, node->size,
                            node->count, HOT_MAX_CHILDREN};
    static const uint64_t capacities[] = {4, 16, 48, MAX_CHILDREN};
    unsigned step = node->kind - (unsigned)KIND_NODE4;
    return (node_shape){ARTFILE_NODE4 + step, node->size, node->count, capacities[step]};
}

/* A leaf is full at a number of entries or of bytes, whichever comes first. */
static uint64_t leaf_capacity(const leaf *node)
{
    size_t bytes = larger(leaf_entry_offset(node, node->count), 1);
    size_t narrow = node->count * LEAF_TARGET_BYTES / bytes;
    size_t wide = node->count * LEAF_WIDE_BYTES / bytes;
    size_t fitting = node->kind == KIND_DENSE ? smaller(wide, MAX_DENSE_ENTRIES)
                                              : larger(smaller(narrow, MAX_TAGGED_ENTRIES),
                                                       smaller(wide, LEAF_WIDE_ENTRIES));
    return larger(fitting, node->count);
}

node_shape shape_of_leaf(const leaf *node, reference ref)
{
    static const unsigned kinds[] = {[KIND_VARIABLE] = ARTFILE_LEAF_VARIABLE,
                                     [KIND_FIXED] = ARTFILE_LEAF_FIXED,
                                     [KIND_DENSE] = ARTFILE_LEAF_DENSE,
                                     [KIND_VARIABLE_LARGE] = ARTFILE_LEAF_VARIABLE};
    unsigned of_pairs = node->offsets ? ARTFILE_LEAF_VARIABLE : ARTFILE_LEAF_FIXED;
    return (node_shape){leaf_has_pairs(node) ? of_pairs : kinds[node->kind], ref_size(ref),
                        node->count, leaf_capacity(node)};
}

uint64_t leaf_stored_key_bytes(const leaf *node)
{
    uint64_t bytes = node->prefix.size;
    for (size_t i = 0; node->kind != KIND_DENSE && i < node->count; i++)
        bytes += leaf_head_size(node) + leaf_entry(node, i).key_size;
    return bytes;
}
