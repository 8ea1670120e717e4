/*
 * Any bytes as the text of mdb_dump, through the whole of artload. The input is OPTION_BYTES of
 * choices, then the text. If it loads with nothing left out, a plain reader written here must find
 * every one of its entries in the index, and the index must hold no others.
 */
#include <ctype.h>
#include <stdio.h>

#include "loading.h"

enum { OPTION_BYTES = 3 };

typedef struct {
    choices text;
    artfile_bytes line;
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    bool printed, integer_key;
} plain_reader;

static bool next_line(plain_reader *self)
{
    if (self->text.left == 0)
        return false;
    size_t size = 0;
    while (size < self->text.left && self->text.data[size] != '\n' && self->text.data[size] != '\r')
        size++;
    self->line = choose_run(&self->text, size);
    if (choose_byte(&self->text) == '\r' && self->text.left && *self->text.data == '\n')
        choose_byte(&self->text);
    return true;
}

static bool line_starts(const plain_reader *self, const char *text)
{
    return self->line.size >= strlen(text) && memcmp(self->line.data, text, strlen(text)) == 0;
}

static bool line_is(const plain_reader *self, const char *text)
{
    return self->line.size == strlen(text) && line_starts(self, text);
}

static bool read_header(plain_reader *self)
{
    *self = (plain_reader){.text = self->text};
    while (next_line(self) && !line_is(self, "HEADER=END")) {
        size_t skipped = strlen("database=");
        if (line_starts(self, "database="))
            snprintf(self->name, sizeof self->name, "%.*s", (int)(self->line.size - skipped),
                     (const char *)exact_copy(self->line).data + skipped);
        if (line_starts(self, "format="))
            self->printed = line_is(self, "format=print");
        self->integer_key |= line_starts(self, "integerkey=") && !line_is(self, "integerkey=0");
    }
    return line_is(self, "HEADER=END");
}

static uint8_t take_hex(choices *text)
{
    char digits[3] = {0};
    for (size_t i = 0; i < 2; i++) {
        digits[i] = (char)choose_byte(text);
        require(isxdigit((uint8_t)digits[i]));
    }
    return (uint8_t)strtoul(digits, NULL, 16);
}

/* Printed text is read by the rule of --backslashes escaped. */
static artfile_bytes decode_line(const plain_reader *self, bool reversed)
{
    choices text = {self->line.data, self->line.size};
    require(text.left == 0 || choose_byte(&text) == ' ');
    size_t room = text.left, size = 0;
    uint8_t *bytes = exact_room(room);
    for (; text.left; size++) {
        uint8_t byte = self->printed ? choose_byte(&text) : take_hex(&text);
        if (self->printed && byte == '\\')
            byte = text.left && *text.data == '\\' ? choose_byte(&text) : take_hex(&text);
        bytes[reversed ? room - 1 - size : size] = byte;
    }
    return (artfile_bytes){reversed ? bytes + room - size : bytes, size};
}

static void require_entry(artfile_cursor *cursor, artfile_bytes key, artfile_bytes value)
{
    artfile_bytes found_key, found_value;
    require(artfile_cursor_seek(cursor, key) == 0);
    do
        require(artfile_cursor_next(cursor, &found_key, &found_value) == 0 &&
                order_of(found_key, key) == 0);
    while (order_of(found_value, value) != 0);
}

static uint64_t require_entries(artfile_bytes text)
{
    artfile_txn *txn = open_loaded();
    plain_reader reader = {.text = {text.data, text.size}};
    uint64_t entries = 0;
    while (read_header(&reader)) {
        artfile_tree *tree;
        artfile_cursor *cursor;
        require(artfile_tree_open(txn, reader.name, 0, &tree) == 0);
        require(artfile_cursor_open(tree, &cursor) == 0);
        for (; require(next_line(&reader)), !line_is(&reader, "DATA=END"); entries++) {
            artfile_bytes key = decode_line(&reader, reader.integer_key);
            require(next_line(&reader));
            require_entry(cursor, key, decode_line(&reader, false));
        }
        artfile_cursor_close(cursor);
    }
    artfile_abort(txn);
    return entries;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { ESCAPED, KEEPS = 1, REJECTS = 1 << 3 };
    static const char *const backslashes[] = {"--backslashes=escaped", "--backslashes=literal",
                                              NULL};
    static const char *const repeats[] = {NULL, "--duplicates=keep", "--duplicates=first",
                                          "--duplicates=last"};
    static const char *const switches[] = {"--tree=one", "--max-row=1K", "--replace"};
    if (size < OPTION_BYTES)
        return 0;
    artfile_bytes text = {data + OPTION_BYTES, size - OPTION_BYTES};
    set_load_input(text);
    size_t rule = data[0] % COUNT_OF(backslashes), repeat = data[1] % COUNT_OF(repeats);
    bool plain = text.size >= 10 && memcmp(text.data, "VERSION=3\n", 10) == 0;
    command line = {0};
    command_add_option(&line, plain ? NULL : "--format=mdb");
    command_add_option(&line, backslashes[rule]);
    command_add_option(&line, repeats[repeat]);
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        command_add_option(&line, data[2] >> i & 1 ? switches[i] : NULL);
    if (data[2] & REJECTS)
        command_add_rejects(&line);

    load_outcome outcome = run_load(line, 1 << 20);
    /* Zero bytes can make a text look like UTF-16. */
    if (outcome.loaded && plain && !memchr(text.data, 0, text.size) && rule == ESCAPED &&
        repeat <= KEEPS && !(data[2] & (REJECTS | 1)))
        require(require_entries(text) == outcome.entries);
    end_input();
    return 0;
}
