/* Runs rows of the everyday tables, or cases of the cliff finder, in the working directory. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "contest.h"
#include "report.h"

enum { FEWEST_ENTRIES = 100, FEWEST_OPERATIONS = 8, MOST_ROWS = 64 };
enum { SMALL_INDEX = 1000 }; /* is small on purpose, so it is not scaled */

static const char usage[] =
    "usage: arteveryday [OPTION...]\n"
    "Times everyday work, with its files in the working directory. It prints the median cost\n"
    "of an operation, and in brackets each rival's cost divided by ours.\n\n"
    "  --row NAME       run this row; may be repeated (default: all)\n"
    "  --case SEED      run this case of the cliff finder instead\n"
    "  --list           name the rows, or describe the case, and run nothing\n"
    "  --shape NAME     only these keys: hashed, digits or integers\n"
    "  --entries N      scale all counts as if the usual 1000000 entries were N\n"
    "  --operations N   operations in a round of a row\n"
    "  --rounds N       timed rounds (default: 3)\n"
    "  --engines LIST   some of artfile,lmdb,tuned,rocksdb; tuned is LMDB with MDB_WRITEMAP,\n"
    "                   mdb_txn_renew and, on a cold file, MDB_NORDAHEAD\n"
    "  --samples        print every round's figures, for scripts/bench\n\n"
    "To profile our side alone, with enough rounds to outweigh the loading:\n"
    "  perf record arteveryday --row queue --engines artfile --rounds 30\n";

static const store_kind *const store_kinds[] = {
    &artfile_store,
    &lmdb_store,
    &tuned_lmdb_store,
#ifdef BENCH_HAVE_ROCKSDB
    &rocksdb_store,
#endif
};

typedef struct {
    uint64_t rows; /* a bit for each */
    unsigned shapes;
    unsigned stores;
    size_t seed, entries, operations, rounds;
    bool lists, gives_samples;
} request;

static uint64_t row_bit(const char *name)
{
    for (size_t i = 0; i < row_count; i++)
        if (strcmp(published_rows[i].name, name) == 0)
            return (uint64_t)1 << i;
    die("there is no row named \"%s\"; --list names them", name);
}

static unsigned shape_bit(const char *name)
{
    for (key_shape shape = 0; shape <= KEYS_INTEGERS; shape++)
        if (strcmp(shape_name(shape), name) == 0)
            return 1U << shape;
    die("there is no shape named \"%s\"; choose hashed, digits or integers", name);
}

static unsigned store_bits(char *names)
{
    unsigned bits = 0;
    for (const char *name; (name = strsep(&names, ","));) {
        size_t i = 0;
        while (strcmp(store_kinds[i]->name, name) != 0)
            if (++i == COUNT_OF(store_kinds))
                die("this build has no engine named \"%s\"; see --help", name);
        bits |= 1U << i;
    }
    return bits;
}

