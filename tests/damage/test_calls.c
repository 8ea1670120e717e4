/* Wrong arguments, foreign files, locks, callbacks that stop, and memory that runs out. */
#include <sys/stat.h>

#include "base/hooks.h"
#include "outcome.h"
#include "reader.h"

SUITE(calls);

static void expect_both_refuse(const char *path, int result, const char *detail)
{
    artfile_salvage *salvage;
    expect_result(artfile_salvage_open(path, 0, NULL, NULL, &salvage), result);
    expect_detail(detail);
    expect(!salvage);
    expect_result(artfile_check_file(path, 0, NULL, NULL, NULL), result);
    expect_detail(detail);
}

Test(calls, a_foreign_file_is_named_with_what_to_do)
{
    static const struct {
        char start[32];
        size_t size;
        const char *advice;
    } strangers[] = {
        {"", 0, "empty"},
        {"id,name\n", 8, "CSV or other text; build an index from it with artload"},
        {"\xFF\xFEi\0d\0", 6, "CSV"},
        {"SQLite format 3", 32, "sqlite3 -csv"},
        {{[12] = '\xDE', '\xC0', '\xEF', '\xBE'}, 32, "mdb_dump -n"},
        {{[16] = '\xDE', '\xC0', '\xEF', '\xBE'}, 32, "mdb_dump -n"},
        {"\x1F\x8B\x08", 32, "compressed"},
        {"\211ARTF\n\032", 32, "text mode"},
        {"\211ARTP\r\n\032", 32, "artload --apply"},
        {"\1\2\3", 32, "signature"},
    };
    for (size_t i = 0; i < COUNT_OF(strangers); i++) {
        write_file("other", strangers[i].start, strangers[i].size);
        expect_both_refuse("other", ARTFILE_NOT_INDEX, strangers[i].advice);
    }
    write_file("other", pattern(MB, 0).data, MB);
    expect_both_refuse("other", ARTFILE_NOT_INDEX, "signature");
    write_file("data.mdb", "", 0);
    expect_both_refuse(".", ARTFILE_NOT_INDEX, "mdb_dump DIRECTORY");
    expect_both_refuse("absent", ARTFILE_IO, "cannot open");
}

Test(calls, a_later_version_is_named_whether_or_not_its_checksum_is_ours)
{
    artfile *file;
    artfile_close(create_index(0));
    flip_bits(INDEX, 8, 6);
    expect_result(artfile_open(INDEX, 0, &file), ARTFILE_DAMAGED);
    expect_detail("unknown format version 7");
    image whole = read_image(INDEX);
    overwrite(60, &(uint32_t){reader_checksum(whole.bytes, 60, 0)}, 4);
    expect_both_refuse(INDEX, ARTFILE_TOO_NEW, "format version 7");
    free(whole.bytes);
}

Test(calls, wrong_arguments_are_refused)
{
    artfile_salvage *salvage;
    artfile_schema *schema;
    artfile_salvaged_tree tree = {.size = sizeof tree};
    artfile_close(create_index(0));
    expect_result(artfile_check_file(NULL, 0, NULL, NULL, NULL), ARTFILE_INVALID);
    expect_result(artfile_check_file(INDEX, ARTFILE_WRITE, NULL, NULL, NULL), ARTFILE_INVALID);
    expect_result(artfile_check_file(INDEX, 0, NULL, NULL, &(artfile_check_report){0}),
                  ARTFILE_INVALID);
    expect_result(artfile_salvage_open(NULL, 0, NULL, NULL, &salvage), ARTFILE_INVALID);
    expect_result(artfile_salvage_open(INDEX, 0, NULL, NULL, NULL), ARTFILE_INVALID);
    expect_result(artfile_salvage_open(INDEX, ARTFILE_WRITE, NULL, NULL, &salvage),
                  ARTFILE_INVALID);
    expect_result(artfile_salvage_entries(NULL, 0, NULL, NULL, NULL), ARTFILE_INVALID);
    expect_ok(artfile_salvage_open(INDEX, 0, NULL, NULL, &salvage));
    expect_result(artfile_salvage_tree(salvage, 0, NULL), ARTFILE_INVALID);
    expect_result(artfile_salvage_schema(salvage, 0, NULL), ARTFILE_INVALID);
    expect_result(artfile_salvage_tree(salvage, 1, &tree), ARTFILE_NOT_FOUND);
    expect_result(artfile_salvage_schema(salvage, 0, &schema), ARTFILE_NOT_FOUND);
    expect_ok(artfile_salvage_entries(salvage, 0, NULL, NULL, NULL));
    artfile_salvage_close(salvage);
    artfile_salvage_close(NULL);
}

