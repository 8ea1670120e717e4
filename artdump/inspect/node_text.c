/* Spells a node's kind, keys and branches for a person to read. */
#include "inspect/node_text.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/size.h"
#include "cli/text.h"

const kind_names node_kinds[KIND_COUNT] = {
    [ARTFILE_NODE4] = {"Node4", "node4"},
    [ARTFILE_NODE16] = {"Node16", "node16"},
    [ARTFILE_NODE48] = {"Node48", "node48"},
    [ARTFILE_NODE256] = {"Node256", "node256"},
    [ARTFILE_LEAF_VARIABLE] = {"variable leaf", "leaf_variable"},
    [ARTFILE_LEAF_FIXED] = {"fixed leaf", "leaf_fixed"},
    [ARTFILE_LEAF_DENSE] = {"dense leaf", "leaf_dense"},
    [ARTFILE_LARGE_VALUE] = {"large value", "large_value"},
    [ARTFILE_HOT8_SINGLE] = {"HOT8 single", "hot8_single"},
    [ARTFILE_HOT8_MULTI8] = {"HOT8 multi8", "hot8_multi8"},
    [ARTFILE_HOT8_MULTI16] = {"HOT8 multi16", "hot8_multi16"},
    [ARTFILE_HOT8_MULTI32] = {"HOT8 multi32", "hot8_multi32"},
    [ARTFILE_HOT16_SINGLE] = {"HOT16 single", "hot16_single"},
    [ARTFILE_HOT16_MULTI8] = {"HOT16 multi8", "hot16_multi8"},
    [ARTFILE_HOT16_MULTI16] = {"HOT16 multi16", "hot16_multi16"},
    [ARTFILE_HOT16_MULTI32] = {"HOT16 multi32", "hot16_multi32"},
    [ARTFILE_HOT32_SINGLE] = {"HOT32 single", "hot32_single"},
    [ARTFILE_HOT32_MULTI8] = {"HOT32 multi8", "hot32_multi8"},
    [ARTFILE_HOT32_MULTI16] = {"HOT32 multi16", "hot32_multi16"},
    [ARTFILE_HOT32_MULTI32] = {"HOT32 multi32", "hot32_multi32"},
};

/* A text of any length, of which only both ends are kept. */
enum { HEAD_SIZE = 12, TAIL_SIZE = 36 };

typedef struct {
    char letters[HEAD_SIZE + TAIL_SIZE];
    size_t size;
    bool is_cut;
} excerpt;

static void add_letter(excerpt *text, char letter)
{
    if (text->size == sizeof text->letters) {
        memmove(text->letters + HEAD_SIZE, text->letters + HEAD_SIZE + 1, TAIL_SIZE - 1);
        text->size--;
        text->is_cut = true;
    }
    text->letters[text->size++] = letter;
}

static void add_bytes(excerpt *text, artfile_bytes bytes, bool in_hex)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < bytes.size; i++) {
        uint8_t byte = ((const uint8_t *)bytes.data)[i];
        if (in_hex) {
            add_letter(text, digits[byte >> 4]);
            byte = (uint8_t)digits[byte & 15];
        }
        add_letter(text, (char)byte);
    }
}

static bool continues_character(char letter)
{
    return (letter & 0xC0) == 0x80;
}

/* The length of the head without a character that the cut has split. */
static size_t whole_head(const excerpt *text)
{
    size_t start = HEAD_SIZE - 1;
    while (start > HEAD_SIZE - 4 && continues_character(text->letters[start]))
        start--;
    uint32_t character;
    const uint8_t *last = (const uint8_t *)text->letters + start;
    return text_decode(last, HEAD_SIZE - start, &character) ? HEAD_SIZE : start;
}

