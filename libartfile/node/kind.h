/*
 * What a reference's kind says of its node, before the node is read. The layers above ask these
 * questions and never name a kind, so a kind's number matters only to format/format.h.
 *
 * To add a kind of leaf, give it a free number below KIND_NODE4, put it in the sets below, and
 * teach it to these files:
 *
 *   leaf.h, leaf.c     take it apart, verify it, and give its entries
 *   leaf_write.c       choose it and encode it
 *   leaf_edit.h, .c    change it in place
 *   leaf_form.h        step through it in a scan
 *   lookup/in_leaf.h   find a key in it quickly, or leave that to the plain lookup
 *   shape.c            describe it to artfile_tree_stat
 */
#ifndef ARTFILE_NODE_KIND_H
#define ARTFILE_NODE_KIND_H

#include "base/reference.h"

#define KIND_BIT(kind) (1u << (kind))

enum {
    /* Leaves that hold all their values themselves. */
    PLAIN_LEAF_KINDS = KIND_BIT(KIND_VARIABLE) | KIND_BIT(KIND_FIXED) | KIND_BIT(KIND_DENSE) |
                       KIND_BIT(KIND_PAIRS),
    /* Leaves that may point to large values. */
    POINTING_LEAF_KINDS = KIND_BIT(KIND_VARIABLE_LARGE),
    LEAF_KINDS = PLAIN_LEAF_KINDS | POINTING_LEAF_KINDS,
    /* Leaves whose keys all have one size, and whose values have another. */
    EVEN_LEAF_KINDS = KIND_BIT(KIND_FIXED) | KIND_BIT(KIND_DENSE),
};

_Static_assert(LEAF_KINDS < KIND_BIT(KIND_NODE4),
               "a descent tells leaves from routers by one test");

/* For any byte. */
ALWAYS_INLINE bool kind_is_leaf(unsigned kind)
{
    return kind < KIND_NODE4 && (LEAF_KINDS >> kind & 1);
}

/* Whether a descent goes on. An unknown kind may give either answer, and then fails to open. */
ALWAYS_INLINE bool ref_is_router(reference ref)
{
    return ref_kind(ref) >= KIND_NODE4;
}

ALWAYS_INLINE bool ref_is_hot(reference ref)
{
    return ref & KIND_HOT;
}

/* A leaf that refers to nothing else, so that it can be freed or passed over without being read. */
ALWAYS_INLINE bool ref_is_plain_leaf(reference ref)
{
    return (unsigned)PLAIN_LEAF_KINDS >> ref_kind(ref) & 1;
}

ALWAYS_INLINE bool ref_has_large_values(reference ref)
{
    return (unsigned)POINTING_LEAF_KINDS >> ref_kind(ref) & 1;
}

/* A leaf whose first entry shows the sizes of all. */
ALWAYS_INLINE bool ref_has_even_entries(reference ref)
{
    return (unsigned)EVEN_LEAF_KINDS >> ref_kind(ref) & 1;
}

/* How many HOT routers the longest way from the node to a leaf has. So a leaf's is 0. */
ALWAYS_INLINE size_t ref_height(reference ref)
{
    return ref_is_hot(ref) ? HOT_MAX_HEIGHT - ref_position(ref) : 0;
}

/* These two are for a draft router, whose exact kind is settled when it is stored. */
ALWAYS_INLINE reference ref_of_art(size_t position)
{
    return ref_of_router(KIND_NODE4, position);
}

ALWAYS_INLINE reference ref_of_hot(size_t height)
{
    return ref_of_router(KIND_HOT, HOT_MAX_HEIGHT - height);
}

#endif
