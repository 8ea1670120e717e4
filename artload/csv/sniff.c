/* Chooses the dialect, by how well each candidate explains the sample. */
#include <inttypes.h>

#include "cli/message.h"
#include "csv/detector.h"

/* A CR alone is a line end only where records end in it. */
static bool has_cr_lines(const detector *self)
{
    if (self->best.count < 2)
        return memchr(self->head.data, '\r', self->head.size) &&
               !memchr(self->head.data, '\n', self->head.size);
    return text_at(self->head, self->best.rows[1].offset - 1) == '\r';
}

static outline try_dialect(detector *self, dialect rules)
{
    take_sample(&self->trial, self->head, self->whole, rules, self->options, self->fields);
    return self->trial.count ? find_outline(&self->trial, self->options) : (outline){0};
}

static void adopt(detector *self, outline shape)
{
    self->best = self->trial;
    self->shape = shape;
}

static bool head_has(const detector *self, const char *text)
{
    return memmem(self->head.data, self->head.size, text, strlen(text));
}

static bool every_row(const sample *rows, size_t first, bool (*is_so)(const row_shape *))
{
    for (size_t i = first; i < rows->count; i++)
        if (!is_so(&rows->rows[i]))
            return false;
    return first < rows->count;
}

static bool has_fault(const row_shape *row)
{
    return row->fault;
}

static bool has_quoted_field(const row_shape *row)
{
    return row->quoted;
}

static bool shows_quoting(const row_shape *row)
{
    return row->quoted && !row->merged.verdict;
}

static bool swallows_rows(const row_shape *row)
{
    return row->merged.verdict == STRAYS_CERTAIN;
}

static bool has_escaped_quote(const row_shape *row)
{
    return row->escaped_quote;
}

static bool has_bare_escape(const row_shape *row)
{
    return row->bare_escape;
}

static bool has_bare_backslash(const row_shape *row)
{
    return row->bare_backslash;
}

static bool has_bare_commas(const row_shape *row)
{
    return row->bare_commas;
}

static bool has_tight_field(const row_shape *row)
{
    return row->has_tight;
}

static bool has_spaced_field(const row_shape *row)
{
    return row->has_spaced;
}

static bool has_text_after_quote(const row_shape *row)
{
    return row->fault == QUOTE_BEFORE_TEXT;
}

/* ", " is the delimiter if the header and the rows all keep to it. */
static bool is_spaced(const sample *rows, outline shape)
{
    return rows->count && rows->rows[shape.first].has_spaced &&
           any_row(rows, shape.first + 1, has_spaced_field) &&
           !any_row(rows, shape.first, has_tight_field);
}

/* Under escapes the line ends must be known first, and the first that is not escaped shows them. */
static dialect with_escapes(const detector *self, dialect rules)
{
    artfile_bytes head = self->head;
    size_t at = 0;
    for (; at < head.size && text_at(head, at) != '\n'; at++) {
        rules.crlf_lines = text_at(head, at) == '\r';
        if (text_at(head, at) == '\\')
            at += text_at(head, at + 1) == '\r' && text_at(head, at + 2) == '\n' ? 2 : 1;
    }
    rules.escapes = true;
    rules.crlf_lines &= at < head.size;
    rules.cr_lines = head_has(self, "\r") && !head_has(self, "\n");
    return rules;
}

/* With all that the options say, but for the delimiter. */
static dialect dialect_of(const detector *self, artfile_bytes delimiter)
{
    const settings *options = self->options;
    dialect rules = {.quote = named_quote(options),
                     .comment = options->comment,
                     .formulas = guesses_quote(options)};
    rules = with_delimiter(rules, delimiter);
    return options->escape == ESCAPE_BACKSLASH ? with_escapes(self, rules) : rules;
}

/* The try_ functions leave the better reading in `trial`. */

static outline try_quoted_escapes(detector *self)
{
    dialect rules = self->trial.rules;
    rules.quoted_escapes_only = true;
    return try_dialect(self, rules);
}

/* Spark escapes only within quotes, and writes C:\tmp as it is outside them. */
static outline try_named_escapes(detector *self, outline shape)
{
    const sample *rows = &self->trial;
    bool spark = any_row(rows, 0, has_bare_backslash) && any_row(rows, 0, has_escaped_quote) &&
                 !any_row(rows, 0, has_bare_escape);
    return spark ? try_quoted_escapes(self) : shape;
}

