/* Words a finding as a message, or writes it as JSON. */
#include "damage/finding.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/message.h"
#include "cli/size.h"
#include "writers/format.h"

/* In a message, a longer key is cut. */
enum { SHOWN_KEY_SIZE = 400, LINE_SIZE = 2048 };

/* ---- A key as --get and --from take it ---- */

static void spell_cell(FILE *text, unsigned type, const artfile_cell *cell, bool in_row)
{
    artfile_buffer spelled = {0};
    if (artfile_cell_format(type, cell, &spelled) == ARTFILE_TOO_LARGE) {
        spelled = (artfile_buffer){malloc(spelled.size), spelled.size, 0};
        if (!spelled.data || artfile_cell_format(type, cell, &spelled) != 0)
            spelled.size = 0;
    }
    const char *letters = spelled.data;
    bool quoted = false;
    for (size_t i = 0; in_row && i < spelled.size; i++)
        quoted |= letters[i] && strchr(",\"\r\n", letters[i]);
    (void)fputs(quoted ? "\"" : "", text);
    for (size_t i = 0; i < spelled.size; i++) {
        if (quoted && letters[i] == '"')
            (void)fputc('"', text);
        (void)fputc(letters[i], text);
    }
    (void)fputs(quoted ? "\"" : "", text);
    free(spelled.data);
}

static bool spell_typed_key(FILE *text, const artfile_schema *schema, artfile_bytes key)
{
    size_t count = artfile_schema_count(schema, ARTFILE_IN_KEY);
    artfile_cell *cells = calloc(count, sizeof *cells);
    void *scratch = malloc(key.size + 1);
    bool fits = cells && scratch && artfile_key_split(schema, key, scratch, cells) == 0;
    for (size_t i = 0; fits && i < count; i++) {
        (void)fputs(i ? "," : "", text);
        spell_cell(text, artfile_schema_field(schema, ARTFILE_IN_KEY, i)->type, &cells[i],
                   count > 1);
    }
    free(cells);
    free(scratch);
    return fits;
}

/* Gives memory to free, or NULL if there is none. */
static char *spell_key(const artfile_schema *schema, artfile_bytes key, size_t *size)
{
    char *letters = NULL;
    *size = 0;
    FILE *text = open_memstream(&letters, size);
    if (!text)
        return NULL;
    if (!schema || !spell_typed_key(text, schema, key))
        spell_cell(text, ARTFILE_TYPE_ESCAPED, &(artfile_cell){.as.bytes = key}, false);
    (void)fclose(text);
    return letters;
}

/* ---- Messages ---- */

typedef struct {
    size_t size;
    char text[LINE_SIZE + 2 * TEXT_ESCAPE_GROWTH * SHOWN_KEY_SIZE];
} line;

__attribute__((format(printf, 2, 3))) static void add(line *to, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(to->text + to->size, sizeof to->text - to->size, format, arguments);
    va_end(arguments);
    to->size += strlen(to->text + to->size);
}

static void add_key(line *to, const char *lead, const artfile_finding *finding, artfile_bytes key)
{
    size_t size;
    char *spelled = spell_key(finding->schema, key, &size);
    char shown[TEXT_ESCAPE_GROWTH * SHOWN_KEY_SIZE];
    size_t length = text_escape(shown, spelled, size < SHOWN_KEY_SIZE ? size : SHOWN_KEY_SIZE);
    add(to, "%s \"%.*s%s\"", lead, (int)length, shown, size > SHOWN_KEY_SIZE ? "..." : "");
    free(spelled);
}

static void add_rows(line *to, const artfile_finding *finding)
{
    if (finding->part == ARTFILE_PART_CATALOG) {
        add(to, "names, roots or schemas of trees");
        return;
    }
    if (finding->entries == ARTFILE_UNKNOWN_COUNT || finding->kind == ARTFILE_FINDING_SCANNED)
        add(to, "the rows");
    else
        add(to, "%s %s", count_text(finding->entries).text, rows_word(finding->entries));
    if (finding->tree[0])
        add(to, " of the tree %s", text_quote(finding->tree, strlen(finding->tree)).text);
    if (finding->key.data) {
        add_key(to, " with the key", finding, finding->key);
        return;
    }
    if (finding->after.data)
        add_key(to, " after", finding, finding->after);
    else
        add(to, " from the first key");
    if (finding->before.data)
        add_key(to, finding->after.data ? " and before" : " to before", finding, finding->before);
    else
        add(to, " to the last key");
}

static bool is_about_whole_tree(const artfile_finding *finding)
{
    return finding->kind == ARTFILE_FINDING_NOTICE && finding->part == ARTFILE_PART_TREE &&
           finding->entries == 0;
}