Test(calls, salvage_and_writers_take_turns)
{
    artfile *file = create_index(0);
    artfile_salvage *salvage;
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_result(artfile_salvage_open(INDEX, ARTFILE_NO_WAIT, NULL, NULL, &salvage), ARTFILE_BUSY);
    expect_ok(artfile_salvage_open(INDEX, ARTFILE_IMMUTABLE, NULL, NULL, &salvage));
    artfile_salvage_close(salvage);
    expect_ok(artfile_check_file(INDEX, 0, NULL, NULL, NULL));
    artfile_abort(txn);
    expect_ok(artfile_salvage_open(INDEX, 0, NULL, NULL, &salvage));
    expect_result(artfile_begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT, &txn), ARTFILE_BUSY);
    artfile_abort(begin(file, 0));
    artfile_salvage_close(salvage);
    artfile_abort(begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT));
    artfile_close(file);
}

/* The callbacks and the allocations count down to the one that fails. */
static size_t countdown;

static bool is_due(void)
{
    return countdown-- == 0;
}

static int stop_at_finding(void *context, const artfile_finding *finding)
{
    return finding && !context && is_due();
}

static int stop_at_entry(void *context, artfile_bytes key, artfile_bytes value)
{
    return key.data && value.data && !context && is_due();
}

/* With a context, the callbacks never stop. */
static int salvage_everything(void *context)
{
    artfile_salvage *salvage;
    int result = artfile_salvage_open(INDEX, 0, stop_at_finding, context, &salvage);
    for (size_t i = 0; result == 0; i++)
        result = artfile_salvage_entries(salvage, i, stop_at_entry, stop_at_finding, context);
    artfile_salvage_close(salvage);
    return result;
}

static int check_everything(void *context)
{
    return artfile_check_file(INDEX, 0, stop_at_finding, context, NULL);
}

static void interrupt_at_every_step(int (*call)(void *context), int usual)
{
    for (int allocations = 0; allocations < 2; allocations++) {
        hooks.fail_allocation = allocations ? is_due : NULL;
        for (size_t step = 0;; step++) {
            countdown = step;
            int result = call(allocations ? &step : NULL);
            if (countdown <= step) {
                expect_result(result, usual);
                expect(step > 0);
                break;
            }
            expect_result(result, allocations ? ARTFILE_NO_MEMORY : ARTFILE_CANCELLED);
        }
    }
    hooks.fail_allocation = NULL;
}

Test(calls, a_stop_or_a_lack_of_memory_at_any_step_is_reported)
{
    next_seed(1);
    specimen index = grow_specimen((shape){SPARSE_KEYS, SHORT_VALUES}, 200, 2);
    overwrite(3 * BLOCK, NULL, 8);
    for (const known_node *at = index.nodes; at < index.nodes + index.node_count; at++)
        if (at->role == ROUTER && at->tree == 0)
            overwrite(at->offset, NULL, at->size);
    interrupt_at_every_step(check_everything, ARTFILE_DAMAGED);
    interrupt_at_every_step(salvage_everything, ARTFILE_NOT_FOUND);
    overwrite(0, NULL, FIRST_NODE);
    interrupt_at_every_step(salvage_everything, ARTFILE_NOT_FOUND);
    free_specimen(&index);
}