/* Quotes are escaped if that mends every fault. It says nothing of the cells outside quotes. */
static outline try_escapes(detector *self, outline shape)
{
    const sample *rows = &self->trial;
    dialect rules = rows->rules;
    if (rules.escapes)
        return try_named_escapes(self, shape);
    if (self->options->escape || !rules.quote || !head_has(self, (char[]){'\\', rules.quote, 0}))
        return shape;
    outline escaped = try_dialect(self, with_escapes(self, rules));
    if (!any_row(rows, 0, has_bare_escape) || any_row(rows, 0, has_bare_backslash))
        escaped = try_quoted_escapes(self);
    if (escaped.score > shape.score && any_row(rows, escaped.first, has_escaped_quote) &&
        !any_row(rows, escaped.first, has_fault))
        return escaped;
    return try_dialect(self, rules);
}

/* With tabs and escapes, PostgreSQL never quotes, and MySQL only if it is asked to. */
static outline try_database_tabs(detector *self, outline shape)
{
    const sample *rows = &self->trial;
    dialect rules = rows->rules, bare = rules;
    bool sound = !any_row(rows, shape.first, has_fault);
    bool habitual = any_row(rows, shape.first, has_escaped_quote) ||
                    (rows->count > 1 && every_row(rows, shape.first + 1, has_quoted_field));
    bare.quote = 0;
    bare.quoted_escapes_only = false;
    outline unquoted = try_dialect(self, bare);
    return sound && (habitual || shape.score > unquoted.score) ? try_dialect(self, rules)
                                                               : unquoted;
}

/* Many programs write tabs with no quoting at all. */
static outline try_unquoted_tabs(detector *self, outline shape)
{
    const sample *rows = &self->trial;
    dialect rules = rows->rules, bare = rules;
    bool merges = any_row(rows, 0, swallows_rows) && !any_row(rows, 0, shows_quoting);
    if (!merges && !any_row(rows, shape.first, has_text_after_quote))
        return shape;
    bare.quote = 0;
    outline unquoted = try_dialect(self, bare);
    if ((merges || unquoted.score > shape.score) && rows->rows[unquoted.first].width > 1)
        return unquoted;
    return try_dialect(self, rules);
}

static outline try_quoting(detector *self, dialect rules)
{
    const settings *options = self->options;
    outline shape = try_escapes(self, try_dialect(self, rules));
    if (!delimiter_is(&rules, '\t') || !guesses_quote(options))
        return shape;
    if (rules.escapes)
        return try_database_tabs(self, shape);
    return options->delimiter ? shape : try_unquoted_tabs(self, shape);
}

static outline try_delimiter(detector *self, char delimiter)
{
    dialect rules = dialect_of(self, (artfile_bytes){&delimiter, 1});
    rules.spaced = delimiter != '\t';
    if (rules.spaced) {
        outline shape = try_quoting(self, rules);
        if (is_spaced(&self->trial, shape))
            return shape;
    }
    rules.spaced = false;
    return try_quoting(self, rules);
}

/* Whether `trial` beats `best`. Commas are common within cells, and may be as regular there as a
 * delimiter is, so a good fit of another delimiter need not be the better one. */
static bool is_better(const detector *self, outline shape)
{
    const double good_fit = 0.6;
    const sample *best = &self->best;
    bool tie = shape.score == self->shape.score && shape.score > 0;
    if (shape.score > self->shape.score || (tie && delimiter_is(&self->trial.rules, '\t')))
        return true;
    if (!delimiter_is(&best->rules, ',') ||
        (!tie && (shape.score < good_fit || self->shape.score > 1)))
        return false;
    bool earlier = self->trial.rows[shape.first].offset < best->rows[self->shape.first].offset;
    bool only_punctuation =
        !any_row(best, self->shape.first, has_bare_commas) && (tie || !best->rules.spaced);
    return earlier || only_punctuation;
}

/* Whether every row of `trial` is sound and as wide as the first, and that has no gaps. */
static bool is_regular(const detector *self, outline shape)
{
    const sample *rows = &self->trial;
    const row_shape *first = &rows->rows[shape.first];
    if (shape.first + 1 >= rows->count || first->width < 2 || first->filled < first->width)
        return false;
    for (const row_shape *row = first + 1; row < rows->rows + rows->count; row++)
        if (row->width != shape.row_width && !row->comment)
            return false;
    return !any_row(rows, shape.first, has_fault);
}

