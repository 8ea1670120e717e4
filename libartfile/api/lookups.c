/* Looking up entries. */
#include "txn/by_key.h"

NEVER_INLINE int get_by_plain_lookup(artfile_tree *tree, artfile_bytes key, artfile_bytes *value)
{
    artfile_bytes unwanted;
    return get_by_key(tree, key, value ? value : &unwanted);
}

int artfile_get(artfile_tree *tree, artfile_bytes key, artfile_bytes *value)
{
    /* In this order the compiler makes each test one branch, instead of computing them all. */
    if (UNLIKELY(!tree) || UNLIKELY(tree->fast_epoch != fork_epoch) || UNLIKELY(!key.data))
        return get_by_plain_lookup(tree, key, value);
    if (UNLIKELY(key.size > ARTFILE_MAX_KEY_SIZE) || UNLIKELY(!value))
        return get_by_plain_lookup(tree, key, value);
    ASSERT_INVARIANT(X4, !tree->dirty);
    return atomic_load_explicit(&tree->get, memory_order_relaxed)(&tree->fast, key.data, key.size,
                                                                  value);
}

int artfile_get_many(artfile_tree *tree, size_t count, const artfile_bytes *keys,
                     artfile_bytes *values)
{
    TRY(tree_check_readable(tree));
    if (count > 0 && (!keys || !values))
        return fail(ARTFILE_INVALID, "artfile_get_many: an array is NULL");
    bool is_fast = tree->fast_epoch == fork_epoch;
    for (size_t i = 0; i < count; i++)
        is_fast &= keys[i].data && keys[i].size <= ARTFILE_MAX_KEY_SIZE;
    if (is_fast)
        return lookup_choose(tree->record.top.is_hot)->many(&tree->fast, count, keys, values);
    for (size_t i = 0; i < count; i++) {
        int result = artfile_get(tree, keys[i], &values[i]);
        if (result < 0)
            return result;
        if (result == ARTFILE_NOT_FOUND)
            values[i] = (artfile_bytes){NULL, 0};
    }
    return 0;
}
