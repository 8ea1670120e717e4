#include "repair/sound_leaf.h"

#include "base/memory.h"

int leaf_list_add(leaf_list *list, sound_leaf item)
{
    TRY(RESERVE(list->items, list->capacity, list->count + 1));
    list->items[list->count++] = item;
    return 0;
}

uint64_t leaf_list_latest(const leaf_list *leaves)
{
    uint64_t latest = 0;
    for (size_t i = 0; i < leaves->count; i++)
        latest = larger(latest, leaves->items[i].stamp);
    return latest;
}

bool leaf_list_has_pairs(const leaf_list *leaves)
{
    uint64_t latest = leaf_list_latest(leaves);
    leaf node = {0};
    for (size_t i = 0; i < leaves->count && !node.bytes; i++)
        if (leaves->items[i].stamp == latest)
            leaf_parse(leaves->items[i].bytes, &node);
    return leaf_has_pairs(&node);
}

bool leaf_is_sound(const view *bytes, const edge *from, sound_leaf *verified)
{
    ASSERT_INVARIANT(R2, bytes->verify);
    leaf node;
    if (!from->ref || leaf_open(bytes, from, &node) != 0)
        return false;
    for (size_t i = 1; i < node.count; i++)
        if (key_compare(split_key_at(&node, i - 1).suffix, split_key_at(&node, i).suffix) >= 0)
            return false;
    *verified = (sound_leaf){.bytes = node.bytes,
                             .stamp = leaf_recorded_stamp(node.bytes),
                             .tree_id = leaf_recorded_tree(node.bytes)};
    return true;
}

split_key split_key_at(const leaf *node, size_t index)
{
    entry item = leaf_entry(node, index);
    return (split_key){node->prefix, entry_key(&item)};
}

split_key first_key_of(const uint8_t *leaf_bytes)
{
    leaf node;
    leaf_parse(leaf_bytes, &node);
    return split_key_at(&node, 0);
}

split_key last_key_of(const uint8_t *leaf_bytes)
{
    leaf node;
    leaf_parse(leaf_bytes, &node);
    return split_key_at(&node, node.count - 1);
}

static split_key skip_bytes(split_key key, size_t size)
{
    key.prefix = key_tail(key.prefix, size);
    return key.prefix.size ? key : (split_key){key.suffix, key_tail(key.suffix, key.suffix.size)};
}

int split_key_compare(split_key a, split_key b)
{
    for (size_t size = 0;;) {
        a = skip_bytes(a, size);
        b = skip_bytes(b, size);
        size = smaller(a.prefix.size, b.prefix.size);
        if (size == 0)
            return (a.prefix.size > 0) - (b.prefix.size > 0);
        int order = memcmp(a.prefix.data, b.prefix.data, size);
        if (order)
            return order;
    }
}

artfile_bytes split_key_join(split_key key, uint8_t *buffer)
{
    copy_bytes(buffer, key.prefix.data, key.prefix.size);
    copy_bytes(buffer + key.prefix.size, key.suffix.data, key.suffix.size);
    return (artfile_bytes){buffer, key.prefix.size + key.suffix.size};
}
