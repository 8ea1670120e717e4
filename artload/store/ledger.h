/* Where each entry of a load came from. The library reports a repeated key by entry numbers, and
 * only once the input has gone by. Most entries are a fixed number of lines after the one before,
 * so only the exceptions are recorded. Calls return 0, or an exit code after a message. */
#ifndef ARTLOAD_LEDGER_H
#define ARTLOAD_LEDGER_H

#include "base/spool.h"

typedef struct {
    uint64_t entries;
    uint64_t expected_line; /* of the next entry, if it is to need no mark */
    unsigned stride;        /* lines from one entry to the next, in the current input */
    bool keeps_text;        /* for --rejects: each row's text is kept */
    buffer inputs;
    spool marks;
    buffer page_starts; /* the first entry of each page of marks, so a search reads one page */
    spool texts;
    spool text_ends; /* for each entry, an offset in `texts` */
} ledger;

typedef struct {
    const char *input;
    uint64_t line;
} origin;

ledger ledger_begin(const char *temp_dir, bool keeps_text);
void ledger_free(ledger *book);

/* The name must outlast the ledger. */
void ledger_next_input(ledger *book, const char *name, unsigned stride);

int ledger_mark(ledger *book, uint64_t line);
int ledger_keep_text(ledger *book, artfile_bytes text);

static inline int ledger_add(ledger *book, uint64_t line, artfile_bytes text)
{
    int status = line != book->expected_line ? ledger_mark(book, line) : 0;
    if (book->keeps_text && !status)
        status = ledger_keep_text(book, text);
    book->entries++;
    book->expected_line = line + book->stride;
    return status;
}

/* Also replaces `text` by the row's, unless it is NULL. */
int ledger_find(ledger *book, uint64_t entry, origin *where, buffer *text);

#endif
