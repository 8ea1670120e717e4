/* Reads an input up to its first row of data, and says what it found that is not the default. */
#ifndef ARTLOAD_DETECT_H
#define ARTLOAD_DETECT_H

#include "csv/names.h"
#include "csv/parser.h"
#include "input/source.h"

typedef struct {
    source *input;
    dialect rules;
    header columns;     /* none if the input is empty */
    uint64_t line;      /* on which the window starts */
    bool fenced;        /* the table was copied with its Markdown fence */
    buffer header_text; /* as written, if it names several columns */
} table;

/* Returns 0, or an exit code after a message. Free the table whatever the result. */
int detect_table(table *found, source *input, const settings *options);
void table_free(table *found);

/* As where files were joined end to end, each perhaps with its byte-order mark. */
static inline bool repeats_header(const table *found, artfile_bytes row)
{
    const buffer *text = &found->header_text;
    if (text_at(row, 0) == 0xEF)
        take_prefix(&row, "\ufeff");
    return row.size == text->size && row.size && text_at(row, 0) == (uint8_t)text->data[0] &&
           memcmp(row.data, text->data, row.size) == 0;
}

#endif
