/* Steps within a leaf, which are nearly all of a scan. Each form of leaf has code of its own. */
#include "api/cursor.h"
#include "node/leaf_form.h"

ALWAYS_INLINE int step_within(artfile_cursor *self, direction heading, leaf_form form,
                              artfile_bytes *key, artfile_bytes *value)
{
    size_t index = self->at.index - (heading == BACKWARD);
    entry item = leaf_entry_in_form(&self->at.node, index, form);
    __builtin_prefetch((const void *)self->ahead); /* NOLINT(performance-no-int-to-ptr) */
    self->ahead += self->ahead_stride;
    self->at.index = index + (heading == FORWARD);
    self->anchor = heading == FORWARD ? AFTER_STEPPED : BEFORE_STEPPED;
    if (value)
        *value = (artfile_bytes){item.value, item.value_size};
    if (key)
        *key = (artfile_bytes){self->key, self->at.node.prefix.size + item.key_size};
    cursor_load_suffix(self, &item, leaf_form_copy_size(form));
    return 0;
}

#define DEFINE_STEPS(form)                                                                         \
    static int prev_in_##form(artfile_cursor *self, artfile_bytes *key, artfile_bytes *value)      \
    {                                                                                              \
        return step_within(self, BACKWARD, form, key, value);                                      \
    }                                                                                              \
    static int next_in_##form(artfile_cursor *self, artfile_bytes *key, artfile_bytes *value)      \
    {                                                                                              \
        return step_within(self, FORWARD, form, key, value);                                       \
    }

EACH_LEAF_FORM(DEFINE_STEPS)

#define LIST_STEPS(form) [form] = {prev_in_##form, next_in_##form},

void cursor_choose_steps(artfile_cursor *self)
{
    static cursor_step *const steps[][2] = {EACH_LEAF_FORM(LIST_STEPS)};
    memcpy(self->within, steps[leaf_form_of(&self->at.node)], sizeof self->within);
}
