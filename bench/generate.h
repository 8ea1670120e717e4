/* Keys and CSV rows, mostly made of a word list's words with Zipf-like frequencies. */
#ifndef BENCH_GENERATE_H
#define BENCH_GENERATE_H

#include "keys.h"

enum { LONGEST_WORD = 8, LINES_AHEAD = 16 };

/* In lower case and padded with NULs. The earlier a word, the more often it is used. */
typedef struct {
    char (*items)[LONGEST_WORD];
    size_t count;
} word_table;

typedef struct {
    word_table words, names;
    random_source random;
} generator;

typedef struct {
    size_t size;
    char bytes[256];
} text_line;

/* The lines of a file, each once. */
key_list read_lines(const char *path);

typedef void text_maker(generator *source, text_line *line);
text_maker make_url, make_email, make_uuid, make_compound, make_user, make_title, make_object;

/* A maker's lines, without repeats. Some are made ahead, to overlap the filter's cache misses. */
typedef struct {
    generator source;
    text_maker *make;
    key_filter seen;
    text_line ahead[LINES_AHEAD];
    size_t made;
} text_stream;

text_stream stream_open(text_maker *make, size_t most_lines, const char *word_list);
void stream_next(text_stream *stream, text_line *line);
void stream_close(text_stream *stream);

/* A header and rows of about 60 bytes, whose first column is a unique email address. */
void write_csv(const char *word_list, const char *path, size_t rows);

#endif
