#include "loading.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/message.h"
#include "format/format.h"

int artload_main(int count, char **arguments);

static char *input_path, *index_path, *rejects_path;
static int refusal; /* the exit code, if the input cannot be loaded */

void set_load_input(artfile_bytes text)
{
    if (!input_path) {
        input_path = scratch_path("input");
        index_path = scratch_path("index");
        rejects_path = scratch_path("rejects");
    }
    write_whole_file(input_path, text);
    bool is_index =
        text.size >= HEADER_MAGIC_BYTES && memcmp(text.data, FORMAT_MAGIC, HEADER_MAGIC_BYTES) == 0;
    refusal = is_index ? EXIT_DAMAGED : EXIT_USAGE;
}

void command_add(command *line, const char *format, ...)
{
    enum { WORD_SIZE = 128 };
    require((size_t)line->count + 1 < COUNT_OF(line->words));
    char *word = line->words[line->count++] = exact_room(WORD_SIZE);
    va_list arguments;
    va_start(arguments, format);
    require(vsnprintf(word, WORD_SIZE, format, arguments) < WORD_SIZE);
    va_end(arguments);
}

void command_add_option(command *line, const char *option)
{
    if (option)
        command_add(line, "%s", option);
}

void command_add_rejects(command *line)
{
    command_add(line, "--rejects=%s", rejects_path);
}

artfile_txn *open_loaded(void)
{
    artfile *file;
    artfile_txn *txn;
    require(artfile_open(index_path, ARTFILE_IMMUTABLE, &file) == 0);
    require(artfile_begin(file, 0, &txn) == 0);
    artfile_close(file);
    return txn;
}

static void digest_tree(artfile_tree *tree, load_outcome *outcome)
{
    artfile_schema *schema;
    artfile_cursor *cursor;
    require(artfile_tree_get_schema(tree, &schema) >= 0 && artfile_cursor_open(tree, &cursor) == 0);
    size_t fields = schema ? artfile_schema_count(schema, ARTFILE_IN_KEY) +
                                 artfile_schema_count(schema, ARTFILE_IN_ROW)
                           : 0;
    artfile_cell *cells = exact_room(fields * sizeof *cells);
    for (artfile_bytes key, value; artfile_cursor_next(cursor, &key, &value) == 0;) {
        require(!schema || artfile_key_split(schema, key, exact_room(key.size), cells) == 0);
        require(!schema || artfile_row_split(schema, value, cells) == 0);
        outcome->digest = digest_with(digest_with(outcome->digest, key), value);
        outcome->entries++;
    }
    artfile_cursor_close(cursor);
    artfile_schema_free(schema);
}

static void digest_index(load_outcome *outcome)
{
    artfile_txn *txn = open_loaded();
    require(artfile_check(txn) == 0);
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    do {
        artfile_tree *tree;
        require(artfile_tree_open(txn, name, 0, &tree) == 0);
        outcome->digest = digest_with(outcome->digest, (artfile_bytes){name, strlen(name)});
        digest_tree(tree, outcome);
    } while (artfile_tree_next_name(txn, name, name) == 0);
    artfile_abort(txn);
}

static void digest_rejects(load_outcome *outcome)
{
    FILE *rejects = fopen(rejects_path, "rb");
    char block[4096];
    for (size_t size; rejects && (size = fread(block, 1, sizeof block, rejects)) > 0;)
        outcome->digest = digest_with(outcome->digest, (artfile_bytes){block, size});
    if (rejects)
        fclose(rejects);
}

/* Also checks that no byte of the input reaches a terminal as a control character. */
static int run_capturing(command *line, size_t *said)
{
    char *messages;
    FILE *real = stderr;
    stderr = open_memstream(&messages, said);
    int status = artload_main(line->count, line->words);
    fclose(stderr);
    stderr = real;
    for (size_t i = 0; i < *said; i++)
        require(messages[i] == '\n' || ((uint8_t)messages[i] >= ' ' && messages[i] != 0x7F));
    if (getenv("FUZZ_VERBOSE")) {
        for (int i = 0; i < line->count; i++)
            fprintf(stderr, "'%s' ", line->words[i]);
        fprintf(stderr, "gave %d\n%s", status, messages);
    }
    free(messages);
    return status;
}

load_outcome run_load(command options, size_t chunk_size)
{
    command line = {{"artload", "--threads=1", "--memory=64M", input_path, index_path}, 5};
    for (int i = 0; i < options.count; i++)
        command_add_option(&line, options.words[i]);
    /* putenv keeps this very buffer, where setenv would keep a copy of every value. */
    static char setting[64];
    snprintf(setting, sizeof setting, "ARTLOAD_TEST_CHUNK_SIZE=%zu", chunk_size);
    putenv(setting);
    (void)unlink(index_path);
    (void)unlink(rejects_path);

    size_t said;
    int status = run_capturing(&line, &said);
    load_outcome outcome = {.loaded = status == 0};
    if (status) {
        require((status == EXIT_USAGE || status == refusal) && said > 0 &&
                access(index_path, F_OK) != 0);
    } else {
        digest_index(&outcome);
        digest_rejects(&outcome);
    }
    return outcome;
}
