/*
 * Splits text into records and fields, without copying or changing it.
 *
 * The grammar is RFC 4180, and for what that leaves out:
 *  1. LF, CRLF and CR each end a record.
 *  2. A quote opens a field only as the field's first character. Elsewhere it is a character.
 *  3. A closing quote stands before a delimiter or a line end, perhaps after spaces.
 *  4. An opening quote that is not closed in that way is a character too, and makes its record
 *     faulty. So a stray quote spoils one record, and never swallows the following ones.
 */
#ifndef ARTLOAD_PARSER_H
#define ARTLOAD_PARSER_H

#include <artfile.h>
#include <stdbool.h>

#include "base/text.h"
#include "csv/marks.h"

#define MOST_COLUMNS ((size_t)65536)

typedef struct {
    char delimiter;
    bool quotes;
    bool spaced;   /* spaces after a delimiter belong to it */
    bool cr_lines; /* lines end in CR, so one within quotes counts as a line too */
} dialect;

typedef struct {
    artfile_bytes text; /* without the quotes around it */
    bool quoted;
    bool doubled; /* each quote in the text stands twice */
} field;

typedef enum {
    QUOTES_OK,
    QUOTE_UNCLOSED,
    QUOTE_BEFORE_TEXT, /* closed on the same line, but against rule 3 */
} quote_fault;

typedef struct {
    field *fields;   /* the caller's */
    size_t capacity; /* fields past it are only counted */
    size_t count;
    artfile_bytes text; /* without the line end */
    bool doubled;       /* in some field */
    uint64_t line;
    quote_fault fault;
    uint64_t fault_line; /* where the quote opened */
} record;

enum { SPAN_BLOCKS = 64 };

typedef struct {
    const char *text;
    size_t size;
    dialect rules;
    size_t position; /* of the next record */
    uint64_t line;   /* of the same */

    mark_finder *find_marks;
    size_t span; /* where the text that `marks` covers starts */
    uint64_t marks[SPAN_BLOCKS];
    size_t block;  /* where the text that `bits` covers starts */
    uint64_t bits; /* the marks not yet visited */
} parser;

/* The text must start with a record, which is on `line`. */
void parser_begin(parser *state, artfile_bytes text, dialect rules, uint64_t line);

/* False at the end of the text. An empty line is a record of one empty field. */
bool parser_next(parser *state, record *row);

/* Rule 3. Returns the position of the delimiter or line end that follows the quote, the text's
 * size if the text ends there, or 0 if the quote cannot close a field. */
static inline size_t after_closing_quote(artfile_bytes text, size_t quote, char delimiter)
{
    const char *data = text.data;
    size_t at = quote + 1;
    while (at < text.size && data[at] == ' ' && delimiter != ' ')
        at++;
    return at == text.size || data[at] == delimiter || is_line_end(data[at]) ? at : 0;
}

static inline bool is_blank(char byte)
{
    enum { DOS_END_OF_FILE = 0x1A };
    return byte == ' ' || byte == '\t' || byte == DOS_END_OF_FILE;
}

/* Whether a field is not quoted and holds nothing but spaces. */
static inline bool field_is_blank(const field *cell)
{
    const char *data = cell->text.data;
    for (size_t i = 0; i < cell->text.size; i++)
        if (!is_blank(data[i]))
            return false;
    return !cell->quoted;
}

/* Writes the text with each doubled quote once, and returns its size. `out` may be the text. */
size_t undouble_quotes(artfile_bytes text, char *out);

#endif
