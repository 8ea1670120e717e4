/* What the command line asks for. */
#ifndef ARTLOAD_SETTINGS_H
#define ARTLOAD_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "cli/convert/convention.h"
#include "cli/key_text.h"

typedef enum {
    MODE_NEW,
    MODE_APPEND,
    MODE_REPLACE,
    MODE_DELETE,
    /* These read no rows. */
    MODE_COMPACT,
    MODE_RESTORE,
    MODE_APPLY,
    MODE_TAGS, /* --tag or --untag, and nothing else */
} load_mode;

typedef enum { FORMAT_DETECT, FORMAT_CSV, FORMAT_MDB } input_format;

typedef enum {
    DUPLICATES_DEFAULT, /* an error, unless the tree or the input is non-unique */
    DUPLICATES_ERROR,
    DUPLICATES_FIRST,
    DUPLICATES_LAST,
    DUPLICATES_KEEP,
} duplicates_rule;

typedef enum { BACKSLASHES_DETECT, BACKSLASHES_ESCAPED, BACKSLASHES_LITERAL } backslash_rule;

typedef enum { ESCAPE_DETECT, ESCAPE_BACKSLASH, ESCAPE_NONE } escape_rule;

typedef struct {
    const char **items;
    size_t count;
} string_list;

typedef struct {
    bool answered; /* --help or --version: nothing is left to do */
    load_mode mode;
    string_list inputs;
    const char *index;
    const char *tree; /* NULL if not given */
    unsigned layout;  /* ARTFILE_LAYOUT_*, or 0 if not given */
    window_texts range;
    const char *range_option; /* one of the three that was given, or NULL */
    const char *input_option; /* one that was given and that needs an input, or NULL */
    duplicates_rule duplicates;
    bool sorted_values;
    const char *rejects;

    string_list tags;
    string_list untags;
    const char *restore; /* a tag's name */
    const char *patch;   /* a path, or "-" */

    string_list columns[2]; /* --key and --value, by ARTFILE_IN_* */
    bool value_offset;
    spelling_rules spelling;
    string_list nulls; /* --null */

    input_format format;
    const char *encoding;
    const char *delimiter; /* NULL to detect it */
    bool spaced;           /* its last byte stands for any number of spaces */
    bool aligned;          /* it is any run of spaces and tabs */
    char quote;            /* 0 to detect it */
    bool no_quote;
    escape_rule escape;
    char comment;     /* or 0 */
    bool has_comment; /* --comment was given, perhaps as none */
    const char *names;
    bool has_header; /* --header */
    bool no_header;  /* --no-header, or --names without --header */
    bool skip_repeated_headers;
    bool has_skip_footer;
    uint64_t skip_footer;
    bool keep_empty_rows;
    bool has_skip;
    uint64_t skip;
    backslash_rule backslashes;
    const char *csv_option; /* one that was given and that only CSV has a use for, or NULL */

    size_t memory;
    size_t bulk_memory; /* the library's share */
    size_t threads;     /* 0 for every core */
    size_t parsers;
    size_t row_limit;
    size_t chunk_size;
    const char *temp_dir;
    char *index_directory;
} settings;

/* Returns 0, or an exit code after a message. Free the settings whatever the result. */
int settings_read(settings *options, int count, char **arguments);
void settings_free(settings *options);

/* Whether the user has said how the text divides into a table, so that it is one. */
static inline bool is_declared_a_table(const settings *options)
{
    return options->format || options->delimiter || options->no_quote || options->no_header ||
           options->has_header || options->quote || options->escape;
}

/* Whether only the input's keys count. With --sorted-values, --delete removes pairs instead. */
static inline bool deletes_keys(const settings *options)
{
    return options->mode == MODE_DELETE && !options->sorted_values;
}

/* "art" or "hot". */
const char *layout_name(unsigned layout);

extern const char *const help_text[];

#endif
