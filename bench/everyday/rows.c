/* The published workloads. Neighbours with the same data set run on the same files. */
#include "workload.h"

enum {
    HASHED = 1 << KEYS_HASHED,
    DIGITS = 1 << KEYS_DIGITS,
    INTEGERS = 1 << KEYS_INTEGERS,
    BOTH = HASHED | DIGITS,
    ALL = DEFAULT_ENTRIES,
};

static const data_set records = {.entries = ALL, .value_size = 100};
static const data_set few_records = {.entries = 1000, .value_size = 100};
static const data_set journal = {.entries = ALL, .value_size = 100, .order = ORDER_ASCENDING};
static const data_set duplicates = {
    .entries = ALL, .value_size = 100, .non_unique = true, .start = START_LOADED};
static const data_set documents = {.entries = 1000, .value_size = 2000};
static const data_set counters = {.entries = ALL, .value_size = 8};
static const data_set pages = {.entries = 50000, .value_size = 3000};
static const data_set numbers = {
    .entries = ALL, .value_size = 8, .order = ORDER_ASCENDING, .start = START_LOADED};

static const data_set no_records = {.value_size = 100, .start = START_EMPTY};
static const data_set no_journal = {
    .value_size = 100, .order = ORDER_ASCENDING, .start = START_EMPTY};
static const data_set no_duplicates = {.value_size = 100, .non_unique = true, .start = START_EMPTY};
static const data_set no_rising = {.value_size = 8, .order = ORDER_ASCENDING, .start = START_EMPTY};
static const data_set no_falling = {
    .value_size = 8, .order = ORDER_DESCENDING, .start = START_EMPTY};
static const data_set no_images = {.value_size = 110000, .start = START_EMPTY};

static const data_set packed = {.entries = ALL, .value_size = 100, .start = START_LOADED};
static const data_set thumbnails = {.entries = 15000, .value_size = 20000, .start = START_LOADED};
static const data_set images = {.entries = 3000, .value_size = 110000, .start = START_LOADED};

#define GETS .mix[WORK_GET] = 1
#define INSERTS .mix[WORK_INSERT] = 1
#define OVERWRITES .mix[WORK_OVERWRITE] = 1
#define CHURN .mix = {[WORK_INSERT] = 1, [WORK_OVERWRITE] = 2, [WORK_DELETE] = 1}
#define ROUND(count, each) .operations = (count), .per_transaction = (each)
#define ONCE(count) .operations = (count), .fresh = true

