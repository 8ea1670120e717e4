/* The options that say how text divides into a table. Calls return 0, or an exit code after a
 * message. */
#ifndef ARTLOAD_TABLE_OPTIONS_H
#define ARTLOAD_TABLE_OPTIONS_H

#include "settings.h"

int set_delimiter(settings *options, const char *value);
int set_quote(settings *options, const char *value);
int set_comment(settings *options, const char *value);

/* Once all are read: refuses those that contradict each other. */
int settle_table_options(settings *options);

static inline bool guesses_quote(const settings *options)
{
    return !options->quote && !options->no_quote;
}

/* The quote that holds unless detection finds another, or 0. */
static inline char named_quote(const settings *options)
{
    return (char)(guesses_quote(options) ? '"' : options->quote);
}

#endif
