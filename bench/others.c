/* Every contestant that was built: loading, size, hits and scans. */
#include "paper/engine_prefix_tree.h"
#include "parts.h"

static const engine *const engines[] = {
    &artfile_engine, &prefix_tree_engine,
#ifdef BENCH_HAVE_SQLITE
    &sqlite_engine,
#endif
#ifdef BENCH_HAVE_CDB
    &cdb_engine,
#endif
#ifdef BENCH_HAVE_MTBL
    &mtbl_engine,
#endif
#ifdef BENCH_HAVE_JUDY
    &judy_engine,
#endif
};

void part_others(const key_set *set, const settings *options)
{
    static const read_contest contests[] = {{"hit", READ_HITS}, {"scan", READ_ALL}};
    contestant field[COUNT_OF(engines)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(engines); i++)
        if (!engines[i]->suits || engines[i]->suits(&set->present))
            field[count++] = contestant_new(engines[i], engines[i]->name);
    race_loads(field, count, &set->present, options->rounds);
    race_reads(field, count, set, contests, COUNT_OF(contests), options);
    for (const contestant *runner = field; runner < field + count; runner++) {
        const engine *with = runner->engine;
        sample("size", runner->name,
               with->discard ? (double)with->discard() : file_length(runner->path));
        contestant_remove(runner);
    }
}
