/* Everyday work, described once for every contestant.
 *
 * A workload says what is stored and what is done to it. plan.c turns it into a script of plain
 * calls, each with the answer that a model expects, before any clock runs. play.c then makes those
 * calls on each store, and contest.c has the stores take turns. */
#ifndef EVERYDAY_WORKLOAD_H
#define EVERYDAY_WORKLOAD_H

#include <stdbool.h>

#include "key_space.h"

/* The order in which keys are inserted. They are deleted in the same order. */
typedef enum {
    ORDER_RANDOM,
    ORDER_ASCENDING,
    ORDER_DESCENDING,
    ORDER_STREAMS, /* several ascending runs, taking turns */
    ORDER_NEARLY_ASCENDING,
    ORDERS
} key_order;

typedef enum {
    START_AGED,   /* four fifths loaded, and the rest inserted in commits of 1,000 */
    START_LOADED, /* fully packed */
    START_EMPTY,
} starting_state;

enum { ROWS_PER_KEY = 4 };

typedef struct {
    size_t entries;
    size_t value_size;
    bool sizes_vary; /* evenly, from 0 to `value_size` */
    bool non_unique; /* with up to ROWS_PER_KEY entries for a key */
    key_order order;
    starting_state start;
} data_set;

typedef enum {
    WORK_GET,
    WORK_MISS,
    WORK_SCAN, /* a seek, and 1 to 100 entries from there */
    WORK_NOTHING,
    WORK_INSERT, /* this and all that follow need a write transaction */
    WORK_OVERWRITE,
    WORK_DELETE,
    WORK_MODIFY,       /* a get, and a put of the same key */
    WORK_SWEEP_PUT,    /* a cursor's step, and a put over that entry */
    WORK_SWEEP_DELETE, /* a cursor's step, and its delete; only in ascending order */
    WORK_QUEUE,        /* an insert, and the first entry read and deleted; likewise */
    WORK_LOAD,         /* the next entry of a presorted load; likewise */
    WORK_KINDS
} work_kind;

/* Which stored key an operation goes to. */
typedef enum { PICK_UNIFORM, PICK_ZIPFIAN, PICK_LATEST, PICK_IN_TURN, PICKS } key_pick;

typedef enum {
    REPORT_TIME,    /* the mean for an operation */
    REPORT_LATENCY, /* the median, the 99.9th percentile and the worst of the transactions */
    REPORT_SIZE,    /* the disk use after the last round */
} report_kind;

typedef struct {
    const char *name;
    const char *table; /* where the docs show it */
    const char *title;
    const data_set *data;
    unsigned shapes;          /* a bit for each key_shape to run it with */
    unsigned mix[WORK_KINDS]; /* weights */
    key_pick pick;
    size_t operations;      /* in a round, over all threads */
    size_t per_transaction; /* 0 for a single transaction */
    size_t batch;   /* if not 0, gets go this many at a time to a store that can take them */
    size_t threads; /* 0 means 1 */
    report_kind report;
    bool reader_beside; /* another thread gets keys for as long as the work lasts */
    bool always_writes; /* its transactions are write transactions, whatever they do */
    bool durable;
    bool verifies; /* ARTFILE_VERIFY */
    bool cold;     /* the files leave the page cache before each turn */
    bool fresh;    /* the files are made anew for each turn */
} workload;

/* The rows of the published tables, with their counts for DEFAULT_ENTRIES. */
enum { DEFAULT_ENTRIES = 1000000 };
extern const workload published_rows[];
extern const size_t row_count;

#endif
