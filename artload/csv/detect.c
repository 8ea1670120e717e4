#include "csv/detect.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/message.h"
#include "cli/size.h"
#include "csv/faults.h"
#include "csv/outline.h"

#define LEAST_SAMPLE (256 * KIB)
#define MOST_SAMPLE (4 * MIB)

typedef struct {
    table *found;
    const settings *options;
    const char *name;
    window *text;
    artfile_bytes head; /* the sample's text */
    bool whole;
    field *fields;
    sample best, trial;
    outline shape; /* of `best` */
} detector;

/* Consumes lines while `count` lasts or, if `blank`, while they are blank. */
static int skip_lines(detector *self, uint64_t count, bool blank)
{
    for (; count; count--) {
        artfile_bytes line;
        size_t taken;
        int status = window_line(self->text, self->options->row_limit, &line, &taken);
        if (status || taken == 0 || (blank && !field_is_blank(&(field){.text = line})))
            return status;
        if (line.size > self->options->row_limit)
            return complain(
                EXIT_USAGE, "%s:%" PRIu64 ": the line is longer than %s; raise --max-row",
                self->name, self->found->line, size_text(self->options->row_limit).text);
        window_consume(self->text, taken);
        self->found->line++;
    }
    return 0;
}

/* Excel's first line, such as sep=; */
static int read_sep_line(detector *self, char *delimiter)
{
    artfile_bytes line;
    size_t taken;
    int status = window_line(self->text, KIB, &line, &taken);
    bool quoted = !status && take_prefix(&line, "\"");
    if (status || !take_prefix(&line, "sep=") || line.size == 0)
        return status;
    uint8_t named = text_at(line, 0);
    size_t at = quoted && text_at(line, 1) == '"' ? 2 : 1;
    while (at < line.size && (text_at(line, at) == named || text_at(line, at) == ' '))
        at++;
    if (at < line.size || named == '"' || named == 0 || named >= 0x80)
        return 0;
    window_consume(self->text, taken);
    self->found->line++;
    if (!*delimiter)
        *delimiter = (char)named;
    message("%s:1: skipped the sep= line", self->name);
    return 0;
}

/* Ends at a line end, unless one line fills it. */
static int read_head(detector *self)
{
    enum { ENOUGH_LINES = 32 };
    for (size_t size = LEAST_SAMPLE;; size *= 2) {
        int status = window_fill(self->text, size + 1);
        if (status)
            return status;
        artfile_bytes head = window_bytes(self->text);
        self->whole = head.size <= size;
        size_t lines = 0, end = smaller(head.size, size), last = end;
        for (size_t i = 0; i < end && !self->whole; i++) {
            if (is_line_end((char)text_at(head, i))) {
                lines++;
                last = i + 1;
            }
        }
        self->head = (artfile_bytes){head.data, last};
        if (self->whole || lines >= ENOUGH_LINES || size >= MOST_SAMPLE)
            return 0;
    }
}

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

