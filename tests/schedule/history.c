#include "history.h"

#include <inttypes.h>

#include "scheduler.h"
#include "support.h"
#include "txn/txn.h"

enum { KEY_COUNT = 24, MAX_VERSIONS = 1000 };

#define VERSION_TREE "version"

typedef struct {
    uint32_t size; /* 0 if the key is absent */
    uint32_t variant;
} stored;

typedef struct {
    stored entries[KEY_COUNT];
} contents;

static contents versions[MAX_VERSIONS];
static uint64_t offered, known, synced_txn;
static size_t writers, excluders;

void must_succeed(int result, const char *call)
{
    if (result != 0)
        schedule_fail("%s: %s: %s", call, artfile_strerror(result), artfile_error_detail());
}

uint64_t history_floor(void)
{
    return known;
}

static void note_known(uint64_t version)
{
    known = version > known ? version : known;
}

/* It has a tree of its own, so that a mixture of two commits shows. */
static uint64_t read_version(artfile_txn *txn)
{
    artfile_tree *tree;
    artfile_bytes value;
    uint64_t version;
    int result = artfile_tree_open(txn, VERSION_TREE, 0, &tree);
    if (result == ARTFILE_NOT_FOUND)
        return 0;
    MUST_SUCCEED(result);
    MUST_SUCCEED(artfile_get(tree, TEXT(""), &value));
    if (value.size != sizeof version)
        schedule_fail("the version number has %zu bytes", value.size);
    memcpy(&version, value.data, sizeof version);
    return version;
}

static bool holds(artfile_tree *tree, uint8_t key, stored wanted)
{
    artfile_bytes found;
    int result = artfile_get(tree, (artfile_bytes){&key, 1}, &found);
    if (result == ARTFILE_NOT_FOUND)
        return wanted.size == 0;
    MUST_SUCCEED(result);
    return wanted.size > 0 && found.size == wanted.size &&
           memcmp(found.data, pattern(wanted.size, wanted.variant).data, found.size) == 0;
}

static void compare(artfile_txn *txn, uint64_t version)
{
    artfile_tree *tree;
    MUST_SUCCEED(artfile_tree_open(txn, NULL, 0, &tree));
    for (uint8_t key = 0; key < (uint8_t)KEY_COUNT; key++)
        if (!holds(tree, key, versions[version].entries[key]))
            schedule_fail("key %d is not as in version %" PRIu64, key, version);
}

uint64_t history_check_snapshot(artfile_txn *reader, uint64_t floor)
{
    uint64_t version = read_version(reader);
    if (version < floor || version > offered)
        schedule_fail("a snapshot has version %" PRIu64 ", expected %" PRIu64 " to %" PRIu64,
                      version, floor, offered);
    note_known(version);
    compare(reader, version);
    MUST_SUCCEED(artfile_check(reader));
    return version;
}

static void change_key(artfile_tree *tree, contents *next, uint8_t key, uint32_t size)
{
    artfile_bytes name = {&key, 1};
    stored changed = {size, (uint32_t)schedule_random(UINT32_MAX)};
    if (size > 0)
        MUST_SUCCEED(artfile_put(tree, name, pattern(size, changed.variant), 0));
    else if (next->entries[key].size > 0)
        MUST_SUCCEED(artfile_delete(tree, name));
    next->entries[key] = changed;
}

/* Changing every key frees whole segments at once, and deleting them all lets the file shrink. */
static void change(artfile_txn *txn, contents *next)
{
    static const uint32_t sizes[] = {0, 0, 9, 60, 200, 900, 3000, SMALL_SEGMENT + 1};
    artfile_tree *tree;
    MUST_SUCCEED(artfile_tree_open(txn, NULL, 0, &tree));
    uint64_t odds = schedule_random(2) ? 1 : KEY_COUNT / 2;
    uint64_t size_count = 1 + schedule_random(COUNT_OF(sizes));
    for (uint8_t key = 0; key < (uint8_t)KEY_COUNT; key++)
        if (schedule_random(odds) == 0)
            change_key(tree, next, key, sizes[schedule_random(size_count)]);
}

void history_note_synced(uint64_t txn)
{
    synced_txn = txn > synced_txn ? txn : synced_txn;
}

static void commit_version(artfile_txn *txn, const contents *next)
{
    artfile_tree *tree;
    uint64_t version = offered + 1;
    if (version == MAX_VERSIONS)
        schedule_fail("too many versions");
    MUST_SUCCEED(artfile_tree_open(txn, VERSION_TREE, ARTFILE_CREATE, &tree));
    MUST_SUCCEED(artfile_put(tree, TEXT(""), (artfile_bytes){&version, sizeof version}, 0));
    versions[offered = version] = *next;
    writers--;
    MUST_SUCCEED(artfile_commit(txn));
    note_known(version);
    schedule_note_progress();
}

void history_write(artfile_txn *txn)
{
    enum { ABORT_ODDS = 8 };
    if (writers++ > 0 || excluders > 0)
        schedule_fail("a writer began while another, or a salvage, was at work");
    uint64_t base = read_version(txn);
    if (base != offered)
        schedule_fail("a writer began at version %" PRIu64 ", losing %" PRIu64, base, offered);
    compare(txn, base);
    contents next = versions[base];
    change(txn, &next);
    schedule_point(POINT_TEST);
    bool commits = schedule_random(ABORT_ODDS) > 0;
    uint64_t due = commits ? artfile_txn_number(txn) : txn->writer->base.txn;
    bool is_durable = !(txn->file->flags & ARTFILE_NO_SYNC);
    if (commits) {
        commit_version(txn, &next);
    } else {
        writers--;
        artfile_abort(txn);
    }
    if (is_durable && synced_txn < due)
        schedule_fail("a transaction ended before commit %" PRIu64 " was synced", due);
}

void history_exclude_writers(void)
{
    if (writers > 0)
        schedule_fail("a salvage began while a writer was at work");
    excluders++;
}

void history_admit_writers(void)
{
    excluders--;
}
