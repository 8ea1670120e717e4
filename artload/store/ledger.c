#include "store/ledger.h"

enum { MARKS_PER_PAGE = 128 };

typedef struct {
    uint64_t entry;
    uint64_t line;
    uint64_t input;
} mark;

typedef struct {
    const char *name;
    unsigned stride;
} ledger_input;

ledger ledger_begin(const char *temp_dir, bool keeps_text)
{
    return (ledger){
        .keeps_text = keeps_text,
        .marks = spool_begin(temp_dir),
        .texts = spool_begin(temp_dir),
        .text_ends = spool_begin(temp_dir),
    };
}

void ledger_free(ledger *book)
{
    buffer_free(&book->inputs);
    buffer_free(&book->page_starts);
    spool_clear(&book->marks);
    spool_clear(&book->texts);
    spool_clear(&book->text_ends);
}

void ledger_next_input(ledger *book, const char *name, unsigned stride)
{
    buffer_append(&book->inputs, &(ledger_input){name, stride}, sizeof(ledger_input));
    book->stride = stride;
    book->expected_line = UINT64_MAX;
}

int ledger_mark(ledger *book, uint64_t line)
{
    if (spool_size(&book->marks) % (MARKS_PER_PAGE * sizeof(mark)) == 0)
        buffer_append(&book->page_starts, &book->entries, sizeof book->entries);
    mark next = {book->entries, line, book->inputs.size / sizeof(ledger_input) - 1};
    return spool_append(&book->marks, &next, sizeof next);
}

int ledger_keep_text(ledger *book, artfile_bytes text)
{
    int status = text.size ? spool_append(&book->texts, text.data, text.size) : 0;
    uint64_t end = spool_size(&book->texts);
    return status ? status : spool_append(&book->text_ends, &end, sizeof end);
}

static int find_text(ledger *book, uint64_t entry, buffer *text)
{
    uint64_t ends[2] = {0}; /* of the entry before, and of this one */
    size_t count = entry > 0 ? 2 : 1;
    int status = spool_read(&book->text_ends, (entry + 1 - count) * sizeof *ends, ends + 2 - count,
                            count * sizeof *ends);
    if (status)
        return status;
    text->size = 0;
    char *out = buffer_room(text, ends[1] - ends[0]);
    text->size = ends[1] - ends[0];
    return spool_read(&book->texts, ends[0], out, text->size);
}

static size_t find_page(const ledger *book, uint64_t entry)
{
    const uint64_t *starts = (const void *)book->page_starts.data;
    size_t low = 0, high = book->page_starts.size / sizeof *starts;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (starts[middle] <= entry)
            low = middle;
        else
            high = middle;
    }
    return low;
}

int ledger_find(ledger *book, uint64_t entry, origin *where, buffer *text)
{
    mark page[MARKS_PER_PAGE];
    uint64_t offset = find_page(book, entry) * sizeof page;
    size_t size = smaller(sizeof page, spool_size(&book->marks) - offset);
    int status = spool_read(&book->marks, offset, page, size);
    if (status)
        return status;
    const mark *found = page;
    while (found + 1 < page + size / sizeof *page && found[1].entry <= entry)
        found++;
    const ledger_input *input =
        (const ledger_input *)(const void *)book->inputs.data + found->input;
    *where = (origin){input->name, found->line + (entry - found->entry) * input->stride};
    return text ? find_text(book, entry, text) : 0;
}
