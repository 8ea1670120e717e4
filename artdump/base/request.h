/* What the command line asks for. */
#ifndef ARTDUMP_REQUEST_H
#define ARTDUMP_REQUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    ACTION_ROWS,
    ACTION_LIST,
    ACTION_TAGS,
    ACTION_STAT,
    ACTION_NODES,
    ACTION_DOT,
    ACTION_CHECK,
    ACTION_SALVAGE,
    ACTION_COPY,
    ACTION_HELP,
    ACTION_VERSION,
} action_kind;

typedef enum {
    LOOKUP_EXACT,
    LOOKUP_FLOOR,
    LOOKUP_CEILING,
    LOOKUP_LONGEST_PREFIX,
    LOOKUP_RANK,
} lookup_kind;

typedef enum { FORMAT_CSV, FORMAT_TSV, FORMAT_JSONL, FORMAT_MDB, FORMAT_PATCH } format_kind;

/* Texts are NULL where the option was not given. */
typedef struct {
    action_kind action;
    const char *index;
    const char *tree;
    const char *copy;
    const char *at; /* a tag's name, as is `diff` */
    const char *diff;
    const char *diff_file;
    bool list; /* --list, which also goes with --salvage */

    lookup_kind lookup;
    const char **sought; /* the keys of --get, or of another lookup */
    size_t sought_count;
    const char *keys;
    const char *prefix;
    const char *from;
    const char *to;
    const char *separator;
    uint64_t offset;
    uint64_t limit; /* UINT64_MAX if not given, as is depth */
    uint64_t depth;
    bool first;
    bool last;
    bool groups;
    bool reverse;
    bool count;

    format_kind format;
    bool no_header;
    bool spreadsheet;
} dump_request;

/* Returns an exit code. Free the request whatever the result. */
int request_parse(int argc, char **argv, dump_request *request);
void request_free(dump_request *request);

/* Such as "--get". */
const char *lookup_option(const dump_request *request);

extern const char request_help[];

#endif