/* A header of a||b has no column without a name, and one of a~|~b no names that end in a tilde. */
static void consider_longer_pipes(detector *self)
{
    static const struct {
        const char *text;
        size_t pipes;
    } forms[] = {{"||", 2}, {"|~|", 2}, {"~|~", 1}, {"^|^", 1}};
    const row_shape *single = &self->best.rows[self->shape.first];
    for (size_t i = 0; i < sizeof forms / sizeof *forms && !self->options->no_header; i++) {
        if (!delimiter_is(&self->best.rules, '|') || !head_has(self, forms[i].text))
            continue;
        outline shape = try_quoting(self, dialect_of(self, text_of(forms[i].text)));
        const row_shape *first = &self->trial.rows[shape.first];
        if (is_regular(self, shape) && first->offset == single->offset &&
            single->width - 1 == forms[i].pipes * (first->width - 1))
            adopt(self, shape);
    }
}

/* For what seems one column. These occur in cells too, as in fe80::1, so they are only suggested.
 */
static void consider_rare_delimiters(detector *self)
{
    static const char *const rare[][2] = {
        {"::", "::"}, {"~", "'~'"}, {"^", "'^'"}, {"\x01", "$'\\x01'"}, {"\x1F", "$'\\x1f'"},
    };
    for (size_t i = 0; i < sizeof rare / sizeof *rare && self->shape.row_width == 1; i++) {
        if (!head_has(self, rare[i][0]))
            continue;
        outline shape = try_dialect(self, dialect_of(self, text_of(rare[i][0])));
        if (is_regular(self, shape) && shape.first == self->shape.first &&
            (shape.row_width > 2 || !self->options->no_header))
            self->other_delimiter = rare[i][1];
    }
}

/* For what seems one column. Single spaces are as common in phrases, so they prove nothing. */
static void consider_aligned(detector *self)
{
    if (self->shape.row_width > 1 || !head_has(self, " "))
        return;
    dialect rules = dialect_of(self, text_of(" "));
    rules.aligned = true;
    outline shape = try_dialect(self, rules);
    const sample *rows = &self->trial;
    const row_shape *first = &rows->rows[shape.first];
    if (first->width < 2 || first->offset > self->best.rows[self->shape.first].offset)
        return;
    size_t padded = 0, data = rows->count - shape.first - 1;
    uint64_t numbers = ~(uint64_t)0;
    for (const row_shape *row = first + 1; row < rows->rows + rows->count; row++) {
        padded += row->padded;
        numbers &= row->comment ? numbers : row->numeric;
    }
    bool regular = is_regular(self, shape), mostly_padded = data > 1 && padded * 2 >= data;
    bool mends = any_row(&self->best, self->shape.first, has_text_after_quote);
    bool headed = regular && (numbers & ~first->numeric) && !self->options->no_header;
    if (regular && (mends || mostly_padded || (headed && (padded || first->padded))))
        adopt(self, shape);
    else if (headed || mostly_padded)
        self->other_delimiter = "whitespace";
}

/* A column may hold 'a' and 'b' as they stand, but a header does not. */
static void consider_single_quotes(detector *self)
{
    dialect rules = self->best.rules;
    if (!guesses_quote(self->options) || !head_has(self, "'") ||
        any_row(&self->best, self->shape.first, has_quoted_field))
        return;
    rules.quote = '\'';
    outline shape = try_escapes(self, try_dialect(self, rules));
    const sample *rows = &self->trial;
    const row_shape *first = &rows->rows[shape.first];
    if (!rows->count || any_row(rows, shape.first, has_fault) || shape.score < self->shape.score ||
        !every_row(rows, smaller(shape.first + 1, rows->count - 1), shows_quoting))
        return;
    bool clear = first->quoted == first->filled && (first->width > 1 || !self->options->no_header);
    if ((clear || shape.score > self->shape.score) && !self->options->delimiter)
        adopt(self, shape);
    else
        self->may_be_single_quoted = clear || rows->count > shape.first + 2;
}