static bool is_tag_notice(const artfile_finding *finding)
{
    return finding->kind == ARTFILE_FINDING_NOTICE && finding->part == ARTFILE_PART_TAG;
}

static void add_tag(line *to, const artfile_finding *finding)
{
    if (is_tag_notice(finding)) {
        add(to, ", with --at");
        return;
    }
    add(to, "; the newest commit is not affected, but the tag %s is",
        text_quote(finding->tag, strlen(finding->tag)).text);
    if (!finding->tree || finding->entries == 0 || finding->entries == ARTFILE_UNKNOWN_COUNT)
        return;
    add(to, ", in %s %s", count_text(finding->entries).text, rows_word(finding->entries));
    if (finding->tree[0])
        add(to, " of the tree %s", text_quote(finding->tree, strlen(finding->tree)).text);
}

static void add_consequence(line *to, const artfile_finding *finding)
{
    static const char *const verbs[] = {[ARTFILE_FINDING_FAULT] = "affects",
                                        [ARTFILE_FINDING_LOST] = "lost",
                                        [ARTFILE_FINDING_SCANNED] = "recovered by scanning",
                                        [ARTFILE_FINDING_NOTICE] = "left out"};
    if (finding->part == ARTFILE_PART_OLDER_SNAPSHOT)
        add(to, "; only the previous commit has it");
    if (finding->part == ARTFILE_PART_TAG)
        add_tag(to, finding);
    if (finding->part != ARTFILE_PART_CATALOG && finding->part != ARTFILE_PART_TREE)
        return;
    if (finding->kind == ARTFILE_FINDING_FAULT && finding->entries == 0)
        return;
    if (is_about_whole_tree(finding))
        return;
    add(to, "; %s ", verbs[finding->kind]);
    add_rows(to, finding);
    if (finding->kind == ARTFILE_FINDING_SCANNED && finding->part == ARTFILE_PART_TREE)
        add(to, "; deleted, replaced or uncommitted rows may reappear there%s",
            finding->entries == ARTFILE_UNKNOWN_COUNT ? ", and others may be missing" : "");
}

void finding_tell(const char *path, const artfile_finding *finding)
{
    line words = {0};
    if (is_about_whole_tree(finding) && finding->tree[0])
        add(&words, "tree %s: ", text_quote(finding->tree, strlen(finding->tree)).text);
    if (is_tag_notice(finding))
        add(&words, "tag %s: ", text_quote(finding->tag, strlen(finding->tag)).text);
    if (finding->kind == ARTFILE_FINDING_FAULT)
        add(&words, "damaged at offset %" PRIu64 ": %s", finding->offset, finding->what);
    else if (finding->offset)
        add(&words, "at offset %" PRIu64 ": %s", finding->offset, finding->what);
    else
        add(&words, "%s", finding->what);
    add_consequence(&words, finding);
    message("%s: %s", path, words.text);
}

/* ---- JSON ---- */

static void write_key(output *out, const char *name, const artfile_finding *finding,
                      artfile_bytes key)
{
    size_t size;
    char *spelled = key.data ? spell_key(finding->schema, key, &size) : NULL;
    output_printf(out, ",\"%s\":", name);
    if (spelled)
        json_string(out, spelled, size);
    else
        output_text(out, "null");
    free(spelled);
}

static void write_tag_members(const artfile_finding *finding, output *out)
{
    output_text(out, ",\"tag\":");
    json_string(out, finding->tag, strlen(finding->tag));
    if (!finding->tree)
        return;
    output_text(out, ",\"tree\":");
    json_string(out, finding->tree, strlen(finding->tree));
    json_number(out, "rows", finding->entries);
}

void finding_write_json(const artfile_finding *finding, output *out)
{
    static const char *const kinds[] = {"fault", "lost", "scanned", "notice"};
    static const char *const parts[] = {"file", "slot",           "free_space", "catalog",
                                        "tree", "older_snapshot", "tag"};
    output_printf(out, "{\"finding\":\"%s\",\"part\":\"%s\",\"offset\":%" PRIu64 ",\"what\":",
                  kinds[finding->kind], parts[finding->part], finding->offset);
    json_string(out, finding->what, strlen(finding->what));
    if (finding->part == ARTFILE_PART_TREE) {
        output_text(out, ",\"tree\":");
        json_string(out, finding->tree, strlen(finding->tree));
        write_key(out, "key", finding, finding->key);
        write_key(out, "after", finding, finding->after);
        write_key(out, "before", finding, finding->before);
        output_printf(out, ",\"rows\":%" PRIu64, finding->entries);
    }
    if (finding->part == ARTFILE_PART_TAG)
        write_tag_members(finding, out);
    output_text(out, "}\n");
}
