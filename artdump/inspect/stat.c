/* --stat: measures the file and its trees, for the report or for JSON. */
#include "inspect/stat.h"

#include <stdlib.h>

#include "cli/message.h"
#include "inspect/inspect.h"

typedef struct {
    inspection base;
    file_facts facts;
} stat_inspection;

static int stat_tree(inspection *state, tree_table *table)
{
    const file_facts *facts = &((stat_inspection *)state)->facts;
    artfile_tree_stats stats = {.size = sizeof stats};
    int result = artfile_tree_stat(table->tree, &stats);
    if (result != 0)
        return complain_of_library(result);
    if (state->request->format == FORMAT_JSONL) {
        stat_write_json(state->out, facts, table, &stats);
        return 0;
    }
    if (state->trees == 0)
        stat_report_file(state->out, table->path, facts);
    stat_report_tree(state->out, table, &stats);
    return 0;
}

static int keep_pin(void *context, const artfile_pin *pin)
{
    file_facts *facts = context;
    artfile_pin *pins = reallocarray(facts->pins, facts->pin_count + 1, sizeof *pins);
    if (!pins)
        return ARTFILE_WALK_STOP;
    facts->pins = pins;
    pins[facts->pin_count++] = *pin;
    return ARTFILE_WALK_ON;
}

static int gather(artfile_txn *txn, file_facts *facts)
{
    facts->commit = artfile_txn_number(txn);
    facts->file.size = sizeof facts->file;
    int result = artfile_file_stat(txn, &facts->file);
    if (result == 0)
        result = artfile_walk_pins(txn, keep_pin, facts);
    if (result == ARTFILE_CANCELLED)
        return complain(EXIT_IO, "out of memory");
    return result == 0 ? 0 : complain_of_library(result);
}

int inspect_stat(inspection *state)
{
    stat_inspection stat = {.base = *state};
    int status = gather(state->txn, &stat.facts);
    if (status == 0)
        status = inspect_trees(&stat.base, stat_tree);
    free(stat.facts.pins);
    return status;
}
