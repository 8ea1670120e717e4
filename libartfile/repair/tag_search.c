#include "repair/tag_search.h"

#include "txn/tags.h"

typedef struct {
    const salvage_source *from;
    const char *name;
    tag_record tag; /* zeroed until it is found */
    slot commit;    /* likewise */
} tag_search;

static bool is_key(artfile_bytes key, uint8_t subject, const char *name)
{
    catalog_key_buffer buffer;
    return key_compare(key, catalog_key(&buffer, subject, name)) == 0;
}

/* Every tag sorts before every tagged commit. */
static int take_entry(void *context, const sound_leaf *source, artfile_bytes key,
                      artfile_bytes value)
{
    (void)source;
    tag_search *self = context;
    const salvage_source *from = self->from;
    if (is_key(key, CATALOG_TAG, self->name))
        return tag_decode(&from->file.bytes, &(edge){0}, value, &self->tag);
    slot commit;
    if (is_key(key, CATALOG_TAGGED, tagged_name_of(self->tag.txn).text) &&
        tagged_decode(value, &from->commit, self->tag.txn, &commit))
        self->commit = commit;
    return 0;
}

static int note_doubt(void *has_losses, const artfile_finding *finding)
{
    *(bool *)has_losses |= finding->kind == ARTFILE_FINDING_LOST;
    return 0;
}

int salvage_source_go_to_tag(salvage_source *from, const char *name)
{
    const char *path = from->file.where.path;
    tag_search search = {.from = from, .name = name};
    bool has_losses = false;
    reporter doubts = {note_doubt, &has_losses, 0};
    recovery_sink sink = {take_entry, &search, &doubts, {.part = ARTFILE_PART_CATALOG}};
    tree_listing catalog = salvage_source_catalog(from);
    TRY(recover_tree(from, &catalog, &sink));
    if (search.tag.txn == 0 && !has_losses)
        return fail_no_tag(path, name);
    if (search.commit.txn == 0)
        return fail(ARTFILE_DAMAGED, "%s: damaged: no record of a tag \"%s\" is left", path, name);
    TRY(features_check(path, search.commit.read_features, 0));
    from->commit = search.commit;
    from->has_commit = true;
    from->is_scanned = false;
    return 0;
}
