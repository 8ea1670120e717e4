/* Parses the command line, and refuses options that do not go together. */
#include "base/request.h"

#include <stdlib.h>

#include "cli/message.h"
#include "cli/options.h"
#include "cli/tags.h"

/* An option that names an action has that action's number. Lookups are in their kinds' order. */
enum {
    GET = ACTION_VERSION + 1,
    FLOOR,
    CEILING,
    LONGEST_PREFIX,
    RANK,
    KEYS,
    PREFIX,
    FROM,
    TO,
    REVERSE,
    FIRST,
    LAST,
    GROUPS,
    SEPARATOR,
    OFFSET,
    LIMIT,
    DEPTH,
    COUNT,
    NO_HEADER,
    SPREADSHEET,
    FORMAT,
    TREE,
    AT,
    DIFF,
    DIFF_FILE,
};

static const option_spec specs[] = {
    {"list", ACTION_LIST, NULL},
    {"tags", ACTION_TAGS, NULL},
    {"stat", ACTION_STAT, NULL},
    {"nodes", ACTION_NODES, NULL},
    {"dot", ACTION_DOT, NULL},
    {"check", ACTION_CHECK, NULL},
    {"salvage", ACTION_SALVAGE, NULL},
    {"copy", ACTION_COPY, "FILE"},
    {"help", ACTION_HELP, NULL},
    {"version", ACTION_VERSION, NULL},
    {"get", GET, "KEY"},
    {"floor", FLOOR, "K"},
    {"ceiling", CEILING, "K"},
    {"longest-prefix", LONGEST_PREFIX, "K"},
    {"rank", RANK, "K"},
    {"keys", KEYS, "FILE"},
    {"prefix", PREFIX, "P"},
    {"from", FROM, "K"},
    {"to", TO, "K"},
    {"reverse", REVERSE, NULL},
    {"first", FIRST, NULL},
    {"last", LAST, NULL},
    {"groups", GROUPS, NULL},
    {"separator", SEPARATOR, "S"},
    {"offset", OFFSET, "N"},
    {"limit", LIMIT, "N"},
    {"depth", DEPTH, "N"},
    {"count", COUNT, NULL},
    {"no-header", NO_HEADER, NULL},
    {"spreadsheet", SPREADSHEET, NULL},
    {"format", FORMAT, "csv|tsv|jsonl|mdb|patch"},
    {"tree", TREE, "NAME"},
    {"at", AT, "NAME"},
    {"diff", DIFF, "NAME"},
    {"diff-file", DIFF_FILE, "INDEX"},
    {NULL, 0, NULL},
};

static const char *const format_names[] = {"csv", "tsv", "jsonl", "mdb", "patch", NULL};

typedef uint64_t option_set;
#define BIT(id) ((option_set)1 << (id))

#define LOOKUPS (BIT(GET) | BIT(FLOOR) | BIT(CEILING) | BIT(LONGEST_PREFIX) | BIT(RANK) | BIT(KEYS))
#define WINDOW (BIT(PREFIX) | BIT(FROM) | BIT(TO))
#define ENDS (BIT(FIRST) | BIT(LAST))
#define GROUPING (BIT(GROUPS) | BIT(SEPARATOR))
#define DIFFS (BIT(DIFF) | BIT(DIFF_FILE))
#define STRUCTURE (BIT(AT) | BIT(TREE) | WINDOW | BIT(GET) | BIT(DEPTH) | BIT(LIMIT))

const char *lookup_option(const dump_request *request)
{
    static const char *const names[] = {"--get", "--floor", "--ceiling", "--longest-prefix",
                                        "--rank"};
    return names[request->lookup];
}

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
    case FLOOR:
    case CEILING:
    case LONGEST_PREFIX:
    case RANK:
        request->lookup = (lookup_kind)(id - GET);
        request->sought[request->sought_count++] = parser->value;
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
    case AT:
        return option_tag_name(parser) ? EXIT_USAGE : set_once(parser, &request->at);
    case DIFF:
        return option_tag_name(parser) ? EXIT_USAGE : set_once(parser, &request->diff);
    case DIFF_FILE:
        return set_once(parser, &request->diff_file);
    case SEPARATOR:
        return set_once(parser, &request->separator);
    case OFFSET:
        return option_number(parser, 0, UINT64_MAX, &request->offset);
    case DEPTH:
        return option_number(parser, 0, UINT64_MAX, &request->depth);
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

static const char *first_name(option_set options)
{
    const option_spec *spec = specs;
    while (spec[1].name && !(options & BIT(spec->id)))
        spec++;
    return spec->name;
}

static int refuse_pair(option_set one, option_set other)
{
    return complain(EXIT_USAGE, "--%s does not go with --%s", first_name(one), first_name(other));
}

