/*
 * Any bytes as an index, in the form of input.h, which its script then changes. Every call must
 * return. If artfile_check passed before, none may report damage, and it must pass afterwards.
 */
#include <unistd.h>

#include "base/bytes.h"
#include "input.h"
#include "reading.h"

typedef struct {
    choices script;
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree; /* NULL if it could not be opened */
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    bool sound;
} session;

static bool succeeds(const session *self, int result)
{
    require(!self->sound || result != ARTFILE_DAMAGED);
    return result == 0;
}

/* Mostly a key of the tree, or one that differs from it at the end. */
static artfile_bytes choose_key(session *self)
{
    uint8_t place = choose_byte(&self->script), change = choose_byte(&self->script);
    artfile_bytes key = {"apple", 5};
    artfile_cursor *cursor = NULL;
    uint64_t count;
    if (succeeds(self, artfile_count(self->tree, NULL, NULL, &count)) &&
        succeeds(self, artfile_cursor_open(self->tree, &cursor)) &&
        succeeds(self, artfile_cursor_seek_rank(cursor, count * place / 256)) &&
        !succeeds(self, artfile_cursor_next(cursor, &key, NULL)))
        key = (artfile_bytes){"", 0};
    size_t kept = key.size - smaller(change % 8, key.size);
    artfile_bytes tail = choose_run(&self->script, change / 8 % 4);
    uint8_t *bytes = exact_room(kept + tail.size);
    memcpy(bytes, key.data, kept);
    memcpy(bytes + kept, tail.data, tail.size);
    artfile_cursor_close(cursor);
    return (artfile_bytes){bytes, kept + tail.size};
}

static artfile_bytes choose_value(session *self)
{
    static const uint8_t filler[20000] = "value";
    static const size_t sizes[] = {0, 1, 2, 8, 300, 1000, 1100, sizeof filler};
    return (artfile_bytes){filler, choose_from(&self->script, sizes)};
}

/* The key, followed by a byte. */
static artfile_bytes extended(artfile_bytes key, size_t last)
{
    uint8_t *bytes = memcpy(exact_room(key.size + 1), key.data, key.size);
    bytes[key.size] = (uint8_t)last;
    return (artfile_bytes){bytes, key.size + 1};
}

static void put(session *self, unsigned variant)
{
    artfile_bytes key = choose_key(self), value = choose_value(self);
    unsigned flags = variant & 1 ? ARTFILE_NO_OVERWRITE : 0;
    succeeds(self, artfile_put(self->tree, key, value, flags));
    for (size_t i = 0; value.size < 1000 && i < variant / 2 * 10; i++)
        succeeds(self, artfile_put(self->tree, extended(key, 3 * i), value, flags));
}

static void delete_key(session *self, unsigned variant)
{
    artfile_bytes key = choose_key(self);
    succeeds(self, variant & 1 ? artfile_delete_prefix(self->tree, key, NULL)
                               : artfile_delete(self->tree, key));
}

static void delete_range(session *self, unsigned variant)
{
    artfile_bytes from = choose_key(self), to = choose_key(self);
    succeeds(self, artfile_delete_range(self->tree, variant & 1 ? NULL : &from,
                                        variant & 2 ? NULL : &to, NULL));
}

static void delete_by_cursor(session *self, unsigned variant)
{
    artfile_bytes key = choose_key(self), value;
    artfile_cursor *cursor;
    if (!succeeds(self, artfile_cursor_open(self->tree, &cursor)))
        return;
    succeeds(self, artfile_cursor_seek(cursor, key));
    for (size_t i = 0; i <= variant / 2 * 10; i++) {
        if (!succeeds(self, (variant & 1 ? artfile_cursor_prev : artfile_cursor_next)(cursor, &key,
                                                                                      &value)))
            break;
        touch(key), touch(value);
        succeeds(self, artfile_cursor_delete(cursor));
    }
    artfile_cursor_close(cursor);
}

