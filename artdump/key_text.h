/* Keys as people write them, turned into encoded keys and ranges. */
#ifndef ARTDUMP_KEY_TEXT_H
#define ARTDUMP_KEY_TEXT_H

#include "table.h"

/* Well above the longest key, even with every byte spelled as \xHH. */
enum { KEY_TEXT_LIMIT = 1024 * 1024 };

/* Where a text came from, for messages: an option, or a file and its line. */
typedef struct {
    const char *name;
    uint64_t line; /* 0 for an option */
} key_origin;

/* `from` is included and `to` is not. An open `to` has NULL data. */
typedef struct {
    artfile_bytes from;
    artfile_bytes to;
} key_range;

typedef struct {
    uint8_t from[ARTFILE_MAX_KEY_SIZE];
    uint8_t to[ARTFILE_MAX_KEY_SIZE];
} range_room;

typedef struct {
    const tree_table *table;
    key_origin origin;
    artfile_cell *cells;
    size_t count;
    char *unquoted;
} key_parser;

/* All of these return an exit code. */
int key_parser_open(key_parser *parser, const tree_table *table);
void key_parser_close(key_parser *parser);

/* Whether a key is written as a CSV row. Otherwise the text is the key, quotes and all. */
bool key_is_csv(const tree_table *table);

/* Reads a key, or its leading parts, into the parser's cells. */
int key_parse(key_parser *parser, artfile_bytes text, key_origin origin);

/* Of the cells last read: their encoding, and the range of the keys that have them. */
int key_encoded(const key_parser *parser, artfile_buffer *key);
int key_matches(const key_parser *parser, range_room *room, key_range *range);

/* Reads a prefix, and gives the range of the keys that start with it. */
int key_parse_prefix(key_parser *parser, artfile_bytes text, range_room *room, key_range *range);

#endif
