/* The plain calls that every contestant answers. Any error ends the program. */
#ifndef EVERYDAY_STORE_H
#define EVERYDAY_STORE_H

#include "script.h"

typedef struct {
    size_t room; /* more than the files will ever take */
    bool integer_keys;
    bool non_unique;
    bool durable;
    bool verifies;
    bool cold;   /* it will only be read, and is not in the page cache */
    bool cached; /* it has entries, and all of it is in the page cache */
} store_options;

typedef struct {
    bytes key;
    bytes value;
} pair;

/* A session is one thread's use of a store. It has at most one transaction, with one cursor. */
typedef struct {
    void *(*session_open)(void *store);
    void (*session_close)(void *session);
    void (*begin)(void *session, call_kind kind);
    void (*end)(void *session);
    /* An absent key's value has NULL data. `get_many` may be NULL. */
    bytes (*get)(void *session, bytes key);
    void (*get_many)(void *session, size_t count, const bytes *keys, bytes *values);
    void (*put)(void *session, bytes key, bytes value);
    void (*erase)(void *session, bytes key);
    void (*append)(void *session, bytes key, bytes value);
    /* By CALL_SEEK to `sought`, CALL_FIRST or CALL_NEXT. False at the end. */
    bool (*move)(void *session, call_kind kind, bytes sought, pair *found);
    /* Both are given the key that the cursor is on. */
    void (*cursor_put)(void *session, bytes key, bytes value);
    void (*cursor_erase)(void *session, bytes key);
    void (*close)(void *store);
    /* Waits for work in the background, which would slow the next contestant. May be NULL. */
    void (*settle)(void *store);
} store_calls;

typedef struct {
    const char *name;
    void *(*open)(const char *folder, const store_options *options);
    const store_calls *calls;
    bool is_basic; /* it has neither non-unique trees nor a writer's lock to take */
} store_kind;

extern const store_kind artfile_store, lmdb_store, rocksdb_store;

/* LMDB with MDB_WRITEMAP, mdb_txn_reset and mdb_txn_renew, and MDB_NORDAHEAD on a cold file. */
extern const store_kind tuned_lmdb_store;

#endif
