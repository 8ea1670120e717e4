/* Looking up entries. */
#include "txn/get_by_key.h"

int artfile_get(artfile_tree *tree, artfile_bytes key, artfile_bytes *value)
{
    /* In this order the compiler makes each test one branch, instead of computing them all. */
    if (UNLIKELY(!tree) || UNLIKELY(tree->fast_epoch != fork_epoch) || UNLIKELY(!key.data))
        return get_by_key(tree, key, value);
    if (UNLIKELY(key.size > ARTFILE_MAX_KEY_SIZE) || UNLIKELY(!value))
        return get_by_key(tree, key, value);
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
    return get_many_by_key(tree, count, keys, values);
}