static node_text finish(const excerpt *text, const char *before, const char *after)
{
    node_text result;
    char *out = stpcpy(result.text, before);
    size_t tail = 0;
    if (text->is_cut) {
        out = stpcpy(out + text_escape(out, text->letters, whole_head(text)), "...");
        for (tail = HEAD_SIZE; tail < HEAD_SIZE + 3 && continues_character(text->letters[tail]);)
            tail++;
    }
    stpcpy(out + text_escape(out, text->letters + tail, text->size - tail), after);
    return result;
}

static void add_cell(excerpt *text, unsigned type, const artfile_cell *cell)
{
    char letters[ARTFILE_CELL_TEXT_SIZE];
    artfile_buffer scalar = {.data = letters, .capacity = sizeof letters};
    if (cell->is_null)
        return;
    if (type_is_string(type))
        add_bytes(text, cell->as.bytes, type == ARTFILE_TYPE_BYTES);
    else if (artfile_cell_format(type, cell, &scalar) == 0)
        add_bytes(text, (artfile_bytes){letters, scalar.size}, false);
}

node_text spell_key(tree_table *table, artfile_bytes key)
{
    excerpt text = {.size = 0};
    if (artfile_key_split(table->schema, key, table->scratch, table->cells) != 0) {
        add_bytes(&text, key, true);
        return finish(&text, "0x", "");
    }
    for (size_t i = 0; i < table->key_count; i++) {
        if (i > 0)
            add_letter(&text, ',');
        add_cell(&text, table_field(table, i)->type, &table->cells[i]);
    }
    return finish(&text, "\"", "\"");
}

static bool starts_as_text(const tree_table *table)
{
    const artfile_field *field = table_field(table, 0);
    return type_is_string(field->type) && field->type != ARTFILE_TYPE_BYTES &&
           !(field->flags & ARTFILE_FIELD_DESC) && !field->collation;
}

node_text spell_prefix(const tree_table *table, const artfile_node *node)
{
    excerpt text = {.size = 0};
    bool in_hex = !starts_as_text(table);
    add_bytes(&text, node->prefix, in_hex);
    return in_hex ? finish(&text, "0x", "") : finish(&text, "\"", "\"");
}

node_text spell_test(const artfile_node *node)
{
    node_text result;
    if (node->first_position == node->last_position)
        (void)snprintf(result.text, sizeof result.text, "byte %" PRIu32, node->first_position);
    else
        (void)snprintf(result.text, sizeof result.text, "bytes %" PRIu32 "-%" PRIu32,
                       node->first_position, node->last_position);
    return result;
}

static char *add_byte(char *out, int32_t byte, bool as_text)
{
    enum { ROOM = 8 };
    if (byte == ARTFILE_END_OF_KEY)
        return stpcpy(out, "end");
    if (as_text && byte >= ' ' && byte <= '~')
        return out + snprintf(out, ROOM, "'%c'", byte);
    return out + snprintf(out, ROOM, "%02x", (unsigned)byte & 0xFF);
}

node_text spell_branch(const tree_table *table, const artfile_node *node)
{
    node_text result = {""};
    if (artfile_tree_layout(table->tree) == ARTFILE_LAYOUT_HOT) {
        if (node->index > 0)
            (void)snprintf(result.text, sizeof result.text, "bit %" PRIu32 ".%" PRIu32,
                           node->fork_position, node->fork_bit);
        return result;
    }
    bool as_text = starts_as_text(table);
    char *out = result.text;
    if (node->lowest_byte == node->highest_byte) {
        add_byte(out, node->lowest_byte, as_text);
        return result;
    }
    if (node->lowest_byte != ARTFILE_END_OF_KEY)
        out = add_byte(out, node->lowest_byte, as_text);
    out = stpcpy(out, "..");
    if (node->highest_byte != UINT8_MAX)
        add_byte(out, node->highest_byte, as_text);
    return result;
}

node_text spell_keys(uint64_t count)
{
    node_text result;
    (void)snprintf(result.text, sizeof result.text, "%s %s", count_text(count).text,
                   count == 1 ? "key" : "keys");
    return result;
}
