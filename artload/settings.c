#include "settings.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/buffer.h"
#include "base/words.h"
#include "cli/message.h"
#include "cli/options.h"
#include "cli/tags.h"
#include "cli/text.h"
#include "combinations.h"
#include "csv/table_options.h"

#define CHUNK_SIZE (256 * KIB)
#define MEMORY_PER_PARSER (4 * MIB)
#define MOST_PARSERS 16 /* more only wait to hand rows over */

enum {
    /* These are for CSV alone. */
    KEY,
    VALUE,
    VALUE_OFFSET,
    HEADER,
    NO_HEADER,
    NAMES,
    SKIP,
    SKIP_FOOTER,
    SKIP_REPEATED_HEADERS,
    DELIMITER,
    QUOTE,
    NO_QUOTE,
    ESCAPE,
    COMMENT,
    KEEP_EMPTY_ROWS,
    NULL_TEXT,
    DECIMAL,
    DATE_ORDER,
    BASE_YEAR,
    TIMEZONE,
    CLOCK_CHANGE,
    LAST_CSV_OPTION = CLOCK_CHANGE,

    /* These are for any input. */
    DUPLICATES,
    SORTED_VALUES,
    ENCODING,
    FORMAT,
    BACKSLASHES,
    REJECTS,
    LAST_INPUT_OPTION = REJECTS,

    APPEND,
    REPLACE,
    DELETE,
    COMPACT,
    RESTORE,
    APPLY,
    TAG,
    UNTAG,
    TREE,
    LAYOUT,
    PREFIX,
    FROM,
    TO,
    MEMORY,
    MAX_ROW,
    THREADS,
    TEMP_DIR,
    HELP,
    VERSION,
};

static const option_spec specs[] = {
    {"key", KEY, "COL[:TYPE]"},
    {"value", VALUE, "COL[:TYPE]"},
    {"value-offset", VALUE_OFFSET, NULL},
    {"header", HEADER, NULL},
    {"no-header", NO_HEADER, NULL},
    {"names", NAMES, "A,B,C"},
    {"skip", SKIP, "N"},
    {"skip-footer", SKIP_FOOTER, "N"},
    {"skip-repeated-headers", SKIP_REPEATED_HEADERS, NULL},
    {"delimiter", DELIMITER, "TEXT"},
    {"quote", QUOTE, "C"},
    {"no-quote", NO_QUOTE, NULL},
    {"escape", ESCAPE, "backslash|none"},
    {"comment", COMMENT, "C"},
    {"keep-empty-rows", KEEP_EMPTY_ROWS, NULL},
    {"null", NULL_TEXT, "TEXT"},
    {"decimal", DECIMAL, "point|comma"},
    {"date-order", DATE_ORDER, "dmy|mdy|ymd"},
    {"base-year", BASE_YEAR, "YEAR"},
    {"timezone", TIMEZONE, "ZONE"},
    {"clock-change", CLOCK_CHANGE, "error|earlier|later"},
    {"append", APPEND, NULL},
    {"replace", REPLACE, NULL},
    {"delete", DELETE, NULL},
    {"compact", COMPACT, NULL},
    {"restore", RESTORE, "NAME"},
    {"apply", APPLY, "PATCH"},
    {"tag", TAG, "NAME"},
    {"untag", UNTAG, "NAME"},
    {"duplicates", DUPLICATES, "error|first|last|keep"},
    {"sorted-values", SORTED_VALUES, NULL},
    {"tree", TREE, "NAME"},
    {"layout", LAYOUT, "auto|art|hot"},
    {"prefix", PREFIX, "P"},
    {"from", FROM, "K"},
    {"to", TO, "K"},
    {"encoding", ENCODING, "NAME"},
    {"format", FORMAT, "csv|mdb"},
    {"backslashes", BACKSLASHES, "escaped|literal"},
    {"rejects", REJECTS, "FILE"},
    {"memory", MEMORY, "SIZE"},
    {"max-row", MAX_ROW, "SIZE"},
    {"threads", THREADS, "N"},
    {"temp-dir", TEMP_DIR, "DIR"},
    {"help", HELP, NULL},
    {"version", VERSION, NULL},
    {NULL, 0, NULL},
};

static int set_mode(settings *options, load_mode mode)
{
    if (options->mode != MODE_NEW && options->mode != mode)
        return complain(
            EXIT_USAGE,
            "choose one of --append, --replace, --delete, --compact, --restore and --apply");
    options->mode = mode;
    return 0;
}

static int set_zone(settings *options, const char *name)
{
    const char *problem = zone_find(bytes_of_text(name), &options->spelling.zone);
    if (problem)
        return complain(EXIT_USAGE, "--timezone %s %s", text_quote(name, strlen(name)).text,
                        problem);
    return 0;
}

static int set_size(const option_parser *parser, size_t most, size_t *size)
{
    uint64_t bytes = 0;
    int status = option_size(parser, &bytes);
    if (!status && (bytes < KIB || bytes > most))
        return complain(EXIT_USAGE, "--%s %s is too %s; give a size such as 256M", parser->name,
                        parser->value, bytes < KIB ? "small" : "large");
    *size = bytes;
    return status;
}

