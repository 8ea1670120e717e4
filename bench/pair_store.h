/* A store of sorted values. A list's entry is one pair of a key and a 64-bit value, which each side
 * stores so that it sorts as a number. Each call is one transaction, and dies on a wrong answer. */
#ifndef BENCH_PAIR_STORE_H
#define BENCH_PAIR_STORE_H

#include "keys.h"

typedef enum {
    PAIRS_TEST,
    PAIRS_SEEK,  /* to just before each pair, and one step */
    PAIRS_COUNT, /* the values of each pair's key */
    PAIRS_SCAN,  /* the list is all that the store holds, in order */
    PAIRS_LOAD,  /* from here on they write */
    PAIRS_ADD,
    PAIRS_DELETE,
} pair_work;

typedef struct pair_store pair_store;

struct pair_store {
    const char *name;
    void (*open)(pair_store *self, const char *path, const key_list *pairs);
    void (*work)(const pair_store *self, pair_work work, const key_list *pairs);
    void (*close)(const pair_store *self);
    unsigned flags, database_flags; /* LMDB's */
    size_t values_per_key;
    void *handle;
};

/* artfile comes first. MDB_WRITEMAP makes no difference to a reader, so those stores come last. */
enum { PAIR_READERS = 3, PAIR_STORES = 5 };
extern const pair_store pair_stores[PAIR_STORES];

#endif
