/* What both tools say about tags. */
#ifndef CLI_TAGS_H
#define CLI_TAGS_H

#include <artfile.h>

#include "cli/options.h"

/* Checks that the value of the option just read can name a tag. Returns 0, or EXIT_USAGE after a
 * message. */
int option_tag_name(const option_parser *parser);

/* For a call on the tag `name` that failed with `result`. Returns the exit code. */
int complain_of_tag(int result, const char *path, const char *name);

typedef struct {
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    artfile_tag_stats stats;
} tag_facts;

/* Moves to the next tag by name, or from a zeroed struct to the first. Gives the library's result,
 * which is ARTFILE_NOT_FOUND after the last. */
int tag_next(artfile_txn *txn, tag_facts *tag);

#endif
