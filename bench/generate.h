/* URLs, email addresses and CSV rows, made of a word list's words with Zipf-like frequencies. */
#ifndef BENCH_GENERATE_H
#define BENCH_GENERATE_H

#include "keys.h"

typedef struct {
    key_list words; /* lower case; the earlier, the more often used */
    key_list names;
    random_source random;
} generator;

typedef struct {
    size_t size;
    char bytes[256];
} text_line;

/* The lines of a file, each once. */
key_list read_lines(const char *path);

generator generator_open(const char *word_list);
void generator_close(generator *source);

typedef void text_maker(generator *source, text_line *line);
text_maker make_url, make_email;

/* Calls `make` until the filter admits the line. */
void make_new(generator *source, text_maker *make, key_filter *seen, text_line *line);

/* A header and rows of about 60 bytes, whose first column is a unique email address. */
void write_csv(const char *word_list, const char *path, size_t rows);

#endif
