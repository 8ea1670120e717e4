#include "generate.h"

enum { LONGEST_KEY = 1500 };

shape shape_of_seed(void)
{
    return (shape){current_seed() % KEY_SHAPES, current_seed() % VALUE_SHAPES};
}

static size_t extreme_key(uint8_t *key)
{
    static const uint8_t bytes[] = {0x00, 0x01, 0xFE, 0xFF};
    size_t size = random_below(8);
    for (size_t i = 0; i < size; i++)
        key[i] = bytes[random_below(COUNT_OF(bytes))];
    return size;
}

static size_t path_key(uint8_t *key)
{
    static const char *const words[] = {"/usr",
                                        "/use",
                                        "/share",
                                        "/shared",
                                        "/a",
                                        "/",
                                        "/documentation-of-the-package",
                                        "/documentation-of-the-library"};
    size_t size = 0;
    for (size_t parts = 1 + random_below(5); parts > 0; parts--) {
        const char *word = words[random_below(1 + random_below(COUNT_OF(words)))];
        for (; *word; word++)
            key[size++] = (uint8_t)*word;
    }
    if (one_in(2))
        key[size++] = (uint8_t)('a' + random_below(26));
    return size;
}

static size_t fanned_key(uint8_t *key)
{
    key[0] = (uint8_t)(127 * random_below(3));
    key[1] = (uint8_t)(23 * random_below(1 + random_below(12)));
    key[2] = (uint8_t)(6 * random_below(1 + random_below(40)));
    key[3] = (uint8_t)random_number();
    return 4;
}

static size_t long_key(uint8_t *key)
{
    size_t size = one_in(2) ? LONGEST_KEY / 3 : 1 + random_below(LONGEST_KEY);
    memcpy(key, pattern(size, 0).data, size);
    for (size_t changes = random_below(3); changes > 0; changes--)
        key[random_below(size) / 50 * 50] = (uint8_t)random_number();
    return size;
}

artfile_bytes random_key(shape form)
{
    static uint8_t key[LONGEST_KEY];
    switch (form.keys == MIXED_KEYS ? random_below(MIXED_KEYS) : form.keys) {
    case DENSE_KEYS:
        return number(65000 + random_below(one_in(2) ? 300 : 1500));
    case SPARSE_KEYS:
        return number(random_number());
    case EXTREME_KEYS:
        return (artfile_bytes){key, extreme_key(key)};
    case SHORT_KEYS:
        random_fill(key, 2);
        return (artfile_bytes){key, one_in(4) ? random_below(2) : 2};
    case PATH_KEYS:
        return (artfile_bytes){key, path_key(key)};
    case FANNED_KEYS:
        return (artfile_bytes){key, fanned_key(key)};
    default:
        return (artfile_bytes){key, long_key(key)};
    }
}

static size_t any_size(void)
{
    if (one_in(400))
        return SMALL_SEGMENT - 100 + random_below(2 * SMALL_SEGMENT);
    return one_in(12) ? 1000 + random_below(50) : random_below(1 + random_below(200));
}

artfile_bytes random_value(shape form)
{
    size_t size = 8;
    if (form.values == EMPTY_VALUES)
        size = 0;
    else if (form.values == SHORT_VALUES || (form.values == NEARLY_WORD_VALUES && one_in(150)))
        size = random_below(24);
    else if (form.values == ANY_VALUES)
        size = any_size();
    return pattern(size, random_number());
}

model random_list(shape form, size_t count)
{
    model list = {0};
    while (list.count < count) {
        artfile_bytes key = random_key(form);
        model_append(&list, key, random_value(form));
    }
    return list;
}

model numbered_list(size_t count, uint64_t step, size_t value_size)
{
    model list = {0};
    for (uint64_t i = 0; i < count; i++)
        model_append(&list, number(i * step), pattern(value_size, i));
    return list;
}

model example_rows(void)
{
    model rows = {0};
    model_put(&rows, TEXT("apple"), TEXT("red"));
    model_put(&rows, TEXT("apricot"), TEXT("orange"));
    for (uint8_t i = 0; i <= 64; i++)
        model_put(&rows, (artfile_bytes){(uint8_t[]){'n', i}, 2},
                  (artfile_bytes){(uint8_t[]){(uint8_t)(100 + i)}, 1});
    model_put(&rows, TEXT("x1"), TEXT("on"));
    model_put(&rows, TEXT("x5"), TEXT("no"));
    return rows;
}
