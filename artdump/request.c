#include "request.h"

#include <stdlib.h>

#include "cli/message.h"
#include "cli/options.h"

const char request_help[] =
    "Usage: artdump [OPTIONS] INDEX\n"
    "\n"
    "Writes the rows of an index as CSV, in key order. Reads one snapshot, verifies every\n"
    "checksum on the way, and never blocks a writer.\n"
    "\n"
    "Which rows\n"
    "  --get KEY       the rows of this key; may be repeated\n"
    "  --keys FILE     the rows of the keys in FILE, one a line; - is standard input\n"
    "  --prefix P      keys that start with P\n"
    "  --from K        start at K\n"
    "  --to K          stop before K\n"
    "  --reverse       the last row first\n"
    "  --limit N       at most N rows\n"
    "  --count         print only the number of rows\n"
    "  --tree NAME     a named tree instead of the default one\n"
    "Write a key as a dump shows it. A compound key is a CSV row, or its leading parts.\n"
    "\n"
    "Output\n"
    "  --format F      csv (default), tsv, jsonl, or mdb for LMDB's mdb_load\n"
    "  --no-header     leave out the line of column names\n"
    "  --spreadsheet   CSV to open in Excel: a byte-order mark, and no formulas\n"
    "\n"
    "Instead of rows\n"
    "  --list          the names of the trees\n"
    "  --stat          sizes, node kinds, depths, and the options that load a dump again\n"
    "  --check         verify the whole file\n"
    "  --copy FILE     write a compact, consistent backup, while writers go on\n"
    "  --help, --version\n"
    "\n"
    "Examples\n"
    "  artdump parts.art --get A-113\n"
    "  artdump parts.art --prefix B- --format jsonl\n"
    "  artdump rain.art --from Oslo,2020 --to Oslo,2025 --count\n"
    "  artdump events.art --reverse --limit 10\n"
    "  cut -f1 wanted.tsv | artdump parts.art --keys -\n"
    "\n"
    "Exit codes: 0 success, 1 key not found, 2 wrong usage or bad input,\n"
    "3 damaged, not an index or too new, 4 I/O error.\n";

/* An option that names an action has that action's number. */
enum {
    GET = ACTION_VERSION + 1,
    KEYS,
    PREFIX,
    FROM,
    TO,
    REVERSE,
    LIMIT,
    COUNT,
    NO_HEADER,
    SPREADSHEET,
    FORMAT,
    TREE,
};

static const option_spec specs[] = {
    {"list", ACTION_LIST, NULL},
    {"stat", ACTION_STAT, NULL},
    {"check", ACTION_CHECK, NULL},
    {"copy", ACTION_COPY, "FILE"},
    {"help", ACTION_HELP, NULL},
    {"version", ACTION_VERSION, NULL},
    {"get", GET, "KEY"},
    {"keys", KEYS, "FILE"},
    {"prefix", PREFIX, "P"},
    {"from", FROM, "K"},
    {"to", TO, "K"},
    {"reverse", REVERSE, NULL},
    {"limit", LIMIT, "N"},
    {"count", COUNT, NULL},
    {"no-header", NO_HEADER, NULL},
    {"spreadsheet", SPREADSHEET, NULL},
    {"format", FORMAT, "csv|tsv|jsonl|mdb"},
    {"tree", TREE, "NAME"},
    {NULL, 0, NULL},
};

static const char *const format_names[] = {"csv", "tsv", "jsonl", "mdb", NULL};

#define BIT(id) (1U << (id))

static int set_once(const option_parser *parser, const char **text)
{
    if (*text)
        return complain(EXIT_USAGE, "--%s is given twice", parser->name);
    *text = parser->value;
    return 0;
}

static int set_format(const option_parser *parser, dump_request *request)
{
    int format = FORMAT_CSV;
    int status = option_choice(parser, format_names, &format);
    request->format = (format_kind)format;
    return status;
}

