/* Steps within a leaf, which are nearly all of a scan. Each form of leaf has code of its own. */
#include "api/cursor.h"

typedef enum { DENSE, SHORT_FIXED, LONG_FIXED, UNIFORM, MIXED } leaf_form;

enum { SHORT_SUFFIX = 16 };

static leaf_form form_of(const leaf *node)
{
    if (node->kind == KIND_DENSE)
        return DENSE;
    if (node->offsets)
        return node->value_size == MIXED_VALUES ? MIXED : UNIFORM;
    return node->suffix_size <= SHORT_SUFFIX ? SHORT_FIXED : LONG_FIXED;
}

/* What leaf_entry gives, without its tests where the form is a constant. */
ALWAYS_INLINE entry entry_in_form(const leaf *node, size_t index, leaf_form form)
{
    if (form == DENSE)
        return leaf_dense_entry(node, index);
    if (form == MIXED)
        return leaf_mixed_entry(node, index);
    return form == UNIFORM ? leaf_uniform_entry(node, index) : leaf_fixed_entry(node, index);
}

ALWAYS_INLINE int step_within(artfile_cursor *self, direction heading, leaf_form form,
                              artfile_bytes *key, artfile_bytes *value)
{
    size_t index = self->at.index - (heading == BACKWARD);
    entry item = entry_in_form(&self->at.node, index, form);
    __builtin_prefetch((const void *)self->ahead); /* NOLINT(performance-no-int-to-ptr) */
    self->ahead += self->ahead_stride;
    self->at.index = index + (heading == FORWARD);
    self->anchor = heading == FORWARD ? AFTER_STEPPED : BEFORE_STEPPED;
    if (value)
        *value = (artfile_bytes){item.value, item.value_size};
    if (key)
        *key = (artfile_bytes){self->key, self->at.node.prefix.size + item.key_size};
    cursor_load_suffix(self, &item, form <= SHORT_FIXED ? SHORT_SUFFIX : LEAF_SLACK);
    return 0;
}

#define DEFINE_STEPS(name, form)                                                                   \
    static int name##_prev(artfile_cursor *self, artfile_bytes *key, artfile_bytes *value)         \
    {                                                                                              \
        return step_within(self, BACKWARD, form, key, value);                                      \
    }                                                                                              \
    static int name##_next(artfile_cursor *self, artfile_bytes *key, artfile_bytes *value)         \
    {                                                                                              \
        return step_within(self, FORWARD, form, key, value);                                       \
    }

DEFINE_STEPS(dense, DENSE)
DEFINE_STEPS(short_fixed, SHORT_FIXED)
DEFINE_STEPS(long_fixed, LONG_FIXED)
DEFINE_STEPS(uniform, UNIFORM)
DEFINE_STEPS(mixed, MIXED)

void cursor_choose_steps(artfile_cursor *self)
{
    static cursor_step *const steps[][2] = {
        [DENSE] = {dense_prev, dense_next},
        [SHORT_FIXED] = {short_fixed_prev, short_fixed_next},
        [LONG_FIXED] = {long_fixed_prev, long_fixed_next},
        [UNIFORM] = {uniform_prev, uniform_next},
        [MIXED] = {mixed_prev, mixed_next},
    };
    memcpy(self->within, steps[form_of(&self->at.node)], sizeof self->within);
}