/* Each list of choices is in the order of its enum, after the member for "not given". */
#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

static int set_choice(settings *options, const option_parser *parser, int id)
{
    static const unsigned layouts[] = {ARTFILE_LAYOUT_AUTO, ARTFILE_LAYOUT_ART, ARTFILE_LAYOUT_HOT};
    int choice = 0, status;
    switch (id) {
    case DUPLICATES:
        status = option_choice(parser, CHOICES("error", "first", "last", "keep"), &choice);
        options->duplicates = (duplicates_rule)(choice + 1);
        return status;
    case FORMAT:
        status = option_choice(parser, CHOICES("csv", "mdb"), &choice);
        options->format = (input_format)(choice + 1);
        return status;
    case BACKSLASHES:
        status = option_choice(parser, CHOICES("escaped", "literal"), &choice);
        options->backslashes = (backslash_rule)(choice + 1);
        return status;
    case ESCAPE:
        status = option_choice(parser, CHOICES("backslash", "none"), &choice);
        options->escape = (escape_rule)(choice + 1);
        return status;
    case DECIMAL:
        status = option_choice(parser, CHOICES("point", "comma"), &choice);
        options->spelling.decimal = (convention)(DECIMAL_POINT + choice);
        return status;
    case DATE_ORDER:
        status = option_choice(parser, CHOICES("dmy", "mdy", "ymd"), &choice);
        options->spelling.date_order = (convention)(DAY_FIRST + choice);
        return status;
    case CLOCK_CHANGE:
        status = option_choice(parser, CHOICES("error", "earlier", "later"), &choice);
        options->spelling.clock_change = (clock_change_rule)choice;
        return status;
    default:
        status = option_choice(parser, CHOICES("auto", "art", "hot"), &choice);
        options->layout = layouts[choice];
        return status;
    }
}

static int set_number(settings *options, const option_parser *parser, int id)
{
    uint64_t number = 0;
    int status;
    switch (id) {
    case SKIP:
        options->has_skip = true;
        return option_number(parser, 0, UINT64_MAX, &options->skip);
    case SKIP_FOOTER:
        options->has_skip_footer = true;
        return option_number(parser, 0, UINT32_MAX, &options->skip_footer);
    case THREADS:
        status = option_number(parser, 1, 4096, &number);
        options->threads = number;
        return status;
    default:
        status = option_number(parser, 1000, 9900, &number);
        options->spelling.base_year = (int)number;
        return status;
    }
}

const char *layout_name(unsigned layout)
{
    return layout == ARTFILE_LAYOUT_HOT ? "hot" : "art";
}

/* An unset variable in a script must not empty the tree. */
static int set_bound(settings *options, const option_parser *parser, const char **bound)
{
    if (*bound)
        return complain(EXIT_USAGE, "--%s is given twice; one run deletes one range", parser->name);
    if (!*parser->value)
        return complain(EXIT_USAGE,
                        "--%s is empty; leave it out for an open end, or --replace the tree to "
                        "remove every row",
                        parser->name);
    *bound = parser->value;
    options->range_option = parser->name;
    return 0;
}

static int answer(settings *options, int id)
{
    options->answered = true;
    if (id == VERSION)
        printf("artload %s\n", artfile_version());
    for (size_t i = 0; id == HELP && help_text[i]; i++)
        fputs(help_text[i], stdout);
    return fflush(stdout) ? complain_of_system(errno, "standard output", "write") : 0;
}

static int add_to(string_list *list, const char *item)
{
    list->items[list->count++] = item;
    return 0;
}

static int add_tag(const option_parser *parser, string_list *names)
{
    for (size_t i = 0; i < names->count; i++)
        if (strcmp(names->items[i], parser->value) == 0)
            return 0;
    return add_to(names, parser->value);
}

static int set_history_option(settings *options, const option_parser *parser, int id)
{
    if (id == APPLY && options->patch)
        return complain(EXIT_USAGE, "--apply is given twice; " SEVERAL_PATCHES);
    if (id == APPLY) {
        options->patch = parser->value;
        return set_mode(options, MODE_APPLY);
    }
    if (option_tag_name(parser))
        return EXIT_USAGE;
    if (id != RESTORE)
        return add_tag(parser, id == TAG ? &options->tags : &options->untags);
    if (options->restore)
        return complain(EXIT_USAGE, "--restore is given twice");
    options->restore = parser->value;
    return set_mode(options, MODE_RESTORE);
}

static int set_table_option(settings *options, const option_parser *parser, int id)
{
    switch (id) {
    case DELIMITER:
        return set_delimiter(options, parser->value);
    case QUOTE:
        return set_quote(options, parser->value);
    case COMMENT:
        return set_comment(options, parser->value);
    case NAMES:
        options->names = parser->value;
        return 0;
    case HEADER:
        options->has_header = true;
        return 0;
    case NO_HEADER:
        options->no_header = true;
        return 0;
    case NO_QUOTE:
        options->no_quote = true;
        return 0;
    case SKIP_REPEATED_HEADERS:
        options->skip_repeated_headers = true;
        return 0;
    case KEEP_EMPTY_ROWS:
        options->keep_empty_rows = true;
        return 0;
    default:
        return set_choice(options, parser, id);
    }
}