static int apply_option(const option_parser *parser, int id, dump_request *request)
{
    switch (id) {
    case GET:
        request->gets[request->get_count++] = parser->value;
        return 0;
    case KEYS:
        return set_once(parser, &request->keys);
    case PREFIX:
        return set_once(parser, &request->prefix);
    case FROM:
        return set_once(parser, &request->from);
    case TO:
        return set_once(parser, &request->to);
    case TREE:
        return set_once(parser, &request->tree);
    case LIMIT:
        return option_number(parser, 0, UINT64_MAX, &request->limit);
    case FORMAT:
        return set_format(parser, request);
    default:
        if (id <= ACTION_VERSION)
            request->action = (action_kind)id;
        return id == ACTION_COPY ? set_once(parser, &request->copy) : 0;
    }
}

static const char *first_name(unsigned options)
{
    const option_spec *spec = specs;
    while (spec[1].name && !(options & BIT(spec->id)))
        spec++;
    return spec->name;
}

static int check_combination(const dump_request *request, unsigned given)
{
    static const unsigned companions[] = {
        [ACTION_ROWS] = ~0U,
        [ACTION_LIST] = BIT(FORMAT) | BIT(NO_HEADER),
        [ACTION_STAT] = BIT(FORMAT) | BIT(TREE),
        [ACTION_CHECK] = BIT(FORMAT),
        [ACTION_SALVAGE] = BIT(FORMAT) | BIT(TREE) | BIT(NO_HEADER) | BIT(SPREADSHEET),
        [ACTION_COPY] = 0,
    };
    unsigned stray = given & ~(companions[request->action] | BIT(request->action));
    const char *format = format_names[request->format];
    if (stray)
        return complain(EXIT_USAGE, "--%s does not go with --%s", first_name(stray),
                        first_name(BIT(request->action)));
    if (request->action != ACTION_ROWS && request->action != ACTION_SALVAGE &&
        request->format == FORMAT_MDB)
        return complain(EXIT_USAGE, "--%s writes plain text or --format jsonl, not mdb",
                        first_name(BIT(request->action)));
    if (request->keys && request->get_count)
        return complain(EXIT_USAGE, "--get does not go with --keys; add the key to the file");
    if (request->spreadsheet && request->format > FORMAT_TSV)
        return complain(EXIT_USAGE, "--spreadsheet writes csv or tsv, not %s", format);
    if (request->keys && request->format == FORMAT_MDB && !request->count)
        return complain(EXIT_USAGE, "--format mdb reads the rows twice, which --keys cannot; use "
                                    "--get, or load the rows into an index of their own");
    if (!request->index)
        return complain(EXIT_USAGE, "name an index: artdump [OPTIONS] INDEX; see artdump --help");
    return 0;
}

int request_parse(int argc, char **argv, dump_request *request)
{
    *request = (dump_request){.limit = UINT64_MAX};
    request->gets = calloc((size_t)argc + 1, sizeof *request->gets);
    if (!request->gets)
        return complain(EXIT_IO, "out of memory");
    unsigned given = 0;
    option_parser parser = options_begin(specs, argv);
    for (int id; (id = options_next(&parser)) != OPTION_END;) {
        if (id == OPTION_OPERAND) {
            if (request->index)
                return complain(EXIT_USAGE,
                                "one index at a time, but both %s and %s are named; to look a key "
                                "up, use --get KEY",
                                request->index, parser.value);
            request->index = parser.value;
            continue;
        }
        if (id == OPTION_ERROR || apply_option(&parser, id, request) != 0)
            return EXIT_USAGE;
        if (id == ACTION_HELP || id == ACTION_VERSION)
            return 0;
        given |= BIT(id);
    }
    request->reverse = given & BIT(REVERSE);
    request->count = given & BIT(COUNT);
    request->no_header = given & BIT(NO_HEADER);
    request->spreadsheet = given & BIT(SPREADSHEET);
    return check_combination(request, given);
}

void request_free(dump_request *request)
{
    free(request->gets);
}
