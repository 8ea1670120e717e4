/* The file's length and disk space beside its data, for values of every size. */
#include <sys/stat.h>
#include <unistd.h>

#include "model.h"

SUITE(length);

enum { SEGMENT = 256 * KB, DATA = 12 * MB, MOST_SIZES = 8 };

#define COPY "copy.art"

/* Values take these sizes in turn. */
typedef struct {
    size_t sizes[MOST_SIZES];
} mix;

typedef struct {
    model rows;
    uint64_t bytes;
    uint64_t length_bound; /* as format/README.md states it */
} data_set;

static data_set make_data(const mix *values, uint64_t least_bytes)
{
    static uint8_t source[20 * MB];
    for (size_t at = 0; at < sizeof source; at += 4 * MB)
        memcpy(source + at, pattern(4 * MB, 0).data, 4 * MB);
    data_set self = {0};
    uint64_t rounded = 0, long_values = 0, other_bytes = 0;
    for (size_t turn = 0; self.bytes < least_bytes || values->sizes[turn]; turn++) {
        turn = values->sizes[turn] ? turn : 0;
        size_t size = values->sizes[turn];
        model_append(&self.rows, number(self.rows.count),
                     (artfile_bytes){source + self.rows.count % KB, size});
        self.bytes += size;
        rounded += size > SEGMENT ? (size + SEGMENT - 1) / SEGMENT * SEGMENT : size;
        long_values += size > SEGMENT;
        other_bytes += size > SEGMENT ? 0 : size;
    }
    uint64_t gaps = long_values * SEGMENT < other_bytes ? long_values * SEGMENT : other_bytes;
    self.length_bound = rounded + gaps + self.bytes / 25 + 2 * (uint64_t)SEGMENT;
    return self;
}

static uint64_t disk_space(const char *path)
{
    struct stat status;
    expect(stat(path, &status) == 0);
    return (uint64_t)status.st_blocks * 512;
}

static uint64_t segment_size_of(const char *path)
{
    artfile *file = open_index(path, 0);
    uint64_t size = file_stats(file).segment_bytes;
    artfile_close(file);
    return size;
}

static void copy_index(artfile *file)
{
    artfile_txn *snapshot = begin(file, 0);
    unlink(COPY);
    expect_ok(artfile_copy(snapshot, COPY));
    artfile_abort(snapshot);
}

static void expect_rows(artfile *file, const model *rows)
{
    artfile_txn *snapshot = begin(file, 0);
    artfile_tree *tree = open_tree(snapshot, NULL, 0);
    expect_ok(artfile_check(snapshot));
    expect_equal(count_of(tree), rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        artfile_bytes value;
        expect_ok(artfile_get(tree, rows->rows[i].key, &value));
        expect_bytes(value, rows->rows[i].value);
    }
    artfile_abort(snapshot);
}

/* The copy is an index like any other, so it is changed and compacted too. */
static void expect_tight_copy(artfile *file, data_set *data, uint64_t percent)
{
    copy_index(file);
    expect_between(file_size(COPY), data->bytes, data->bytes * percent / 100);
    artfile *copy = open_index(COPY, ARTFILE_WRITE);
    artfile_txn *txn = begin(copy, ARTFILE_WRITE);
    put_both(open_tree(txn, NULL, 0), &data->rows, number(0), TEXT("short"));
    expect_ok(artfile_commit(txn));
    expect_ok(artfile_compact(copy, 0, NULL));
    expect_between(file_size(COPY), 0, data->bytes * percent / 100);
    expect_rows(copy, &data->rows);
    artfile_close(copy);
}

static void try_mix(mix values, uint64_t copy_percent)
{
    data_set data = make_data(&values, DATA);
    artfile *file = create_index(0);
    (one_in(2) ? commit_load : commit_puts)(file, &data.rows);
    expect_between(file_size(INDEX), data.bytes, data.length_bound);
    expect_between(disk_space(INDEX), 0, data.bytes * 115 / 100);
    expect_ok(artfile_compact(file, 0, NULL));
    expect_between(file_size(INDEX), data.bytes, data.length_bound);
    expect_between(disk_space(INDEX), 0, data.bytes * 115 / 100);
    expect_tight_copy(file, &data, copy_percent);
    artfile_close(file);
    model_clear(&data.rows);
}

Test(length, of_values_that_fit_a_segment)
{
    static const size_t sizes[] = {KB, KB + 1, 16 * KB + 1, 128 * KB + 1, SEGMENT};
    for (size_t i = 0; next_seed(COUNT_OF(sizes)); i++) {
        try_mix((mix){{sizes[i % COUNT_OF(sizes)]}}, 115);
        expect_equal(segment_size_of(COPY), SEGMENT);
    }
}

Test(length, of_longer_values)
{
    static const size_t sizes[] = {SEGMENT + 1, 270000,     512 * KB + 1, MB + 1,
                                   2 * MB + 1,  4 * MB + 1, 16 * MB + 1};
    for (size_t i = 0; next_seed(COUNT_OF(sizes)); i++)
        try_mix((mix){{sizes[i % COUNT_OF(sizes)]}}, 115);
}

Test(length, of_any_one_size)
{
    while (next_seed(3)) {
        size_t least = (size_t)64 * KB << random_below(6);
        try_mix((mix){{least + random_below(least)}}, 115);
    }
}

Test(length, of_mixed_sizes)
{
    static const mix mixes[] = {
        {{129 * KB, 512 * KB}},
        {{129 * KB, 257 * KB}},
        {{100, 2 * KB, 20 * KB, 270000, 3 * MB}},
        {{17 * KB, 33 * KB, 65 * KB, 129 * KB, 257 * KB, 513 * KB, 1025 * KB}},
    };
    for (size_t i = 0; next_seed(COUNT_OF(mixes)); i++)
        try_mix(mixes[i % COUNT_OF(mixes)], 115);
}

/* Written by size they pack perfectly. In key order, each long value leaves a gap. */
Test(length, compaction_leaves_room_for_gaps)
{
    data_set data = make_data(&(mix){{129 * KB, 512 * KB}}, DATA);
    model by_size = {0};
    for (size_t first = 0; first < 2; first++)
        for (size_t i = first; i < data.rows.count; i += 2)
            model_append(&by_size, data.rows.rows[i].key, data.rows.rows[i].value);
    artfile *file = create_index(0);
    commit_puts(file, &by_size);
    expect_ok(artfile_compact(file, 0, NULL));
    expect_between(file_size(INDEX), data.bytes, data.length_bound);
    expect_rows(file, &data.rows);
    artfile_close(file);
    model_clear(&by_size);
    model_clear(&data.rows);
}

Test(length, a_few_long_values_leave_a_copy_its_usual_segments)
{
    data_set data = make_data(&(mix){{270000}}, MB);
    artfile *file = create_index(0);
    commit_puts(file, &data.rows);
    copy_index(file);
    expect_equal(segment_size_of(COPY), SEGMENT);
    artfile_close(file);
    model_clear(&data.rows);
}