static bool any_row(const sample *rows, size_t first, bool (*has)(const row_shape *))
{
    for (size_t i = first; i < rows->count; i++)
        if (has(&rows->rows[i]))
            return true;
    return false;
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

/* Leaves the best reading with this delimiter in `trial`. */
static outline try_delimiter(detector *self, char delimiter)
{
    dialect rules = {delimiter, !self->options->no_quote, true, false};
    outline shape = try_dialect(self, rules);
    if (delimiter != '\t' && is_spaced(&self->trial, shape))
        return shape;
    rules.spaced = false;
    shape = try_dialect(self, rules);
    if (delimiter != '\t' || !any_row(&self->trial, shape.first, has_text_after_quote))
        return shape;
    /* Many programs write tabs with no quoting at all. */
    rules.quotes = false;
    outline unquoted = try_dialect(self, rules);
    if (unquoted.score > shape.score && self->trial.rows[unquoted.first].width > 1)
        return unquoted;
    rules.quotes = true;
    return try_dialect(self, rules);
}

/* Whether `trial` beats `best`. Commas are common within cells, and may be as regular there as a
 * delimiter is, so a good fit of another delimiter need not be the better one. */
static bool is_better(const detector *self, outline shape)
{
    const double good_fit = 0.6;
    const sample *best = &self->best;
    bool tie = shape.score == self->shape.score && shape.score > 0;
    if (shape.score > self->shape.score || (tie && self->trial.rules.delimiter == '\t'))
        return true;
    if (best->rules.delimiter != ',' || (!tie && (shape.score < good_fit || self->shape.score > 1)))
        return false;
    bool earlier = self->trial.rows[shape.first].offset < best->rows[self->shape.first].offset;
    bool only_punctuation =
        !any_row(best, self->shape.first, has_bare_commas) && (tie || !best->rules.spaced);
    return earlier || only_punctuation;
}

static void choose_dialect(detector *self, char named)
{
    const settings *options = self->options;
    if (options->delimiter) {
        dialect rules = {named, !options->no_quote, options->spaced, false};
        adopt(self, try_dialect(self, rules));
        return;
    }
    adopt(self, try_delimiter(self, (char)(named ? named : ',')));
    for (const char *other = ";|\t"; *other && !named; other++) {
        if (!memchr(self->head.data, *other, self->head.size))
            continue;
        outline shape = try_delimiter(self, *other);
        if (is_better(self, shape))
            adopt(self, shape);
    }
}

static void announce_dialect(const detector *self)
{
    dialect rules = self->found->rules;
    if (!self->options->delimiter && (rules.delimiter != ',' || rules.spaced)) {
        const char *word = rules.delimiter == ';'    ? " (semicolon)"
                           : rules.delimiter == '|'  ? " (pipe)"
                           : rules.delimiter == '\t' ? " (tab)"
                                                     : "";
        message("%s: the delimiter is \"%c%s\"%s", self->name, rules.delimiter,
                rules.spaced ? " " : "", word);
    }
    if (!rules.quotes && !self->options->no_quote)
        message("%s: quotes are read as ordinary characters", self->name);
    if (rules.cr_lines)
        message("%s: lines end in a bare CR", self->name);
}

static void skip_to_table(detector *self)
{
    const row_shape *first = &self->best.rows[self->shape.first];
    artfile_bytes start = self->head;
    self->found->fenced = self->shape.first > 0 && take_prefix(&start, "```");
    window_consume(self->text, first->offset);
    self->found->line += first->lines_before;
    if (self->shape.first)
        message("%s:%" PRIu64 ": took this line as the header, and skipped the title or comments "
                "above it; --skip N chooses another",
                self->name, self->found->line);
    if (self->shape.doubtful)
        message("%s:%" PRIu64 ": took this line as the header, though it looks like data; if it "
                "is, give --no-header",
                self->name, self->found->line);
}

/* Until the last name is in, each holds its size alone, since the storage moves. */
static void add_name(header *columns, const source *input, const field *cell)
{
    char *out = buffer_room(&columns->storage, cell->text.size * CODE_PAGE_GROWTH);
    artfile_bytes name = {out, cell->text.size};
    if (source_has_code_page(input))
        name.size = code_page_decode(&input->page, cell->text, out);
    else
        memcpy(out, cell->text.data, name.size);
    if (cell->doubled)
        name.size = undouble_quotes(name, out);
    columns->storage.size += name.size;
    columns->names[columns->count++].size = name.size;
}

static void point_names(header *columns)
{
    const char *next = buffer_room(&columns->storage, 0) - columns->storage.size;
    for (size_t i = 0; i < columns->count; next += columns->names[i++].size)
        columns->names[i].data = next;
}

static void generate_names(header *columns, size_t width)
{
    index_names(columns);
    header given = *columns;
    for (; columns->count < width; columns->count++) {
        buffer name = {0};
        buffer_print(&name, "column_%zu", columns->count + 1);
        while (find_name(&given, buffer_bytes(&name)).count)
            buffer_print(&name, "_");
        buffer_append(&columns->generated_names, name.data, name.size);
        columns->names[columns->count].size = name.size;
        buffer_free(&name);
    }
    const char *next = columns->generated_names.data;
    for (size_t i = given.count; i < width; next += columns->names[i++].size)
        columns->names[i].data = next;
    if (width > given.count)
        index_names(columns);
}

static int read_header(detector *self, record *row)
{
    table *found = self->found;
    size_t limit = self->options->row_limit;
    chunk_cut cut;
    int status = find_chunk(self->text, found->rules, 0, limit, &cut);
    artfile_bytes text = {window_bytes(self->text).data, cut.size};
    if (!status)
        status = source_check_charset(found->input, text, found->line);
    if (status)
        return status;
    parser state;
    parser_begin(&state, text, found->rules, found->line);
    parser_next(&state, row);
    buffer reason = {0};
    uint64_t line = find_record_fault(&reason, row, found->input, cut, true, limit);
    if (line)
        status = complain(EXIT_USAGE, "%s:%" PRIu64 ": in the header, %s", self->name, line,
                          reason.data);
    buffer_free(&reason);
    if (row->count > 1)
        buffer_append(&found->header_text, row->text.data, row->text.size);
    window_consume(self->text, state.position);
    found->line = state.line;
    return status;
}

/* Names of groups above the real names look like this, and so may a title. */
static void announce_unnamed(const detector *self, const record *row, uint64_t line)
{
    size_t unnamed = 0;
    for (size_t i = 1; i < row->count; i++)
        unnamed += field_is_blank(&row->fields[i]);
    if (unnamed && !self->options->has_skip)
        message("%s:%" PRIu64 ": the header leaves %zu column%s unnamed; if the names are on a "
                "later line, give --skip N",
                self->name, line, unnamed, plural(unnamed));
}

static int name_columns(detector *self)
{
    header *columns = &self->found->columns;
    record row = {.fields = self->fields, .capacity = MOST_COLUMNS};
    uint64_t line = self->found->line;
    int status = self->options->no_header ? 0 : read_header(self, &row);
    size_t width = larger(row.count, self->shape.row_width);
    if (!status && width > MOST_COLUMNS)
        return complain(EXIT_USAGE,
                        "%s:%" PRIu64 ": the table has more than the limit of %s columns; check "
                        "its line ends and --delimiter",
                        self->name, line, count_text(MOST_COLUMNS).text);
    if (status)
        return status;
    announce_unnamed(self, &row, line);
    columns->names = allocate(width, sizeof *columns->names);
    for (size_t i = 0; i < row.count; i++)
        add_name(columns, self->found->input, &row.fields[i]);
    point_names(columns);
    generate_names(columns, width);
    if (row.count && width > row.count)
        message("%s: the header has %zu column%s but the rows have %zu; the extra ones are kept, "
                "named from %.*s on",
                self->name, row.count, plural(row.count), width,
                (int)columns->names[row.count].size, (const char *)columns->names[row.count].data);
    return 0;
}

static int detect(detector *self)
{
    const settings *options = self->options;
    char delimiter = options->delimiter;
    int status = options->has_skip ? skip_lines(self, options->skip, false)
                                   : read_sep_line(self, &delimiter);
    if (!status && !options->keep_empty_rows)
        status = skip_lines(self, UINT64_MAX, true);
    if (!status)
        status = read_head(self);
    if (!status)
        status = source_check_charset(self->found->input, self->head, self->found->line);
    if (status)
        return status;
    choose_dialect(self, delimiter);
    if (self->best.count == 0 && !self->whole)
        return complain(EXIT_USAGE, "%s: it starts with a great many empty rows; --skip them",
                        self->name);
    if (self->best.count == 0 && options->skip && !options->no_header)
        return complain(EXIT_USAGE,
                        "%s: no header is left after --skip %" PRIu64 "; skip fewer lines",
                        self->name, options->skip);
    if (self->best.count == 0)
        return 0;
    self->found->rules = self->best.rules;
    self->found->rules.cr_lines = has_cr_lines(self);
    announce_dialect(self);
    skip_to_table(self);
    return name_columns(self);
}

int detect_table(table *found, source *input, const settings *options)
{
    *found = (table){.input = input, .line = 1};
    found->columns = (header){.input = input->name, .generated = options->no_header};
    detector *self = allocate(1, sizeof *self);
    self->found = found;
    self->options = options;
    self->name = input->name;
    self->text = &input->text;
    self->fields = allocate(MOST_COLUMNS, sizeof *self->fields);
    int status = detect(self);
    free(self->fields);
    free(self);
    return status;
}

void table_free(table *found)
{
    buffer_free(&found->header_text);
    free(found->columns.names);
    free(found->columns.by_hash);
    buffer_free(&found->columns.storage);
    buffer_free(&found->columns.generated_names);
}
