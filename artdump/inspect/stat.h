/* What --stat has measured, and the two forms in which it is written. */
#ifndef ARTDUMP_STAT_H
#define ARTDUMP_STAT_H

#include "base/output.h"
#include "base/table.h"

typedef struct {
    artfile_file_stats file;
    uint64_t commit;
    artfile_pin *pins;
    size_t pin_count;
} file_facts;

/* How many items of keys_at_depth are in use. */
static inline size_t depth_count(const artfile_tree_stats *stats)
{
    return stats->max_depth < ARTFILE_STAT_DEPTHS ? stats->max_depth + 1 : ARTFILE_STAT_DEPTHS;
}

void stat_report_file(output *out, const char *path, const file_facts *facts);
void stat_report_tree(output *out, const tree_table *table, const artfile_tree_stats *stats);

void stat_write_json(output *out, const file_facts *facts, const tree_table *table,
                     const artfile_tree_stats *stats);

#endif