static void load(session *self, unsigned variant)
{
    artfile_bytes first = choose_key(self), second = choose_key(self), value = choose_value(self);
    artfile_bulk_options options = {.size = sizeof options,
                                    .flags = variant & 1 ? ARTFILE_BULK_DELETE : 0,
                                    .duplicates = variant / 2 % 3,
                                    .threads = 1,
                                    .memory = 4 * MIB};
    artfile_bulk *bulk;
    if (!succeeds(self, artfile_bulk_begin(self->tree, &options, &bulk)))
        return;
    succeeds(self, artfile_bulk_add(bulk, first, value));
    succeeds(self, artfile_bulk_add(bulk, second, value));
    for (size_t i = 0; variant & 8 && value.size < 1000 && i < 70; i++)
        succeeds(self, artfile_bulk_add(bulk, extended(first, 3 * i), value));
    succeeds(self, artfile_bulk_finish(bulk));
}

static void change_whole_tree(session *self, unsigned variant)
{
    static const unsigned layouts[] = {0, ARTFILE_LAYOUT_ART, ARTFILE_LAYOUT_HOT,
                                       ARTFILE_LAYOUT_AUTO};
    succeeds(self, variant < 8    ? artfile_tree_repack(self->tree, layouts[variant % 4])
                   : variant < 11 ? artfile_tree_clear(self->tree)
                   : variant < 14 ? artfile_tree_drop(self->tree)
                                  : artfile_tree_set_schema(self->tree, NULL));
}

static void next_tree(session *self, unsigned variant)
{
    if (variant == 15)
        strcpy(self->name, "new");
    else if (!succeeds(self, artfile_tree_next_name(self->txn, self->name, self->name)))
        self->name[0] = '\0';
    self->tree = NULL;
}

static void end_transaction(session *self, bool commits)
{
    if (self->txn && commits)
        succeeds(self, artfile_commit(self->txn));
    else if (self->txn)
        artfile_abort(self->txn);
    self->txn = NULL;
    self->tree = NULL;
}

static void copy(session *self)
{
    static char *path;
    path = path ? path : scratch_path("copy");
    artfile_txn *txn;
    if (!succeeds(self, artfile_begin(self->file, 0, &txn)))
        return;
    succeeds(self, artfile_copy(txn, path));
    artfile_abort(txn);
    (void)unlink(path);
}

static void maintain(session *self, unsigned variant)
{
    end_transaction(self, variant != 0);
    if (variant == 1)
        succeeds(self, artfile_compact(self->file, 0, NULL));
    else if (variant == 2)
        succeeds(self, artfile_release_space(self->file));
    else if (variant == 3)
        succeeds(self, artfile_sync(self->file));
    else if (variant == 4)
        copy(self);
}

static void run_script(session *self)
{
    static void (*const steps[])(session *, unsigned) = {
        put,  delete_key,        delete_range, delete_by_cursor,
        load, change_whole_tree, next_tree,    maintain};
    for (uint8_t choice; (choice = choose_byte(&self->script)) != 0;) {
        if (!self->txn && !succeeds(self, artfile_begin(self->file, ARTFILE_WRITE, &self->txn)))
            return;
        if (!self->tree)
            succeeds(self, artfile_tree_open(self->txn, self->name, ARTFILE_CREATE, &self->tree));
        (self->tree ? steps[choice % COUNT_OF(steps)] : next_tree)(self, choice / 16);
    }
    end_transaction(self, true);
}

static bool is_sound(artfile *file)
{
    artfile_txn *txn;
    if (artfile_begin(file, 0, &txn) != 0)
        return false;
    bool sound = artfile_check(txn) == 0;
    artfile_abort(txn);
    return sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < INPUT_NODES)
        return 0;
    uint8_t flags = data[INPUT_OPEN_FLAGS];
    session self = {.script = {data + INPUT_SCRIPT, SCRIPT_BYTES}};
    unsigned open_flags =
        ARTFILE_WRITE | (flags & 1 ? ARTFILE_VERIFY : 0) | (flags & 2 ? ARTFILE_NO_SYNC : 0);
    if (artfile_open(input_to_file(data, size), open_flags, &self.file) != 0)
        return 0;
    artfile_set_write_memory(self.file, flags & 4 ? 1 : 0);
    self.sound = is_sound(self.file);
    run_script(&self);
    require(is_sound(self.file) || !self.sound);
    artfile_close(self.file);
    end_input();
    return 0;
}
