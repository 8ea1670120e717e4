/* An engine with an index file of its own, and the steps that every part takes with one. */
#ifndef BENCH_CONTESTANT_H
#define BENCH_CONTESTANT_H

#include "engine.h"
#include "sets.h"

typedef struct {
    const engine *engine;
    const char *name; /* in the samples */
    char path[96];
    void *store;
} contestant;

/* Starts without a file. */
contestant contestant_new(const engine *with, const char *name);

/* Has a bulk-built index of the keys, and reuses an earlier run's if that is sure to be the same.
 */
contestant contestant_kept(const engine *with, const char *name, const key_list *keys);

/* In place of contestant_remove: leaves a closed, bulk-built index for contestant_kept. */
void contestant_keep(const contestant *self, const key_list *keys);

void contestant_open(contestant *self, open_mode mode, const key_list *keys);
void contestant_close(contestant *self);
void contestant_load(contestant *self, const key_list *keys);
void contestant_remove(const contestant *self);

/* Dies unless the closed index holds just these entries. */
void contestant_verify(contestant *self, const key_list *keys);

/* Who goes when: the order rotates from round to round. */
static inline size_t turn_of(size_t round, size_t place, size_t count)
{
    return (round + place) % count;
}

typedef struct {
    size_t keys;
    size_t rounds;
    size_t probes; /* lookups in a round */
    size_t passes; /* how many times ageing overwrites every key */
    const char *word_list;
} settings;

typedef struct {
    const char *measure;
    read_kind kind;
} read_contest;

/* Times closed indexes of the same set against each other, in seconds per key. */
void race_reads(contestant *field, size_t count, const key_set *set, const read_contest *contests,
                size_t contest_count, const settings *options);

#endif
