#include "repairing.h"

#include "reading.h"

typedef struct {
    uint64_t faults; /* findings of any kind but notices */
    uint64_t entries;
    bool non_unique;
    artfile_bytes previous; /* the key, on the heap; NULL before a tree's first */
} tally;

static int note_finding(void *context, const artfile_finding *finding)
{
    ((tally *)context)->faults += finding->kind != ARTFILE_FINDING_NOTICE;
    require(strlen(finding->what) > 0);
    require(finding->part != ARTFILE_PART_TREE || strlen(finding->tree) <= ARTFILE_MAX_NAME_SIZE);
    const artfile_bytes keys[] = {finding->key, finding->after, finding->before};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i].data)
            touch(keys[i]);
    return 0;
}

static int note_entry(void *context, artfile_bytes key, artfile_bytes value)
{
    tally *self = context;
    touch(key), touch(value);
    require(!self->previous.data || order_of(self->previous, key) < self->non_unique);
    void *copy = realloc((void *)self->previous.data, key.size + 1);
    require(copy);
    self->previous = (artfile_bytes){memcpy(copy, key.data, key.size), key.size};
    self->entries++;
    return 0;
}

static void salvage_trees(artfile_salvage *salvage, tally *found)
{
    artfile_salvaged_tree tree = {.size = sizeof tree};
    for (size_t index = 0; artfile_salvage_tree(salvage, index, &tree) == 0; index++) {
        require(strlen(tree.name) <= ARTFILE_MAX_NAME_SIZE);
        artfile_schema *schema;
        if (artfile_salvage_schema(salvage, index, &schema) == 0)
            artfile_schema_free(schema);
        found->non_unique = tree.flags & ARTFILE_SALVAGED_NON_UNIQUE;
        int result = artfile_salvage_entries(salvage, index, note_entry, note_finding, found);
        require(result == 0 || result == ARTFILE_TOO_NEW);
        free((void *)found->previous.data);
        found->previous.data = NULL;
    }
}

bool check_and_salvage(const char *path)
{
    tally checked = {0}, salvaged = {0};
    artfile_check_report report = {.size = sizeof report};
    bool sound = artfile_check_file(path, ARTFILE_IMMUTABLE, note_finding, &checked, &report) == 0;
    require(!sound || (checked.faults == 0 && report.faults == 0));

    artfile_salvage *salvage;
    if (artfile_salvage_open(path, ARTFILE_IMMUTABLE, note_finding, &salvaged, &salvage) == 0) {
        salvage_trees(salvage, &salvaged);
        artfile_salvage_close(salvage);
    }
    require(!sound || (salvaged.faults == 0 && salvaged.entries == report.entries));
    return sound;
}