static int set_option(settings *options, const option_parser *parser, int id)
{
    switch (id) {
    case OPTION_ERROR:
        return EXIT_USAGE;
    case OPTION_OPERAND:
        return add_to(&options->inputs, parser->value);
    case KEY:
        return add_to(&options->columns[ARTFILE_IN_KEY], parser->value);
    case VALUE:
        return add_to(&options->columns[ARTFILE_IN_ROW], parser->value);
    case NULL_TEXT:
        return add_to(&options->nulls, parser->value);
    case APPEND:
    case REPLACE:
    case DELETE:
    case COMPACT:
        return set_mode(options, (load_mode)(MODE_APPEND + id - APPEND));
    case RESTORE:
    case APPLY:
    case TAG:
    case UNTAG:
        return set_history_option(options, parser, id);
    case PREFIX:
        return set_bound(options, parser, &options->range.prefix);
    case FROM:
        return set_bound(options, parser, &options->range.from);
    case TO:
        return set_bound(options, parser, &options->range.to);
    case TIMEZONE:
        return set_zone(options, parser->value);
    case MEMORY:
        return set_size(parser, SIZE_MAX / 2, &options->memory);
    case MAX_ROW:
        return set_size(parser, 4096 * MIB, &options->row_limit);
    case SKIP:
    case SKIP_FOOTER:
    case THREADS:
    case BASE_YEAR:
        return set_number(options, parser, id);
    case HELP:
    case VERSION:
        return answer(options, id);
    case VALUE_OFFSET:
        options->value_offset = true;
        return 0;
    case SORTED_VALUES:
        options->sorted_values = true;
        return 0;
    case TREE:
        options->tree = parser->value;
        return 0;
    case ENCODING:
        options->encoding = parser->value;
        return 0;
    case REJECTS:
        options->rejects = parser->value;
        return 0;
    case TEMP_DIR:
        options->temp_dir = parser->value;
        return 0;
    default:
        return set_table_option(options, parser, id);
    }
}

static int choose_temp_dir(settings *options)
{
    if (options->temp_dir) {
        struct stat about;
        if (stat(options->temp_dir, &about) || !S_ISDIR(about.st_mode))
            return complain(EXIT_USAGE, "--temp-dir %s is not a directory", options->temp_dir);
        return 0;
    }
    buffer path = {0};
    buffer_print(&path, "%s", options->index);
    options->index_directory = path.data;
    options->temp_dir = dirname(path.data);
    return 0;
}

static void share_resources(settings *options)
{
    if (!options->memory)
        options->memory = artfile_bulk_default_memory();
    size_t memory = options->memory;
    size_t wanted = options->threads ? options->threads : artfile_bulk_default_threads();
    size_t affordable = larger(memory / 8 / MEMORY_PER_PARSER, 1);
    options->parsers = smaller(smaller(wanted, MOST_PARSERS), affordable);
    size_t own = 8 * MIB + options->parsers * MEMORY_PER_PARSER;
    options->bulk_memory = memory - smaller(own, memory / 2);
    /* A row is held about four times on its way into the index. */
    if (!options->row_limit)
        options->row_limit = smaller(larger(memory / 16, 4 * MIB), 128 * MIB);

    /* Tests shrink the chunks, to put a boundary at every place in a small file. */
    const char *forced = getenv("ARTLOAD_TEST_CHUNK_SIZE");
    options->chunk_size = forced ? larger(strtoul(forced, NULL, 10), 1) : CHUNK_SIZE;
}

int settings_read(settings *options, int count, char **arguments)
{
    *options = (settings){0};
    options->inputs.items = allocate((size_t)count, sizeof(char *));
    options->columns[ARTFILE_IN_KEY].items = allocate((size_t)count, sizeof(char *));
    options->columns[ARTFILE_IN_ROW].items = allocate((size_t)count, sizeof(char *));
    options->nulls.items = allocate((size_t)count, sizeof(char *));
    options->tags.items = allocate((size_t)count, sizeof(char *));
    options->untags.items = allocate((size_t)count, sizeof(char *));

    option_parser parser = options_begin(specs, arguments);
    for (int id; (id = options_next(&parser)) != OPTION_END;) {
        int status = set_option(options, &parser, id);
        if (status || options->answered)
            return status;
        if (id >= 0 && id <= LAST_CSV_OPTION)
            options->csv_option = parser.name;
        if (id >= 0 && id <= LAST_INPUT_OPTION)
            options->input_option = parser.name;
    }
    int status = settle_combination(options);
    if (!status)
        status = settle_table_options(options);
    if (!status)
        status = choose_temp_dir(options);
    share_resources(options);
    return status;
}

void settings_free(settings *options)
{
    free(options->inputs.items);
    free(options->columns[ARTFILE_IN_KEY].items);
    free(options->columns[ARTFILE_IN_ROW].items);
    free(options->nulls.items);
    free(options->tags.items);
    free(options->untags.items);
    free(options->index_directory);
}
