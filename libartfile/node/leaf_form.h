/*
 * The forms of leaf that a scan has code of its own for. leaf_entry tests the leaf's kind for every
 * entry. A cursor asks for the form once, and then steps with code in which the form is a constant.
 */
#ifndef ARTFILE_NODE_LEAF_FORM_H
#define ARTFILE_NODE_LEAF_FORM_H

#include "node/leaf.h"

/* Applies a macro to each form. */
#define EACH_LEAF_FORM(apply)                                                                      \
    apply(FORM_DENSE) apply(FORM_SHORT_FIXED) apply(FORM_LONG_FIXED) apply(FORM_UNIFORM)           \
        apply(FORM_MIXED)

#define LIST_FORM(form) form,
typedef enum { EACH_LEAF_FORM(LIST_FORM) } leaf_form;
#undef LIST_FORM

enum { SHORT_SUFFIX = 16 };

/* Of any leaf but one of pairs. */
static inline leaf_form leaf_form_of(const leaf *node)
{
    if (node->kind == KIND_DENSE)
        return FORM_DENSE;
    if (node->offsets)
        return node->value_size == MIXED_VALUES ? FORM_MIXED : FORM_UNIFORM;
    return node->suffix_size <= SHORT_SUFFIX ? FORM_SHORT_FIXED : FORM_LONG_FIXED;
}

/* What leaf_entry gives. */
ALWAYS_INLINE entry leaf_entry_in_form(const leaf *node, size_t index, leaf_form form)
{
    if (form == FORM_DENSE)
        return leaf_dense_entry(node, index);
    if (form == FORM_MIXED)
        return leaf_mixed_entry(node, index);
    return form == FORM_UNIFORM ? leaf_uniform_entry(node, index, node->value_size)
                                : leaf_fixed_entry(node, index, node->value_size);
}

/* The size of the pieces in which to copy a suffix. The last piece may run into the slack. */
ALWAYS_INLINE size_t leaf_form_copy_size(leaf_form form)
{
    return form == FORM_DENSE || form == FORM_SHORT_FIXED ? SHORT_SUFFIX : LEAF_SLACK;
}

#endif
