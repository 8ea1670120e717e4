/* What the command line asks for. */
#ifndef ARTDUMP_REQUEST_H
#define ARTDUMP_REQUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    ACTION_ROWS,
    ACTION_LIST,
    ACTION_STAT,
    ACTION_CHECK,
    ACTION_SALVAGE,
    ACTION_COPY,
    ACTION_HELP,
    ACTION_VERSION,
} action_kind;

typedef enum { FORMAT_CSV, FORMAT_TSV, FORMAT_JSONL, FORMAT_MDB } format_kind;

/* Texts are NULL where the option was not given. */
typedef struct {
    action_kind action;
    const char *index;
    const char *tree;
    const char *copy;

    const char **gets;
    size_t get_count;
    const char *keys;
    const char *prefix;
    const char *from;
    const char *to;
    uint64_t limit;
    bool reverse;
    bool count;

    format_kind format;
    bool no_header;
    bool spreadsheet;
} dump_request;

/* Returns an exit code. Free the request whatever the result. */
int request_parse(int argc, char **argv, dump_request *request);
void request_free(dump_request *request);

extern const char request_help[];

#endif
