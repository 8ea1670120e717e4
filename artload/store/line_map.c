#include "store/line_map.h"

enum { MARKS_PER_PAGE = 128 };

typedef struct {
    uint64_t entry;
    uint64_t line;
    uint64_t input;
} mark;

typedef struct {
    const char *name;
    unsigned stride;
} mapped_input;

line_map line_map_begin(const char *temp_dir, bool keeps_text)
{
    return (line_map){
        .keeps_text = keeps_text,
        .marks = spool_begin(temp_dir),
        .texts = spool_begin(temp_dir),
        .text_ends = spool_begin(temp_dir),
    };
}

void line_map_free(line_map *map)
{
    buffer_free(&map->inputs);
    buffer_free(&map->page_starts);
    spool_clear(&map->marks);
    spool_clear(&map->texts);
    spool_clear(&map->text_ends);
}

void line_map_next_input(line_map *map, const char *name, unsigned stride)
{
    buffer_append(&map->inputs, &(mapped_input){name, stride}, sizeof(mapped_input));
    map->stride = stride;
    map->expected_line = UINT64_MAX;
}

int line_map_mark(line_map *map, uint64_t line)
{
    if (spool_size(&map->marks) % (MARKS_PER_PAGE * sizeof(mark)) == 0)
        buffer_append(&map->page_starts, &map->entries, sizeof map->entries);
    mark next = {map->entries, line, map->inputs.size / sizeof(mapped_input) - 1};
    return spool_append(&map->marks, &next, sizeof next);
}

int line_map_keep_text(line_map *map, artfile_bytes text)
{
    int status = text.size ? spool_append(&map->texts, text.data, text.size) : 0;
    uint64_t end = spool_size(&map->texts);
    return status ? status : spool_append(&map->text_ends, &end, sizeof end);
}

static int find_text(line_map *map, uint64_t entry, buffer *text)
{
    uint64_t ends[2] = {0}; /* of the entry before, and of this one */
    size_t count = entry > 0 ? 2 : 1;
    int status = spool_read(&map->text_ends, (entry + 1 - count) * sizeof *ends, ends + 2 - count,
                            count * sizeof *ends);
    if (status)
        return status;
    text->size = 0;
    char *out = buffer_room(text, ends[1] - ends[0]);
    text->size = ends[1] - ends[0];
    return spool_read(&map->texts, ends[0], out, text->size);
}

static size_t find_page(const line_map *map, uint64_t entry)
{
    const uint64_t *starts = (const void *)map->page_starts.data;
    size_t low = 0, high = map->page_starts.size / sizeof *starts;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (starts[middle] <= entry)
            low = middle;
        else
            high = middle;
    }
    return low;
}

int line_map_find(line_map *map, uint64_t entry, origin *where, buffer *text)
{
    mark page[MARKS_PER_PAGE];
    uint64_t offset = find_page(map, entry) * sizeof page;
    size_t size = smaller(sizeof page, spool_size(&map->marks) - offset);
    int status = spool_read(&map->marks, offset, page, size);
    if (status)
        return status;
    const mark *found = page;
    while (found + 1 < page + size / sizeof *page && found[1].entry <= entry)
        found++;
    const mapped_input *input = (const mapped_input *)(const void *)map->inputs.data + found->input;
    *where = (origin){input->name, found->line + (entry - found->entry) * input->stride};
    return text ? find_text(map, entry, text) : 0;
}
