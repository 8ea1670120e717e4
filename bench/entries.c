#include "entries.h"

#include <stdlib.h>

entry_list entries_of(const key_list *keys)
{
    entry_list entries = {keys->integers, keys->wide, keys->count,
                          zeroed(keys->count, sizeof(entry)), NULL};
    if (!keys->integers)
        entries.texts = zeroed(keys_bytes(keys) + keys->count * sizeof(uint16_t), 1);
    uint8_t *end = entries.texts;
    for (size_t i = 0; i < keys->count; i++) {
        entries.items[i].value = keys->values[i];
        if (!end) {
            entries.items[i].key.integer = keys->native[i];
            continue;
        }
        uint16_t size = (uint16_t)key_size(keys, i);
        end = mempcpy(end, &size, sizeof size);
        entries.items[i].key.text = end;
        end = mempcpy(end, key_data(keys, i), size);
    }
    return entries;
}

void entries_free(entry_list *entries)
{
    free(entries->items);
    free(entries->texts);
}

static int compare_integers(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    return (a->key.integer > b->key.integer) - (a->key.integer < b->key.integer);
}

static int compare_texts(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    int order = memcmp(a->key.text, b->key.text, smaller(entry_text_size(a), entry_text_size(b)));
    return order ? order : entry_text_size(a) - entry_text_size(b);
}

void entries_sort(entry_list *entries)
{
    qsort(entries->items, entries->count, sizeof(entry),
          entries->integers ? compare_integers : compare_texts);
}