static int check_companions(const dump_request *request, option_set given)
{
    static const option_set companions[] = {
        [ACTION_ROWS] = ~(option_set)0,
        [ACTION_LIST] = BIT(FORMAT) | BIT(NO_HEADER) | BIT(AT),
        [ACTION_TAGS] = BIT(FORMAT) | BIT(NO_HEADER) | BIT(SPREADSHEET),
        [ACTION_STAT] = BIT(FORMAT) | BIT(TREE) | BIT(AT),
        [ACTION_NODES] = STRUCTURE | BIT(FORMAT),
        [ACTION_DOT] = STRUCTURE,
        [ACTION_CHECK] = BIT(FORMAT),
        [ACTION_SALVAGE] = BIT(FORMAT) | BIT(TREE) | BIT(NO_HEADER) | BIT(SPREADSHEET) |
                           BIT(ACTION_LIST) | BIT(AT),
        [ACTION_COPY] = BIT(AT),
    };
    option_set stray = given & ~(companions[request->action] | BIT(request->action));
    if (stray == BIT(AT) && request->action == ACTION_CHECK)
        return complain(EXIT_USAGE, "--check verifies every tag's commit too; leave out --at");
    if (stray)
        return refuse_pair(stray, BIT(request->action));
    if (request->action == ACTION_ROWS && (given & BIT(DEPTH)))
        return complain(EXIT_USAGE, "--depth goes with --nodes or --dot");
    if (request->action == ACTION_ROWS || !request->sought_count)
        return 0;
    if (request->sought_count > 1)
        return complain(EXIT_USAGE, "--%s shows one lookup, but --get is repeated",
                        first_name(BIT(request->action)));
    return (given & WINDOW) ? refuse_pair(given & WINDOW, BIT(GET)) : 0;
}

static int check_conflicts(option_set given)
{
    static const option_set conflicts[][2] = {
        {LOOKUPS, LOOKUPS | GROUPING},
        {ENDS, ENDS | GROUPING | BIT(REVERSE) | BIT(OFFSET) | BIT(COUNT)},
        {BIT(RANK), ENDS | BIT(OFFSET) | BIT(LIMIT) | BIT(COUNT)},
        {DIFFS, DIFFS | LOOKUPS | GROUPING | ENDS | BIT(REVERSE)},
    };
    for (size_t i = 0; i < sizeof conflicts / sizeof *conflicts; i++) {
        option_set one = given & conflicts[i][0];
        one &= -one;
        option_set others = given & conflicts[i][1] & ~one;
        if (one && others)
            return refuse_pair(others, one);
    }
    return 0;
}

static int check_patch(const dump_request *request, option_set given)
{
    option_set stray = given & ~(BIT(FORMAT) | BIT(AT) | DIFFS);
    if (!stray)
        return 0;
    if (request->action != ACTION_ROWS)
        return complain(EXIT_USAGE, "--%s cannot write --format patch",
                        first_name(BIT(request->action)));
    return complain(EXIT_USAGE, "a patch holds every change to every tree, so --%s does not apply",
                    first_name(stray));
}

static int check_format(const dump_request *request, option_set given)
{
    if (request->spreadsheet && request->format > FORMAT_TSV)
        return complain(EXIT_USAGE, "--spreadsheet writes csv or tsv, not %s",
                        format_names[request->format]);
    if (request->format == FORMAT_PATCH)
        return check_patch(request, given);
    if (request->format != FORMAT_MDB || request->count)
        return 0;
    option_set reports =
        given & (BIT(ACTION_LIST) | BIT(ACTION_STAT) | BIT(ACTION_NODES) | BIT(ACTION_CHECK) |
                 BIT(ACTION_TAGS) | BIT(RANK) | GROUPING | DIFFS);
    if (reports)
        return complain(EXIT_USAGE, "--%s writes plain text or --format jsonl, not mdb",
                        first_name(reports));
    if (request->keys)
        return complain(EXIT_USAGE, "--format mdb reads the rows twice, which --keys cannot; use "
                                    "--get, or load the rows into an index of their own");
    return 0;
}

static int check_combination(const dump_request *request, option_set given)
{
    if (check_companions(request, given) || check_conflicts(given) || check_format(request, given))
        return EXIT_USAGE;
    if (!request->index)
        return complain(EXIT_USAGE, "name an index: artdump [OPTIONS] INDEX; see artdump --help");
    return 0;
}

int request_parse(int argc, char **argv, dump_request *request)
{
    *request = (dump_request){.limit = UINT64_MAX, .depth = UINT64_MAX};
    request->sought = calloc((size_t)argc + 1, sizeof *request->sought);
    if (!request->sought)
        return complain(EXIT_IO, "out of memory");
    option_set given = 0;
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
    if (given & BIT(ACTION_SALVAGE))
        request->action = ACTION_SALVAGE;
    request->list = given & BIT(ACTION_LIST);
    request->first = given & BIT(FIRST);
    request->last = given & BIT(LAST);
    request->groups = given & GROUPING;
    request->reverse = given & BIT(REVERSE);
    request->count = given & BIT(COUNT);
    request->no_header = given & BIT(NO_HEADER);
    request->spreadsheet = given & BIT(SPREADSHEET);
    return check_combination(request, given);
}

void request_free(dump_request *request)
{
    free(request->sought);
}
