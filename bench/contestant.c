#include "contestant.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { VERIFIED_LOOKUPS = 100000 };

contestant contestant_new(const engine *with, const char *name)
{
    contestant self = {.engine = with, .name = name};
    snprintf(self.path, sizeof self.path, "scratch.%s", name);
    contestant_remove(&self);
    return self;
}

static contestant named_by_keys(const engine *with, const char *name, const key_list *keys)
{
    contestant self = {.engine = with, .name = name};
    snprintf(self.path, sizeof self.path, "kept-%016" PRIx64 ".%s", keys_fingerprint(keys),
             with->name);
    return self;
}

void contestant_keep(const contestant *self, const key_list *keys)
{
    contestant kept = named_by_keys(self->engine, self->name, keys);
    if (rename(self->path, kept.path) != 0)
        die("%s: %s", kept.path, strerror(errno));
    contestant_remove(self);
}

contestant contestant_kept(const engine *with, const char *name, const key_list *keys)
{
    contestant self = named_by_keys(with, name, keys);
    /* A rebuilt library may lay its files out differently. */
    double stale_until = with == &lmdb_engine ? 0 : file_modified(library_path());
    if (file_modified(self.path) > stale_until)
        return self;
    contestant builder = contestant_new(with, name);
    contestant_load(&builder, keys);
    contestant_keep(&builder, keys);
    return self;
}

void contestant_open(contestant *self, open_mode mode, const key_list *keys)
{
    self->store = self->engine->open(self->path, mode, keys);
}

void contestant_close(contestant *self)
{
    self->engine->close(self->store);
    self->store = NULL;
}

void contestant_load(contestant *self, const key_list *keys)
{
    contestant_open(self, OPEN_DURABLE, keys);
    self->engine->load(self->store, keys);
    contestant_close(self);
}

void contestant_remove(const contestant *self)
{
    char *lock_path = format_text("%s-lock", self->path);
    unlink(self->path);
    unlink(lock_path);
    free(lock_path);
    settle_disk();
}

void contestant_verify(contestant *self, const key_list *keys)
{
    random_source random = {3};
    key_list probes = keys_drawn(keys, smaller(keys->count, VERIFIED_LOOKUPS), &random);
    contestant_open(self, OPEN_READ, keys);
    self->engine->read(self->store, READ_ALL, keys);
    self->engine->read(self->store, READ_HITS, &probes);
    contestant_close(self);
    keys_free(&probes);
}

static key_list draw_probes(const key_set *set, read_kind kind, size_t count, random_source *random)
{
    if (kind == READ_ALL)
        return (key_list){0};
    if (kind == READ_RANGES)
        count = larger(count / 20, 1);
    return keys_drawn(kind == READ_MISSES ? &set->absent : &set->present, count, random);
}

static void race_once(contestant *field, size_t count, read_contest contest, const key_list *probes,
                      size_t round)
{
    uint64_t agreed = 0;
    for (size_t place = 0; place < count; place++) {
        contestant *runner = &field[turn_of(round, place, count)];
        double start = now_seconds();
        uint64_t digest = runner->engine->read(runner->store, contest.kind, probes);
        sample(contest.measure, runner->name, (now_seconds() - start) / (double)probes->count);
        if (place > 0 && digest != agreed)
            die("wrong answer: the contestants' scans disagree");
        agreed = digest;
    }
}

void race_reads(contestant *field, size_t count, const key_set *set, const read_contest *contests,
                size_t contest_count, const settings *options)
{
    random_source random = {4};
    key_list warm_up = draw_probes(set, READ_HITS, options->probes, &random);
    for (contestant *runner = field; runner < field + count; runner++) {
        file_recache(runner->path);
        contestant_open(runner, OPEN_READ, &set->present);
        /* Takes the page faults before the clock runs. */
        runner->engine->read(runner->store, READ_ALL, &set->present);
        runner->engine->read(runner->store, READ_HITS, &warm_up);
    }
    keys_free(&warm_up);
    for (size_t round = 0; round < options->rounds; round++) {
        for (size_t i = 0; i < contest_count; i++) {
            read_contest contest = contests[turn_of(round, i, contest_count)];
            key_list probes = draw_probes(set, contest.kind, options->probes, &random);
            race_once(field, count, contest, probes.count ? &probes : &set->present, round);
            keys_free(&probes);
        }
    }
    for (size_t i = 0; i < count; i++)
        contestant_close(&field[i]);
}
