#include "filter.h"

#include <string.h>

typedef struct {
    const char *at, *end;
} span;

/* The first `wanted` that is outside all parentheses, or the end. */
static const char *find_outermost(span text, char wanted)
{
    for (int depth = 0; text.at < text.end && (depth > 0 || *text.at != wanted); text.at++)
        depth += (*text.at == '(') - (*text.at == ')');
    return text.at;
}

static bool matches(span pattern, span name);

// NOLINTNEXTLINE(misc-no-recursion)
static bool any_matches(span choices, span name)
{
    const char *bar = find_outermost(choices, '|');
    return matches((span){choices.at, bar}, name) ||
           (bar < choices.end && any_matches((span){bar + 1, choices.end}, name));
}

// NOLINTNEXTLINE(misc-no-recursion)
static bool matches(span pattern, span name)
{
    if (pattern.at >= pattern.end)
        return name.at == name.end;
    char first = *pattern.at;
    bool is_group = (first == '@' || first == '!') && pattern.at[1] == '(';
    if (!is_group && first != '*')
        return name.at < name.end && *name.at == first &&
               matches((span){pattern.at + 1, pattern.end}, (span){name.at + 1, name.end});
    const char *last =
        is_group ? find_outermost((span){pattern.at + 2, pattern.end}, ')') : pattern.at;
    for (const char *cut = name.at; cut <= name.end; cut++) {
        bool takes = !is_group || any_matches((span){pattern.at + 2, last}, (span){name.at, cut}) ==
                                      (first == '@');
        if (takes && matches((span){last + 1, pattern.end}, (span){cut, name.end}))
            return true;
    }
    return false;
}

bool filter_matches(const char *pattern, const char *name)
{
    return matches((span){pattern, pattern + strlen(pattern)}, (span){name, name + strlen(name)});
}