/* clang-format off */
const workload published_rows[] = {
    {"short-read", "reads", "begin, get, abort", &records, BOTH, GETS, ROUND(100000, 1)},
    {"short-read-threads", "reads", "begin, get, abort, from two threads", &records, BOTH,
     GETS, ROUND(200000, 1), .threads = 2},
    {"get-many-verify", "reads", "`artfile_get_many` under `ARTFILE_VERIFY`", &records, BOTH,
     GETS, ROUND(100000, 0), .batch = 256, .verifies = true},
    {"get-in-write", "writes", "gets in a write transaction", &records, BOTH,
     .mix = {[WORK_GET] = 999, [WORK_OVERWRITE] = 1}, ROUND(100000, 10000)},
    {"empty-write", "writes", "a write transaction that changes nothing", &records, HASHED,
     .mix[WORK_NOTHING] = 1, ROUND(100000, 1), .always_writes = true},
    {"insert-1000", "writes", "random inserts, 1,000 to a commit", &records, BOTH,
     INSERTS, ROUND(16000, 1000)},
    {"overwrite-1000", "writes", "random overwrites, 1,000 to a commit", &records, BOTH,
     OVERWRITES, ROUND(16000, 1000)},
    {"delete-1000", "writes", "random deletes, 1,000 to a commit", &records, BOTH,
     .mix[WORK_DELETE] = 1, ROUND(16000, 1000)},
    {"insert-1", "writes", "one insert to a commit", &records, BOTH, INSERTS, ROUND(4000, 1)},
    {"overwrite-1", "writes", "one overwrite to a commit", &records, BOTH,
     OVERWRITES, ROUND(4000, 1)},
    {"beside-writer", "mixes", "a reader beside a busy writer", &records, HASHED,
     OVERWRITES, ROUND(10000, 10), .reader_beside = true},
    {"ycsb-a", "mixes", "YCSB A: half gets, half overwrites", &records, HASHED,
     .mix = {[WORK_GET] = 50, [WORK_OVERWRITE] = 50}, PICK_ZIPFIAN, ROUND(8000, 1)},
    {"ycsb-b", "mixes", "YCSB B: gets, 5% overwrites", &records, HASHED,
     .mix = {[WORK_GET] = 95, [WORK_OVERWRITE] = 5}, PICK_ZIPFIAN, ROUND(40000, 1)},
    {"ycsb-c", "mixes", "YCSB C: gets only", &records, HASHED,
     GETS, PICK_ZIPFIAN, ROUND(150000, 1)},
    {"ycsb-d", "mixes", "YCSB D: gets of recent keys, 5% inserts", &records, HASHED,
     .mix = {[WORK_GET] = 95, [WORK_INSERT] = 5}, PICK_LATEST, ROUND(40000, 1)},
    {"ycsb-e", "mixes", "YCSB E: short scans, 5% inserts", &records, HASHED,
     .mix = {[WORK_SCAN] = 95, [WORK_INSERT] = 5}, PICK_ZIPFIAN, ROUND(20000, 1)},
    {"ycsb-f", "mixes", "YCSB F: half gets, half get and put", &records, HASHED,
     .mix = {[WORK_GET] = 50, [WORK_MODIFY] = 50}, PICK_ZIPFIAN, ROUND(8000, 1)},
    {"latency", "latency", "an unsynced commit of one put", &records, HASHED,
     OVERWRITES, ROUND(10000, 1), .report = REPORT_LATENCY},
    {"durable-1", "durable", "a durable commit of one put", &records, BOTH,
     OVERWRITES, ROUND(300, 1), .durable = true},
    {"durable-threads", "durable", "durable commits of one put, from eight threads", &records, BOTH,
     OVERWRITES, ROUND(400, 1), .threads = 8, .durable = true},
    {"durable-latency", "latency", "a durable commit of one put", &records, HASHED,
     OVERWRITES, ROUND(1500, 1), .report = REPORT_LATENCY, .durable = true},
    {"durable-100", "durable", "durable commits of 100 puts", &records, BOTH,
     OVERWRITES, ROUND(3000, 100), .durable = true},
    {"durable-1000", "durable", "durable commits of 1,000 puts", &records, HASHED,
     OVERWRITES, ROUND(6000, 1000), .durable = true},

    {"short-read-small", "reads", "begin, get, abort, among 1,000 keys", &few_records, BOTH,
     GETS, ROUND(200000, 1)},
    {"non-unique-get", "reads", "gets in a non-unique tree", &duplicates, BOTH,
     GETS, ROUND(200000, 0)},

    {"append-1000", "writes", "ascending puts, 1,000 to a commit", &journal, DIGITS,
     INSERTS, ROUND(200000, 1000)},
    {"append-1", "writes", "one ascending put to a commit", &journal, DIGITS,
     INSERTS, ROUND(5000, 1)},
    {"queue", "writes", "a queue: append, read the first, delete it; 100 to a commit", &journal,
     DIGITS, .mix[WORK_QUEUE] = 1, ROUND(30000, 100)},
    {"modify-2k", "writes", "get and put 2 KB values among 1,000 keys, one transaction", &documents,
     BOTH, .mix[WORK_MODIFY] = 1, ROUND(50000, 0)},
    {"counters", "writes", "get and put skewed 8-byte counters, one transaction", &counters, BOTH,
     .mix[WORK_MODIFY] = 1, PICK_ZIPFIAN, ROUND(100000, 0)},
    {"overwrite-3k", "writes", "overwriting 3 KB values, 100 to a commit", &pages, BOTH,
     OVERWRITES, ROUND(10000, 100)},
    {"cursor-overwrite", "writes", "overwriting under a cursor", &numbers, INTEGERS,
     .mix[WORK_SWEEP_PUT] = 1, ONCE(ALL)},
    {"cursor-delete", "writes", "deleting under a cursor", &numbers, INTEGERS,
     .mix[WORK_SWEEP_DELETE] = 1, ONCE(ALL / 2)},

    {"ascending-integers", "fills", "ascending integers, one transaction", &no_rising, INTEGERS,
     INSERTS, ONCE(ALL)},
    {"descending-integers", "fills", "descending integers, one transaction", &no_falling, INTEGERS,
     INSERTS, ONCE(ALL)},
    {"fill-random", "fills", "random inserts, one transaction", &no_records, BOTH,
     INSERTS, ONCE(ALL)},
    {"non-unique-put", "fills", "puts into a non-unique tree, one transaction", &no_duplicates,
     BOTH, INSERTS, ONCE(ALL)},
    {"write-110k", "fills", "writing 110 KB values, 10 to a commit", &no_images, HASHED,
     INSERTS, ONCE(2000), .per_transaction = 10},
    {"presorted-load", "fills", "a presorted load, against `MDB_APPEND`", &no_journal, BOTH,
     .mix[WORK_LOAD] = 1, ONCE(ALL)},

    {"cold-small", "cold", "cold gets of 100-byte values", &packed, BOTH,
     GETS, ROUND(1000, 0), .cold = true},
    {"cold-get-many", "cold", "a cold `artfile_get_many`", &packed, BOTH,
     GETS, ROUND(1000, 0), .batch = 256, .cold = true},
    {"cold-20k", "cold", "cold gets of 20 KB values", &thumbnails, HASHED,
     GETS, ROUND(500, 0), .cold = true},
    {"cold-110k", "cold", "cold gets of 110 KB values", &images, HASHED,
     GETS, ROUND(200, 0), .cold = true},

    {"aged-size", "size", "disk use after unsynced changes", &packed, HASHED,
     CHURN, ROUND(60000, 1000), .report = REPORT_SIZE},
    {"aged-size-durable", "size", "disk use after durable changes", &packed, HASHED,
     CHURN, ROUND(60000, 1000), .report = REPORT_SIZE, .durable = true},
};
/* clang-format on */

const size_t row_count = COUNT_OF(published_rows);
