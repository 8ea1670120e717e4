#include "outcome.h"

static artfile_bytes copy_of(artfile_bytes bytes)
{
    if (bytes.data)
        bytes.data = memcpy(allocate(bytes.size + 1), bytes.data, bytes.size);
    return bytes;
}

static int keep_finding(void *context, const artfile_finding *finding)
{
    outcome *self = context;
    self->findings = realloc(self->findings, (self->finding_count + 1) * sizeof *finding);
    expect(self->findings && finding->size == sizeof *finding && finding->what[0]);
    expect((finding->part == ARTFILE_PART_TREE) == (finding->tree != NULL));
    artfile_finding *kept = &self->findings[self->finding_count++];
    *kept = *finding;
    kept->what = strdup(finding->what);
    kept->tree = strdup(finding->tree ? finding->tree : "");
    kept->schema = NULL;
    kept->key = copy_of(finding->key);
    kept->after = copy_of(finding->after);
    kept->before = copy_of(finding->before);
    return 0;
}

static int keep_entry(void *context, artfile_bytes key, artfile_bytes value)
{
    outcome *self = context;
    model *rows = &self->rows;
    int order = rows->count ? compare_keys(rows->rows[rows->count - 1].key, key) : -1;
    expect(order < 0 || (order == 0 && (self->tree_flags & ARTFILE_SALVAGED_NON_UNIQUE)));
    model_append(rows, key, value);
    return 0;
}

outcome salvage_tree(const char *name)
{
    outcome self = {.is_absent = true};
    artfile_salvage *salvage;
    expect_ok(artfile_salvage_open(INDEX, 0, keep_finding, &self, &salvage));
    artfile_salvaged_tree tree = {.size = sizeof tree};
    for (size_t i = 0; artfile_salvage_tree(salvage, i, &tree) == 0; i++) {
        if (strcmp(tree.name, name) != 0)
            continue;
        self.is_absent = false;
        self.tree_flags = tree.flags;
        expect_ok(artfile_salvage_entries(salvage, i, keep_entry, keep_finding, &self));
    }
    artfile_salvage_close(salvage);
    return self;
}

outcome check_file(void)
{
    outcome self = {0};
    artfile_check_report report = {.size = sizeof report};
    int result = artfile_check_file(INDEX, 0, keep_finding, &self, &report);
    expect_result(result, report.faults ? ARTFILE_DAMAGED : 0);
    expect_equal(report.faults + count_findings(&self, ARTFILE_FINDING_NOTICE, ARTFILE_PART_SLOT),
                 self.finding_count);
    return self;
}

void free_outcome(outcome *self)
{
    for (size_t i = 0; i < self->finding_count; i++) {
        const artfile_finding *finding = &self->findings[i];
        free((void *)finding->what);
        free((void *)finding->tree);
        free((void *)finding->key.data);
        free((void *)finding->after.data);
        free((void *)finding->before.data);
    }
    free(self->findings);
    model_clear(&self->rows);
}

size_t count_findings(const outcome *self, unsigned kind, unsigned part)
{
    size_t count = 0;
    for (size_t i = 0; i < self->finding_count; i++)
        count += self->findings[i].kind == kind && self->findings[i].part == part;
    return count;
}

const artfile_finding *first_finding(const outcome *self, unsigned kind, unsigned part)
{
    for (size_t i = 0; i < self->finding_count; i++)
        if (self->findings[i].kind == kind && self->findings[i].part == part)
            return &self->findings[i];
    fail_at(__FILE__, __LINE__, "no finding of kind %u in part %u", kind, part);
}

void expect_same_rows(const outcome *found, const model *expected)
{
    expect_equal(found->rows.count, expected->count);
    for (size_t i = 0; i < expected->count; i++) {
        expect_bytes(found->rows.rows[i].key, expected->rows[i].key);
        expect_bytes(found->rows.rows[i].value, expected->rows[i].value);
    }
}

static bool is_reported(const outcome *self, unsigned kind, artfile_bytes key)
{
    int slack = self->tree_flags & ARTFILE_SALVAGED_NON_UNIQUE ? 1 : 0;
    for (size_t i = 0; i < self->finding_count; i++) {
        const artfile_finding *at = &self->findings[i];
        if (at->kind != kind || at->part != ARTFILE_PART_TREE)
            continue;
        if (at->key.data ? compare_keys(at->key, key) == 0
                         : (!at->after.data || compare_keys(at->after, key) < slack) &&
                               (!at->before.data || compare_keys(key, at->before) < slack))
            return true;
    }
    return false;
}

/* Matches each of the model's rows with the next equal row that was found under its key. */
static void compare_rows(const outcome *found, const model *expected, bool may_lose)
{
    const model *rows = &found->rows;
    size_t next = 0;
    for (size_t i = 0; i < expected->count; i++) {
        const row *wanted = &expected->rows[i];
        size_t match = next;
        int order = -1;
        for (; match < rows->count; match++) {
            order = compare_keys(rows->rows[match].key, wanted->key);
            if (order > 0 ||
                (order == 0 && compare_keys(rows->rows[match].value, wanted->value) == 0))
                break;
        }
        if (match == rows->count || order > 0) {
            expect(may_lose && (is_reported(found, ARTFILE_FINDING_LOST, wanted->key) ||
                                is_reported(found, ARTFILE_FINDING_SCANNED, wanted->key)));
            continue;
        }
        for (; next < match; next++)
            expect(is_reported(found, ARTFILE_FINDING_SCANNED, rows->rows[next].key));
        next++;
    }
    for (; next < rows->count; next++)
        expect(is_reported(found, ARTFILE_FINDING_SCANNED, rows->rows[next].key));
}

void expect_nothing_lost(const outcome *found, const model *expected)
{
    expect_equal(count_findings(found, ARTFILE_FINDING_LOST, ARTFILE_PART_TREE), 0);
    compare_rows(found, expected, false);
}

void expect_honest(const outcome *found, const model *expected)
{
    if (found->is_absent)
        first_finding(found, ARTFILE_FINDING_SCANNED, ARTFILE_PART_CATALOG);
    else
        compare_rows(found, expected, true);
}

void expect_range(const artfile_finding *finding, const model *rows, size_t first, size_t count)
{
    expect_equal(finding->entries, count);
    expect(!finding->key.data);
    expect((first == 0) == !finding->after.data);
    expect((first + count == rows->count) == !finding->before.data);
    if (finding->after.data)
        expect_bytes(finding->after, rows->rows[first - 1].key);
    if (finding->before.data)
        expect_bytes(finding->before, rows->rows[first + count].key);
}
