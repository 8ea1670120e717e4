/* The shape of the first rows under one dialect, from which the outline is guessed. */
#ifndef ARTLOAD_SAMPLE_H
#define ARTLOAD_SAMPLE_H

#include "csv/parser.h"
#include "settings.h"

enum { SAMPLE_ROWS = 512 };

typedef struct {
    size_t offset;
    uint64_t lines_before;
    size_t width;
    size_t extent; /* up to the last field that is not blank */
    size_t filled; /* fields that are not blank */
    /* One bit for each of the first 64 columns. */
    uint64_t present;
    uint64_t numeric; /* a number, a date or the like */
    uint64_t whole;   /* digits alone */
    uint64_t years;   /* four of them, from 1000 to 2999 */
    quote_fault fault;
    bool after_gap;   /* an empty row comes before it */
    bool comment;     /* it starts with # */
    bool phrase;      /* its first field has a space in it */
    bool names_keys;  /* it has every name that --key gives */
    bool has_spaced;  /* a field has a space between it and the delimiter before */
    bool has_tight;   /* an unquoted field has none */
    bool bare_commas; /* a comma is neither between digits nor before a space */
} row_shape;

/* Empty rows are left out. */
typedef struct {
    dialect rules;
    row_shape rows[SAMPLE_ROWS];
    size_t count;
} sample;

/* `whole` says that the input ends with the text. `fields` has room for MOST_COLUMNS. */
void take_sample(sample *out, artfile_bytes text, bool whole, dialect rules,
                 const settings *options, field *fields);

#endif
