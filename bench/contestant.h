/* An engine with an index file of its own, and the steps that every part takes with one. */
#ifndef BENCH_CONTESTANT_H
#define BENCH_CONTESTANT_H

#include "engine.h"

typedef struct {
    const engine *engine;
    const char *name; /* in the samples */
    char path[96];
    bool is_kept;
    void *store;
} contestant;

/* Starts without a file. */
contestant contestant_new(const engine *with, const char *name);

/* Has a bulk-built index of the keys, and reuses an earlier run's if that is sure to be the same.
 */
contestant contestant_kept(const engine *with, const char *name, const key_list *keys);

/* In place of contestant_remove: leaves a closed, bulk-built index for contestant_kept. */
void contestant_keep(const contestant *self, const key_list *keys);

/* Reads another's closed index with an engine of its own. */
contestant contestant_sharing(const contestant *owner, const engine *with);

/* Has the closed index in the page cache, as file_recache leaves it. */
void contestant_cache(const contestant *self);

void contestant_open(contestant *self, open_mode mode, const key_list *keys);
void contestant_close(contestant *self);
void contestant_load(contestant *self, const key_list *keys);
void contestant_remove(const contestant *self);

/* Dies unless the closed index holds just these entries. */
void contestant_verify(contestant *self, const key_list *keys);

#endif
