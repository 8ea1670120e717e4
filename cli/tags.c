#include "cli/tags.h"

#include <string.h>

#include "cli/message.h"
#include "cli/text.h"

int option_tag_name(const option_parser *parser)
{
    size_t size = strlen(parser->value);
    if (size > 0 && size <= ARTFILE_MAX_NAME_SIZE)
        return 0;
    return complain(EXIT_USAGE, "--%s takes a tag's name of 1 to %u bytes, not %s", parser->name,
                    ARTFILE_MAX_NAME_SIZE, text_quote(parser->value, size).text);
}

int complain_of_tag(int result, const char *path, const char *name)
{
    quoted_text quoted = text_quote(name, strlen(name));
    if (result == ARTFILE_NOT_FOUND)
        return complain(EXIT_USAGE, "%s: there is no tag %s; `artdump --tags` lists the tags", path,
                        quoted.text);
    if (result == ARTFILE_EXISTS)
        return complain(EXIT_USAGE,
                        "%s: the tag %s exists already; choose another name, or move it by giving "
                        "--untag with the same name too",
                        path, quoted.text);
    return complain_of_library(result);
}

int tag_next(artfile_txn *txn, tag_facts *tag)
{
    tag->stats = (artfile_tag_stats){.size = sizeof tag->stats};
    int result = artfile_tag_next_name(txn, tag->name, tag->name);
    return result == 0 ? artfile_tag_stat(txn, tag->name, &tag->stats) : result;
}
