#include "csv/table_options.h"

#include <ctype.h>
#include <strings.h>

#include "cli/message.h"
#include "cli/text.h"
#include "csv/dialect.h"

int set_delimiter(settings *options, const char *value)
{
    static const char *const names[][2] = {
        {"tab", "\t"}, {"\\t", "\t"},  {"comma", ","},      {"semicolon", ";"},
        {"pipe", "|"}, {"space", " "}, {"whitespace", " "},
    };
    options->aligned = strcasecmp(value, "whitespace") == 0;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcasecmp(value, names[i][0]) == 0)
            value = names[i][1];
    options->delimiter = value;
    options->spaced = value[0] && value[0] != ' ' && strcmp(value + 1, " ") == 0;
    /* A word is far more likely a mistyped name than a delimiter. */
    bool word = is_letter(value[0]) && is_letter(value[1]);
    if (value[0] && strlen(value) <= LONGEST_DELIMITER && !strpbrk(value, "\r\n") && !word)
        return 0;
    return complain(EXIT_USAGE,
                    "--delimiter %s: give from 1 to %d bytes without a line end, or one of the "
                    "words tab and whitespace",
                    text_quote(value, strlen(value)).text, LONGEST_DELIMITER);
}

static bool is_one_sign(const char *value)
{
    return ispunct((unsigned char)value[0]) && value[1] == '\0';
}

int set_quote(settings *options, const char *value)
{
    options->quote = value[0];
    if (is_one_sign(value) && value[0] != '\\' && value[0] != ',')
        return 0;
    return complain(EXIT_USAGE,
                    "--quote %s: give one ASCII sign other than a comma or a backslash, or give "
                    "--no-quote",
                    text_quote(value, strlen(value)).text);
}

int set_comment(settings *options, const char *value)
{
    bool none = strcmp(value, "none") == 0;
    options->has_comment = true;
    options->comment = (char)(none ? 0 : value[0]);
    if (none || (isgraph((unsigned char)value[0]) && value[1] == '\0'))
        return 0;
    return complain(EXIT_USAGE, "--comment %s: give one ASCII character, such as '#', or none",
                    text_quote(value, strlen(value)).text);
}

static int check_characters(const settings *options)
{
    const char *delimiter = options->delimiter ? options->delimiter : "";
    char quote = named_quote(options);
    if (options->quote && options->no_quote)
        return complain(EXIT_USAGE, "choose either --quote or --no-quote");
    if (quote && strchr(delimiter, quote))
        return complain(EXIT_USAGE, "--delimiter holds the quote character; give another --quote, "
                                    "or --no-quote");
    if (options->escape == ESCAPE_BACKSLASH && strchr(delimiter, '\\'))
        return complain(EXIT_USAGE,
                        "--delimiter holds a backslash, so that cannot be the --escape");
    if (options->comment && (options->comment == quote || options->comment == delimiter[0]))
        return complain(EXIT_USAGE, "--comment is also the quote or the delimiter, so it would "
                                    "drop rows; choose another");
    return 0;
}

int settle_table_options(settings *options)
{
    if (options->has_header && options->no_header)
        return complain(EXIT_USAGE, "choose either --header or --no-header");
    if (options->names && !options->names[0])
        return complain(EXIT_USAGE, "--names is empty; give names such as id,name");
    if (options->skip_repeated_headers && options->no_header && !options->names)
        return complain(EXIT_USAGE, "--skip-repeated-headers needs a header or --names");
    options->no_header |= options->names && !options->has_header;
    return check_characters(options);
}
