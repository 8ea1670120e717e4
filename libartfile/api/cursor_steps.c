/* Steps within a leaf, which are nearly all of a scan. Each form of leaf has code of its own. */
#include "api/cursor.h"
#include "node/leaf_form.h"

ALWAYS_INLINE void pass_entry(artfile_cursor *self, direction heading, size_t index)
{
    __builtin_prefetch((const void *)self->ahead); /* NOLINT(performance-no-int-to-ptr) */
    self->ahead += self->ahead_stride;
    self->at.index = index + (heading == FORWARD);
    self->anchor = heading == FORWARD ? AFTER_STEPPED : BEFORE_STEPPED;
}

ALWAYS_INLINE int step_within(artfile_cursor *self, direction heading, leaf_form form,
                              artfile_bytes *key, artfile_bytes *value)
{
    size_t index = self->at.index - (heading == BACKWARD);
    entry item = leaf_entry_in_form(&self->at.node, index, form);
    pass_entry(self, heading, index);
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

/* ---- Rows and pairs ---- */

ALWAYS_INLINE int give_pair(const artfile_cursor *self, const entry *item, artfile_bytes *key,
                            artfile_bytes *value)
{
    if (key)
        *key = (artfile_bytes){self->spare, self->spare_size};
    return value
               ? stored_pair_value(&self->txn->bytes, &self->at.node, item, self->stem_size, value)
               : 0;
}

int cursor_give_row(artfile_cursor *self, const entry *item, artfile_bytes *key,
                    artfile_bytes *value)
{
    const view *bytes = &self->txn->bytes;
    if (!self->tree->record.top.has_pairs)
        return key ? stored_key_to_user(bytes, cursor_key(self), self->spare, key) : 0;
    int result = stored_pair_to_user(bytes, cursor_key(self), self->spare, &self->spare_size,
                                     &self->stem_size);
    if (LIKELY(result == 0))
        return give_pair(self, item, key, value);
    self->fast_start = SIZE_MAX;
    self->fast_end = 0;
    return result;
}

/* Most pairs have the key of the one before, which is still in `spare`. */
ALWAYS_INLINE int step_within_pairs(artfile_cursor *self, direction heading, artfile_bytes *key,
                                    artfile_bytes *value)
{
    const leaf *node = &self->at.node;
    size_t index = self->at.index - (heading == BACKWARD);
    entry item = leaf_entry(node, index);
    size_t rest = self->stem_size - smaller(self->stem_size, node->prefix.size);
    bool repeats_key =
        rest == 0 || (rest <= item.key_size &&
                      shared_size(item.key, self->key + node->prefix.size, rest) == rest);
    pass_entry(self, heading, index);
    cursor_load_suffix(self, &item, 2 * SHORT_SUFFIX);
    return (LIKELY(repeats_key) ? give_pair(self, &item, key, value)
                                : cursor_give_row(self, &item, key, value));
}

static int prev_in_pairs(artfile_cursor *self, artfile_bytes *key, artfile_bytes *value)
{
    return step_within_pairs(self, BACKWARD, key, value);
}

static int next_in_pairs(artfile_cursor *self, artfile_bytes *key, artfile_bytes *value)
{
    return step_within_pairs(self, FORWARD, key, value);
}

#define LIST_STEPS(form) [form] = {prev_in_##form, next_in_##form},

void cursor_choose_steps(artfile_cursor *self)
{
    static cursor_step *const steps[][2] = {EACH_LEAF_FORM(LIST_STEPS)};
    static cursor_step *const in_pairs[2] = {prev_in_pairs, next_in_pairs};
    memcpy(self->within, self->non_unique ? in_pairs : steps[leaf_form_of(&self->at.node)],
           sizeof self->within);
}