static request parse_request(int count, char **arguments)
{
    static const struct option options[] = {{"row", required_argument, NULL, 'r'},
                                            {"case", required_argument, NULL, 'c'},
                                            {"shape", required_argument, NULL, 'k'},
                                            {"operations", required_argument, NULL, 'o'},
                                            {"entries", required_argument, NULL, 'n'},
                                            {"rounds", required_argument, NULL, 'R'},
                                            {"engines", required_argument, NULL, 'e'},
                                            {"list", no_argument, NULL, 'l'},
                                            {"samples", no_argument, NULL, 's'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    request self = {.entries = DEFAULT_ENTRIES, .rounds = 3};
    for (int option; (option = getopt_long(count, arguments, "h", options, NULL)) != -1;) {
        switch (option) { /* clang-format off */
        case 'r': self.rows |= row_bit(optarg); break;
        case 'c': self.seed = parse_count(optarg); break;
        case 'k': self.shapes |= shape_bit(optarg); break;
        case 'o': self.operations = parse_count(optarg); break;
        case 'n': self.entries = parse_count(optarg); break;
        case 'R': self.rounds = parse_count(optarg); break;
        case 'e': self.stores |= store_bits(optarg); break;
        case 'l': self.lists = true; break;
        case 's': self.gives_samples = true; break;
        case 'h': fputs(usage, stdout); exit(EXIT_SUCCESS);
        default: die("see --help");
        } /* clang-format on */
    }
    if (optind < count)
        die("\"%s\" is not an option; see --help", arguments[optind]);
    return self;
}

/* RocksDB takes the longest to set up, so where it would add little it runs only on request. */
static lineup lineup_for(const request *self, bool wants_rocksdb)
{
    lineup chosen = {0};
    for (size_t i = 0; i < COUNT_OF(store_kinds); i++)
        if (self->stores ? self->stores >> i & 1 : wants_rocksdb || !store_kinds[i]->is_basic)
            chosen.kinds[chosen.count++] = store_kinds[i];
    return chosen;
}

static size_t scaled(const request *self, size_t count, size_t fewest)
{
    return larger(count * self->entries / DEFAULT_ENTRIES, fewest);
}

static bool is_wanted(const request *self, size_t row, key_shape shape)
{
    unsigned shapes = published_rows[row].shapes & (self->shapes ? self->shapes : ~0U);
    return (!self->rows || self->rows >> row & 1) && shapes >> shape & 1;
}

static bool can_follow(const workload *work, const workload *earlier)
{
    return work->data == earlier->data && !work->fresh && work->report != REPORT_SIZE;
}

/* The workloads share their files. */
static void run_together(const request *self, const workload *works, size_t count, key_shape shape)
{
    data_set data = *works->data;
    data.entries =
        data.entries <= SMALL_INDEX ? data.entries : scaled(self, data.entries, FEWEST_ENTRIES);
    size_t inserts = 0;
    for (size_t i = 0; i < count; i++)
        inserts += contest_inserts(&works[i], self->rounds);
    bool is_first_shape = works->shapes % (1U << shape) == 0;
    lineup stores = lineup_for(self, is_first_shape);
    field all = field_new(&stores, &data, shape, inserts);
    for (size_t i = 0; i < count; i++) {
        char *label = format_text("%s %s", works[i].name, shape_name(shape));
        double start = now_seconds();
        run_contest(&all, &works[i], self->rounds, label);
        if (self->gives_samples)
            fprintf(stderr, "bench:   %s: %.1f s\n", label, now_seconds() - start);
        free(label);
    }
    field_free(&all);
}

/* Gives how many ran. */
static size_t run_rows(const request *self, key_shape shape)
{
    workload works[MOST_ROWS];
    size_t count = 0;
    for (size_t row = 0; row < row_count; row++) {
        if (!is_wanted(self, row, shape))
            continue;
        works[count] = published_rows[row];
        works[count++].operations =
            self->operations ? self->operations
                             : scaled(self, published_rows[row].operations, FEWEST_OPERATIONS);
    }
    for (size_t from = 0, to = 1; from < count; from = to++) {
        while (to < count && can_follow(&works[to], &works[from]))
            to++;
        run_together(self, &works[from], to - from, shape);
    }
    return count;
}

static void list_rows(const request *self)
{
    for (size_t row = 0; row < row_count; row++)
        for (key_shape shape = 0; shape < KEY_SHAPES; shape++)
            if (is_wanted(self, row, shape))
                printf("%s\t%s\t%s\t%s\n", published_rows[row].name, shape_name(shape),
                       published_rows[row].table, published_rows[row].title);
}

int main(int count, char **arguments)
{
    if (row_count > MOST_ROWS)
        die("there are more rows than bits to choose them by");
    request self = parse_request(count, arguments);
    if (self.gives_samples)
        report_as_samples();
    if (self.seed && self.lists) {
        print_cliff_case(self.seed, self.entries);
    } else if (self.seed) {
        lineup stores = lineup_for(&self, false);
        run_cliff_case(&stores, self.seed, self.entries, self.rounds);
    } else if (self.lists) {
        list_rows(&self);
    } else {
        size_t ran = 0;
        for (key_shape shape = 0; shape < KEY_SHAPES; shape++)
            ran += run_rows(&self, shape);
        if (ran == 0)
            die("none of these rows has keys of that shape; see --list");
    }
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
