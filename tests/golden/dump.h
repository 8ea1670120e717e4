/* Reads a golden file's expected dump, whose form is in format/golden/README.md. */
#ifndef TESTS_GOLDEN_DUMP_H
#define TESTS_GOLDEN_DUMP_H

#include "support.h"

enum { MOST_CELLS = 32 };

/* A cell's bytes are followed by a zero. A NULL cell has NULL data. */
typedef struct {
    size_t count;
    artfile_bytes cells[MOST_CELLS];
} dump_line;

typedef struct {
    const char *name;
    unsigned layout, source_bits;
    bool non_unique, sorted_values;
    size_t field_counts[2], entry_count;
    const dump_line *fields[2], *entries; /* the first two by ARTFILE_IN_KEY and ARTFILE_IN_ROW */
} dumped_tree;

typedef struct {
    dump_line *lines;
    dumped_tree *trees;
    size_t line_count, tree_count;
} dump;

dump dump_read(const char *path);
void dump_free(dump *self);

/* A line's cell, after the word or the nothing that starts it. */
const char *dump_word(const dump_line *line, size_t index);
unsigned dump_number(const dump_line *line, size_t index);

#endif
