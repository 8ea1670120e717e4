/* Changing the tags in a write transaction's catalog. */
#include "txn/tags.h"

/* A tagged commit's entry, copied, since the catalog's own bytes may be in a draft. */
typedef struct {
    tagged_name name;
    uint8_t bytes[SLOT_BYTES];
    size_t size;
} tagged_entry;

/* One that is absent comes out blank, with no tags. */
static int read_entry(editor *edit, const edge *catalog, uint64_t txn, tagged_entry *found)
{
    *found = (tagged_entry){.name = tagged_name_of(txn), .size = TAGGED_BLANK_BYTES};
    artfile_bytes value;
    int result = catalog_get(&edit->bytes, catalog, CATALOG_TAGGED, found->name.text, &value);
    if (result == 0) {
        found->size = smaller(value.size, sizeof found->bytes);
        copy_bytes(found->bytes, value.data, found->size);
    }
    return result < 0 ? result : 0;
}

/* With no tags, the entry goes. */
static int write_entry(editor *edit, edge *catalog, tagged_entry *changed, uint32_t tags)
{
    store32(changed->bytes, tags);
    return catalog_set(edit, catalog, CATALOG_TAGGED, changed->name.text,
                       (artfile_bytes){changed->bytes, tags ? changed->size : 0});
}

int tag_add(editor *edit, edge *catalog, const char *name, int64_t time)
{
    uint8_t record[TAG_RECORD_BYTES];
    store64(record + TAG_TXN, edit->space.txn);
    store64(record + TAG_TIME, (uint64_t)time);
    TRY(catalog_set(edit, catalog, CATALOG_TAG, name, (artfile_bytes){record, sizeof record}));
    tagged_entry own;
    TRY(read_entry(edit, catalog, edit->space.txn, &own));
    own.size = TAGGED_BLANK_BYTES;
    return write_entry(edit, catalog, &own, load32(own.bytes) + 1);
}

/* A tag whose record is malformed can be removed too. */
int tag_remove(editor *edit, edge *catalog, const char *name)
{
    tag_record tag;
    bool is_sound = tag_find(&edit->bytes, catalog, name, &tag) == 0;
    TRY(catalog_set(edit, catalog, CATALOG_TAG, name, (artfile_bytes){0}));
    if (!is_sound)
        return 0;
    tagged_entry kept;
    TRY(read_entry(edit, catalog, tag.txn, &kept));
    return write_entry(edit, catalog, &kept, (uint32_t)larger(load32(kept.bytes), 1) - 1);
}

static int fill_in_base(editor *edit, edge *catalog, const slot *base)
{
    tagged_entry last;
    TRY(read_entry(edit, catalog, base->last_tagged, &last));
    uint32_t tags = load32(last.bytes);
    if (tags == 0 || last.size != TAGGED_BLANK_BYTES)
        return 0;
    slot record = slot_as_durable(*base);
    record.txn = base->last_tagged;
    slot_encode(&record, last.bytes);
    last.size = SLOT_BYTES;
    return write_entry(edit, catalog, &last, tags);
}

int tags_finish(editor *edit, edge *catalog, const slot *base, tag_changes changes, slot *commit)
{
    if (changes.has_tagged || changes.has_untagged) {
        char name[ARTFILE_MAX_NAME_SIZE + 1];
        int result = catalog_next_name(&edit->bytes, catalog, CATALOG_TAG, "", name);
        if (result == ARTFILE_NOT_FOUND) /* a malformed tag may have left a record behind */
            return catalog_clear(edit, catalog, CATALOG_TAGGED);
        TRY(result);
    } else if (!slot_has_tags(base)) {
        return 0;
    }
    uint64_t txn = edit->space.txn;
    commit->write_features |= WRITE_FEATURE_TAGS;
    commit->last_tagged = changes.has_tagged ? txn : base->last_tagged;
    commit->last_untagged =
        changes.has_untagged || !slot_has_tags(base) ? txn : base->last_untagged;
    return slot_has_tags(base) ? fill_in_base(edit, catalog, base) : 0;
}
