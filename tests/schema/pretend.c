#include "pretend.h"

#include <stdlib.h>

#include "schema/icu.h"

static icu_functions real;
static other_icu pretended;
size_t sort_keys_made;

static int32_t get_sort_key(const UCollator *collator, const UChar *text, int32_t length,
                            uint8_t *key, int32_t room)
{
    sort_keys_made++;
    int32_t size = real.get_sort_key(collator, text, length, key, room);
    bool is_moved = false;
    for (int32_t i = 0; length < 0 ? text[i] != 0 : i < length; i++)
        is_moved |= pretended.moved && text[i] == pretended.moved;
    if (is_moved && size <= room)
        key[0] = key[0] == 3 ? 4 : 3;
    return size;
}

static void get_release(UVersionInfo release)
{
    real.get_release(release);
    release[0] += pretended.later[0];
    release[1] += pretended.later[1];
}

static const UChar *get_rules(const UCollator *collator, int32_t *length)
{
    if (!pretended.has_new_rules)
        return real.get_rules(collator, length);
    *length = 4;
    return u"&b<a";
}

void pretend_icu(other_icu wanted)
{
    if (!icu_load())
        abort();
    if (!real.open)
        real = icu;
    pretended = wanted;
    icu.get_sort_key = get_sort_key;
    icu.get_release = get_release;
    icu.get_rules = get_rules;
}