/* A file in a code page is parsed as it is, so a delimiter such as § must be its byte. */
static size_t spell_in_code_page(const code_page *page, artfile_bytes text, char *out)
{
    size_t size = 0;
    while (text.size) {
        size_t taken = 1;
        out[size] = (char)text_at(text, 0);
        for (unsigned high = 0; high < 128; high++) {
            size_t length = page->high[high].size;
            if (length && length <= text.size &&
                !memcmp(page->high[high].bytes, text.data, length)) {
                out[size] = (char)(128 + high);
                taken = length;
            }
        }
        text = text_after(text, taken);
        size++;
    }
    return size;
}

static void take_named_delimiter(detector *self)
{
    const settings *options = self->options;
    const source *input = self->found->input;
    char bytes[LONGEST_DELIMITER];
    artfile_bytes delimiter = text_of(options->delimiter);
    delimiter.size -= options->spaced;
    if (source_has_code_page(input))
        delimiter = (artfile_bytes){bytes, spell_in_code_page(&input->page, delimiter, bytes)};
    dialect rules = dialect_of(self, delimiter);
    rules.spaced = options->spaced;
    rules.aligned = options->aligned;
    adopt(self, try_quoting(self, rules));
}

static void guess_delimiter(detector *self)
{
    const settings *options = self->options;
    adopt(self, try_delimiter(self, (char)(self->named_delimiter ? self->named_delimiter : ',')));
    if (self->named_delimiter || self->best.count == 0)
        return;
    for (const char *other = ";|\t"; *other; other++) {
        if (!memchr(self->head.data, *other, self->head.size) || *other == options->quote ||
            *other == options->comment)
            continue;
        outline shape = try_delimiter(self, *other);
        if (is_better(self, shape))
            adopt(self, shape);
    }
    consider_longer_pipes(self);
    consider_aligned(self);
    consider_rare_delimiters(self);
}

void choose_dialect(detector *self)
{
    if (self->options->delimiter)
        take_named_delimiter(self);
    else
        guess_delimiter(self);
    consider_single_quotes(self);
    table *found = self->found;
    found->rules = self->best.rules;
    found->rules.cr_lines = found->rules.escapes ? found->rules.cr_lines : has_cr_lines(self);
    found->shows_quoting = any_row(&self->best, self->shape.first, shows_quoting);
    found->quietly_unquoted =
        !found->rules.quote && !self->options->no_quote && !head_has(self, "\"");
}

static void announce_delimiter(const detector *self, const dialect *rules)
{
    const char *word = delimiter_is(rules, ';')    ? " (semicolon)"
                       : delimiter_is(rules, '|')  ? " (pipe)"
                       : delimiter_is(rules, '\t') ? " (tab)"
                                                   : "";
    if (rules->aligned)
        message("%s: the delimiter is whitespace; --delimiter chooses another", self->name);
    else if (!delimiter_is(rules, ',') || rules->spaced)
        message("%s: the delimiter is \"%s%s\"%s", self->name, rules->delimiter,
                rules->spaced ? " " : "", word);
    if (self->other_delimiter)
        message("%s: each line is read as one cell; if it has columns, give --delimiter %s",
                self->name, self->other_delimiter);
}

void announce_dialect(const detector *self)
{
    const settings *options = self->options;
    const dialect *rules = &self->found->rules;
    if (!options->delimiter)
        announce_delimiter(self, rules);
    if (!rules->quote && !options->no_quote && !self->found->quietly_unquoted)
        message("%s: quotes are read as ordinary characters; --quote '\"' reads them as quotes",
                self->name);
    if (rules->quote == '\'' && !options->quote)
        message("%s: cells are in single quotes; --no-quote keeps those", self->name);
    if (self->may_be_single_quoted)
        message("%s: every row has a cell in single quotes, which are kept; --quote \"'\" removes "
                "them",
                self->name);
    if (rules->escapes && !options->escape)
        message("%s: backslashes%s are read as escapes; --escape none keeps them", self->name,
                rules->quoted_escapes_only ? " within quotes" : "");
    else if (rules->quoted_escapes_only)
        message("%s: backslashes are escapes only within quotes, since some outside them escape "
                "nothing",
                self->name);
    if (rules->cr_lines)
        message("%s: lines end in a bare CR", self->name);
}
