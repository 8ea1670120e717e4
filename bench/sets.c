#include "sets.h"

#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "generate.h"

enum { MOST_ABSENT = 1000000, LMDB_MAX_KEY_SIZE = 511 };

static size_t absent_for(size_t count)
{
    return smaller(count, MOST_ABSENT);
}

static void make_integers(key_set *set, size_t count, bool dense)
{
    set->present.integers = set->absent.integers = true;
    for (size_t i = 0; i < count + absent_for(count); i++)
        keys_add_integer(i < count ? &set->present : &set->absent, dense ? i : scramble(i + 1), 0);
}

/* Microseconds, in bursts with pauses between. Now and then one is held back as absent. */
static void make_timestamps(key_set *set, size_t count, random_source *random)
{
    set->present.integers = set->absent.integers = true;
    uint64_t time = 1700000000000000;
    while (set->present.count < count) {
        time += 1 + random_below(random, random_below(random, 50) ? 2000 : 5000000);
        keys_add_integer(random_below(random, 3) ? &set->present : &set->absent, time, 0);
    }
}

static void make_texts(key_set *set, size_t count, text_maker *make, const char *word_list)
{
    text_stream stream = stream_open(make, count + absent_for(count), word_list);
    for (size_t i = 0; i < count + absent_for(count); i++) {
        text_line line;
        stream_next(&stream, &line);
        keys_add(i < count ? &set->present : &set->absent, line.bytes, line.size, 0);
    }
    stream_close(&stream);
}

static text_maker *maker_of(const char *name)
{
    static const struct {
        const char *name;
        text_maker *make;
    } makers[] = {{"urls", make_url},          {"emails", make_email}, {"uuids", make_uuid},
                  {"compound", make_compound}, {"records", make_user}, {"titles", make_title},
                  {"objects", make_object}};
    for (size_t i = 0; i < COUNT_OF(makers); i++)
        if (strcmp(makers[i].name, name) == 0)
            return makers[i].make;
    return NULL;
}

static int compare_names(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static key_list list_system_paths(size_t count)
{
    char *roots[] = {"/etc", "/opt", "/usr", "/var/lib", NULL};
    FTS *walk = fts_open(roots, FTS_PHYSICAL | FTS_NOCHDIR | FTS_NOSTAT, compare_names);
    if (!walk)
        die("cannot list the system directories");
    key_list paths = {0};
    for (FTSENT *entry; paths.count < count && (entry = fts_read(walk));) {
        bool second_visit =
            entry->fts_info == FTS_DP || entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR;
        if (!second_visit && entry->fts_pathlen <= LMDB_MAX_KEY_SIZE)
            keys_add(&paths, entry->fts_path, entry->fts_pathlen, 0);
    }
    fts_close(walk);
    return paths;
}

/* The absent keys of a real set are its keys with one letter mistyped among the last eight. */
static void add_typos(key_set *set, random_source *random)
{
    const key_list *keys = &set->present;
    key_filter seen = filter_for(keys->count + absent_for(keys->count));
    for (size_t i = 0; i < keys->count; i++)
        filter_admits(&seen, key_data(keys, i), key_size(keys, i));
    for (size_t i = 0; i < absent_for(keys->count); i++) {
        uint8_t typo[LMDB_MAX_KEY_SIZE];
        size_t size = smaller(key_size(keys, i), sizeof typo);
        memcpy(typo, key_data(keys, i), size);
        size_t from_end = 1 + random_below(random, smaller(size, 8));
        typo[size - from_end] = (uint8_t)('a' + random_below(random, 26));
        if (filter_admits(&seen, typo, size))
            keys_add(&set->absent, typo, size, 0);
    }
    filter_free(&seen);
}

static void take_real(key_set *set, key_list all, size_t count, random_source *random)
{
    key_list shuffled = keys_shuffled(&all, random);
    set->present = keys_slice(&shuffled, 0, smaller(count, all.count));
    keys_free(&shuffled);
    keys_free(&all);
    add_typos(set, random);
}

static void shuffle(key_list *keys, random_source *random)
{
    key_list shuffled = keys_shuffled(keys, random);
    keys_free(keys);
    *keys = shuffled;
}

static key_set make_set(const char *name, size_t count, const char *word_list)
{
    key_set set = {0};
    random_source random = {2};
    if (strcmp(name, "dense") == 0) {
        make_integers(&set, count, true);
        shuffle(&set.present, &random);
    } else if (strcmp(name, "sparse") == 0) {
        make_integers(&set, count, false);
    } else if (strcmp(name, "timestamps") == 0) {
        make_timestamps(&set, count, &random);
        shuffle(&set.present, &random);
    } else if (maker_of(name)) {
        make_texts(&set, count, maker_of(name), word_list);
        set.present.wide = strcmp(name, "records") == 0;
    } else if (strcmp(name, "words") == 0) {
        take_real(&set, read_lines(word_list), count, &random);
    } else if (strcmp(name, "paths") == 0) {
        take_real(&set, list_system_paths(count), count, &random);
    }
    if (set.present.count == 0 || set.absent.count == 0)
        die("there are no keys in a set named \"%s\"", name);
    for (size_t i = 0; i < set.present.count; i++)
        set.present.values[i] = random_bits(&random);
    return set;
}

static void keep_set(const key_set *set, const char *path)
{
    static const char unfinished[] = "scratch.set";
    FILE *file = fopen(unfinished, "w");
    if (!file)
        die("%s: %s", unfinished, strerror(errno));
    keys_write(&set->present, file);
    keys_write(&set->absent, file);
    /* Synced now, or the kernel would write it during a measurement. */
    if (fflush(file) != 0 || ferror(file) || fsync(fileno(file)) != 0 || fclose(file) != 0 ||
        rename(unfinished, path) != 0)
        die("%s: %s", path, strerror(errno));
}

key_set set_open(const char *name, size_t count, const char *word_list)
{
    char *path = format_text("kept-%s-%zu-%s.set", name, count, basename(word_list));
    if (access(path, F_OK) != 0) {
        key_set made = make_set(name, count, word_list);
        keep_set(&made, path);
        keys_free(&made.present);
        keys_free(&made.absent);
    }
    key_set set = {.mapped_size = (size_t)file_length(path)};
    uint8_t *at = set.mapped = file_map(path, set.mapped_size, MAP_PRIVATE | MAP_POPULATE);
    set.present = keys_view(&at);
    set.absent = keys_view(&at);
    free(path);
    return set;
}

void set_free(key_set *set)
{
    munmap(set->mapped, set->mapped_size);
}
