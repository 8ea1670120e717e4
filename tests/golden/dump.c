#include "dump.h"

const char *dump_word(const dump_line *line, size_t index)
{
    expect(index + 1 < line->count);
    return line->cells[index + 1].data;
}

unsigned dump_number(const dump_line *line, size_t index)
{
    return (unsigned)strtoul(dump_word(line, index), NULL, 10);
}

/* Gives the size, and writes the bytes unless `bytes` is NULL. */
static size_t unescape(const char *text, uint8_t *bytes)
{
    size_t size = 0;
    while (*text) {
        int byte = (uint8_t)*text++;
        size_t run = 1;
        if (byte == '%') {
            byte = (int)strtoul((char[]){text[0], text[1], '\0'}, NULL, 16);
            text += 2;
        }
        if (*text == '{') {
            char *end;
            run = strtoul(text + 1, &end, 10);
            text = end + 1;
        }
        if (bytes)
            memset(bytes + size, byte, run);
        size += run;
    }
    return size;
}

static artfile_bytes read_cell(const char *text)
{
    if (strcmp(text, "%") == 0)
        return (artfile_bytes){NULL, 0};
    uint8_t *bytes = allocate(unescape(text, NULL) + 1);
    size_t size = unescape(text, bytes);
    bytes[size] = '\0';
    return (artfile_bytes){bytes, size};
}

static void add_line(dump *self, char *text)
{
    dump_line *line = &self->lines[self->line_count++];
    for (line->count = 0; text; line->count++) {
        expect(line->count < MOST_CELLS);
        line->cells[line->count] = read_cell(strsep(&text, "\t"));
    }
    const char *kind = line->cells[0].data;
    if (strcmp(kind, "tree") == 0) {
        self->trees = realloc(self->trees, (self->tree_count + 1) * sizeof *self->trees);
        expect(self->trees);
        bool hot = strcmp(dump_word(line, 1), "hot") == 0;
        self->trees[self->tree_count++] =
            (dumped_tree){.name = dump_word(line, 0),
                          .layout = hot ? ARTFILE_LAYOUT_HOT : ARTFILE_LAYOUT_ART,
                          .non_unique = strcmp(dump_word(line, 2), "unique") != 0,
                          .sorted_values = strcmp(dump_word(line, 2), "sorted") == 0,
                          .source_bits = dump_number(line, 3)};
        return;
    }
    expect(self->tree_count > 0);
    dumped_tree *tree = &self->trees[self->tree_count - 1];
    unsigned place = strcmp(kind, "key") == 0 ? ARTFILE_IN_KEY : ARTFILE_IN_ROW;
    if (!kind[0] && tree->entry_count++ == 0)
        tree->entries = line;
    if (kind[0] && tree->field_counts[place]++ == 0)
        tree->fields[place] = line;
}

dump dump_read(const char *path)
{
    image file = read_image(path);
    size_t lines = 0;
    for (size_t i = 0; i < file.size; i++)
        lines += file.bytes[i] == '\n';
    expect(lines > 0 && file.bytes[file.size - 1] == '\n');
    file.bytes[file.size - 1] = '\0';
    dump self = {.lines = allocate(lines * sizeof(dump_line))};
    for (char *rest = (char *)file.bytes; rest;)
        add_line(&self, strsep(&rest, "\n"));
    free(file.bytes);
    return self;
}

void dump_free(dump *self)
{
    for (const dump_line *line = self->lines; line < self->lines + self->line_count; line++)
        for (size_t i = 0; i < line->count; i++)
            free((void *)line->cells[i].data);
    free(self->lines);
    free(self->trees);
}
