/* The shape of the first rows under one dialect, from which the outline is guessed. */
#ifndef ARTLOAD_SAMPLE_H
#define ARTLOAD_SAMPLE_H

#include "csv/parser.h"
#include "csv/strays.h"
#include "settings.h"

enum { SAMPLE_ROWS = 512 };

typedef enum {
    IS_NUMERIC,
    IS_YEAR,  /* four digits, from 1000 to 2999 */
    IS_WORDY, /* mostly letters */
    IS_BRACKETED,
    HAS_DIGIT,
    HAS_MARK, /* as in addresses, paths and codes */
    HAS_UNDERSCORE,
    STARTS_UPPER,
    STARTS_LOWER,
    TRAIT_COUNT,
} cell_trait;

typedef struct {
    size_t offset;
    uint64_t lines_before;
    size_t width;
    size_t extent;      /* up to the last field that is not blank */
    size_t filled;      /* fields that are not blank */
    size_t quoted;      /* fields in quotes */
    size_t usual_names; /* fields that are often the name of a column, in the first rows */
    /* One bit for each of the first 64 columns. */
    uint64_t present;
    uint64_t numeric; /* a number, a date or the like */
    uint64_t whole;   /* digits alone */
    uint64_t nulls;   /* a word such as NA */
    uint64_t traits[TRAIT_COUNT];
    quote_fault fault;
    strays merged;
    bool after_gap;      /* an empty row comes before it */
    bool comment;        /* it starts with # */
    bool phrase;         /* its first field has a space in it */
    bool starts_quoted;  /* its first field is in quotes */
    bool names_keys;     /* it has every name that --key gives */
    bool has_spaced;     /* a field has a space between it and the delimiter before */
    bool has_tight;      /* an unquoted field has none */
    bool bare_commas;    /* a comma is neither between digits nor before a space */
    bool padded;         /* two spaces or more stand between two fields */
    bool escaped_quote;  /* a quoted field has a backslash before a quote */
    bool bare_escape;    /* an unquoted field has one before a quote or another backslash */
    bool bare_backslash; /* an unquoted field has one that no database would write */
} row_shape;

/* Empty rows, and those that --comment and --skip-footer drop, are left out. */
typedef struct {
    dialect rules;
    row_shape rows[SAMPLE_ROWS];
    size_t count;
} sample;

/* `whole` says that the input ends with the text. `fields` has room for MOST_COLUMNS. */
void take_sample(sample *out, artfile_bytes text, bool whole, dialect rules,
                 const settings *options, field *fields);

/* Whether a row from `first` on is so. */
bool any_row(const sample *rows, size_t first, bool (*is_so)(const row_shape *));

#endif
