/* Reading the tags in a catalog. Every field is untrusted. */
#include "txn/tags.h"

#include "base/memory.h"

static const char digits[] = "0123456789abcdef";

tagged_name tagged_name_of(uint64_t txn)
{
    tagged_name name = {0};
    for (size_t i = TAGGED_NAME_BYTES; i-- > 0; txn >>= 4)
        name.text[i] = digits[txn & 15];
    return name;
}

#define fail_tags(bytes, catalog, fault)                                                           \
    fail_damaged((bytes)->path, ref_offset((catalog)->ref), fault)

static int number_of(const view *bytes, const edge *catalog, const char *name, uint64_t *txn)
{
    if (strspn(name, digits) != TAGGED_NAME_BYTES || name[TAGGED_NAME_BYTES])
        return fail_tags(bytes, catalog, "a tagged commit has a malformed number");
    *txn = strtoull(name, NULL, 16);
    return 0;
}

int tag_decode(const view *bytes, const edge *catalog, artfile_bytes value, tag_record *tag)
{
    const uint8_t *at = value.data;
    if (value.size < TAG_RECORD_BYTES || load64(at + TAG_TXN) == 0 ||
        load64(at + TAG_TXN) > FORMAT_MAX_TXN)
        return fail_tags(bytes, catalog, "a tag has a malformed record");
    *tag = (tag_record){load64(at + TAG_TXN), (int64_t)load64(at + TAG_TIME)};
    return 0;
}

int tag_find(const view *bytes, const edge *catalog, const char *name, tag_record *tag)
{
    artfile_bytes value;
    *tag = (tag_record){0};
    int result = catalog_get(bytes, catalog, CATALOG_TAG, name, &value);
    if (result == ARTFILE_NOT_FOUND)
        return fail_no_tag(bytes->path, name);
    return result ? result : tag_decode(bytes, catalog, value, tag);
}

/* A promotion may have given the holder a higher number than its blank record has. */
bool tagged_decode(artfile_bytes value, const slot *holder, uint64_t txn, slot *commit)
{
    if (value.size == TAGGED_BLANK_BYTES && txn == holder->last_tagged) {
        *commit = *holder;
        commit->txn = txn;
        return true;
    }
    return value.size >= SLOT_BYTES && slot_decode(value.data, commit) && commit->txn == txn;
}

int tagged_commit(const view *bytes, const edge *catalog, const slot *holder, uint64_t txn,
                  slot *commit)
{
    artfile_bytes value;
    int result = catalog_get(bytes, catalog, CATALOG_TAGGED, tagged_name_of(txn).text, &value);
    if (result < 0)
        return result;
    if (result || !slot_has_tags(holder) || txn > holder->last_tagged ||
        holder->last_tagged > holder->txn || !tagged_decode(value, holder, txn, commit))
        return fail_damaged(bytes->path, ref_offset(catalog->ref),
                            "a tag names commit %" PRIu64 ", which has no sound record", txn);
    commit->length = smaller(commit->length, holder->length);
    return features_check(bytes->path, commit->read_features, 0);
}

int tag_resolve(const view *bytes, const slot *holder, const char *name, slot *commit)
{
    edge catalog = catalog_root(holder);
    tag_record tag;
    TRY(tag_find(bytes, &catalog, name, &tag));
    return tagged_commit(bytes, &catalog, holder, tag.txn, commit);
}

typedef struct {
    const view *bytes;
    const edge *catalog;
    txn_set *set;
} lister;

static int add_number(void *context, const char *name, artfile_bytes value)
{
    (void)value;
    const lister *self = context;
    uint64_t txn;
    TRY(number_of(self->bytes, self->catalog, name, &txn));
    return txn_set_add(self->set, txn, txn);
}

int tagged_list(const view *bytes, const edge *catalog, uint64_t first, txn_set *set)
{
    return catalog_each(bytes, catalog, CATALOG_TAGGED, tagged_name_of(first).text, add_number,
                        &(lister){bytes, catalog, set});
}

/* ---- Verifying ---- */

typedef struct {
    const view *bytes;
    const slot *holder;
    edge catalog;
    txn_set named; /* the commit of each tag */
    size_t matched;
} tag_verifier;

static int note_tag(void *context, const char *name, artfile_bytes value)
{
    tag_verifier *self = context;
    tag_record tag = {0};
    if (!name[0])
        return fail_tags(self->bytes, &self->catalog, "a tag has no name");
    TRY(tag_decode(self->bytes, &self->catalog, value, &tag));
    return txn_set_add(&self->named, tag.txn, tag.txn);
}

static int match_tags(void *context, const char *name, artfile_bytes value)
{
    tag_verifier *self = context;
    uint64_t txn;
    slot commit;
    TRY(number_of(self->bytes, &self->catalog, name, &txn));
    TRY(tagged_commit(self->bytes, &self->catalog, self->holder, txn, &commit));
    size_t first = self->matched;
    while (self->matched < self->named.count && self->named.ranges[self->matched].first == txn)
        self->matched++;
    if (self->matched > first && self->matched - first == load32(value.data))
        return 0;
    return fail_damaged(self->bytes->path, ref_offset(self->catalog.ref),
                        "expected %u tags of commit %" PRIu64 ", found %zu", load32(value.data),
                        txn, self->matched - first);
}

static int verify_records(tag_verifier *self)
{
    TRY(catalog_each(self->bytes, &self->catalog, CATALOG_TAG, "", note_tag, self));
    txn_set_sort(&self->named);
    TRY(catalog_each(self->bytes, &self->catalog, CATALOG_TAGGED, "", match_tags, self));
    if (self->matched < self->named.count)
        return fail_tags(self->bytes, &self->catalog, "a tag names a commit that has no record");
    if (slot_has_tags(self->holder) && self->matched == 0)
        return fail_tags(self->bytes, &self->catalog, "the root slot announces tags that are gone");
    return 0;
}

int tags_verify(const view *bytes, const slot *holder)
{
    tag_verifier self = {.bytes = bytes, .holder = holder, .catalog = catalog_root(holder)};
    int result = verify_records(&self);
    free(self.named.ranges);
    return result;
}
