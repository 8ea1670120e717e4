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
    contestant self = {.engine = with, .name = name, .is_kept = true};
    snprintf(self.path, sizeof self.path, "kept-%016" PRIx64 ".%s", keys_fingerprint(keys),
             with->name);
    return self;
}

void contestant_keep(const contestant *self, const key_list *keys)
{
    contestant kept = named_by_keys(self->engine, self->name, keys);
    if (rename(self->path, kept.path) != 0)
        die("%s: %s", kept.path, strerror(errno));
    file_uncache(kept.path);
    contestant_remove(self);
}

contestant contestant_kept(const engine *with, const char *name, const key_list *keys)
{
    contestant self = named_by_keys(with, name, keys);
    /* A rebuilt library may lay its files out differently. */
    double stale_until = with == &lmdb_engine ? 0 : file_modified(library_path());
    if (file_modified(self.path) <= stale_until) {
        contestant builder = contestant_new(with, name);
        contestant_load(&builder, keys);
        contestant_keep(&builder, keys);
    }
    return self;
}

contestant contestant_sharing(const contestant *owner, const engine *with)
{
    contestant self = *owner;
    self.engine = with;
    self.name = with->name;
    return self;
}

/* A kept index leaves the cache when it is written, so all of it is there only after this. */
void contestant_cache(const contestant *self)
{
    if (!self->engine->discard && (!self->is_kept || file_cached_share(self->path) < 1))
        file_recache(self->path);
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
    if (self->engine->discard)
        self->engine->discard();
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
    if (!self->engine->unordered)
        self->engine->read(self->store, READ_ALL, keys);
    self->engine->read(self->store, READ_HITS, &probes);
    contestant_close(self);
    keys_free(&probes);
}
