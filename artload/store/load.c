#include "store/load.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/progress.h"
#include "base/words.h"
#include "cli/message.h"
#include "cli/size.h"
#include "store/fields.h"

int begin_writing(artfile *file, const char *path, artfile_txn **txn)
{
    int result = artfile_begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT, txn);
    if (result != ARTFILE_BUSY)
        return result;
    message("%s: waiting for another writer", path);
    return artfile_begin(file, ARTFILE_WRITE, txn);
}

static bool is_empty_file(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISREG(about.st_mode) && about.st_size == 0;
}

int load_open(load *job, const settings *options, unsigned mode)
{
    *job = (load){.options = options, .lines = line_map_begin(options->temp_dir, false)};
    bool empty = is_empty_file(options->index);
    job->creates_file = empty || access(options->index, F_OK) != 0;
    unsigned flags = options->mode == MODE_DELETE ? ARTFILE_WRITE : ARTFILE_CREATE_ON_COMMIT;
    int result = artfile_open_mode(options->index, flags | ARTFILE_VERIFY, mode, &job->file);
    if (result == ARTFILE_NOT_INDEX && !empty)
        return complain(EXIT_DAMAGED, "%s; it is never overwritten, so name another INDEX, last",
                        artfile_error_detail());
    if (result)
        return complain_of_library(result);
    if (job->creates_file && options->mode == MODE_APPEND)
        message("%s %s, so --append creates a new index", options->index,
                empty ? "is empty" : "does not exist");
    artfile_set_write_memory(job->file, smaller(options->bulk_memory / 8, 256 * MIB));
    result = begin_writing(job->file, options->index, &job->txn);
    return result ? complain_of_library(result) : rejects_open(&job->bad, options);
}

/* Such as `parts.art` or `tree "old" of parts.art`. Use it within one expression. */
typedef struct {
    char text[1024];
} tree_title;

static tree_title title_of(const load *job)
{
    tree_title title;
    if (*job->tree_name)
        snprintf(title.text, sizeof title.text, "tree %s of %s",
                 text_quote(job->tree_name, strlen(job->tree_name)).text, job->options->index);
    else
        snprintf(title.text, sizeof title.text, "%s", job->options->index);
    return title;
}

/* Notes the tree, and says whether this load has filled it before. */
static bool is_revisited(load *job)
{
    const buffer *names = &job->filled_trees;
    for (size_t at = 0; at < names->size; at += strlen(names->data + at) + 1)
        if (strcmp(names->data + at, job->tree_name) == 0)
            return true;
    buffer_append(&job->filled_trees, job->tree_name, strlen(job->tree_name) + 1);
    return false;
}

static int open_tree(load *job, const char *name, bool *created)
{
    if (strlen(name) > ARTFILE_MAX_NAME_SIZE)
        return complain(EXIT_USAGE,
                        "the tree name %s is longer than %u bytes; give a shorter --tree",
                        text_quote(name, strlen(name)).text, ARTFILE_MAX_NAME_SIZE);
    memcpy(job->tree_name, name, strlen(name) + 1);
    int result = artfile_tree_open(job->txn, name, 0, &job->tree);
    *created = result == ARTFILE_NOT_FOUND && job->options->mode != MODE_DELETE;
    if (*created)
        result = artfile_tree_open(job->txn, name, ARTFILE_CREATE, &job->tree);
    if (result == ARTFILE_NOT_FOUND)
        return complain(EXIT_USAGE, NO_SUCH_TREE, job->options->index,
                        text_quote(name, strlen(name)).text);
    if (!result)
        result = artfile_count(job->tree, NULL, NULL, &job->kept);
    return result ? complain_of_library(result) : 0;
}

/* The name may be a slip, or --tree may have been forgotten. The default tree always exists. */
static void announce_new_tree(const load *job, bool created)
{
    if (job->creates_file)
        return;
    if (created)
        message("%s does not exist, so --append creates it", title_of(job).text);
    else if (!*job->tree_name && !job->kept && !job->stored)
        message(
            "%s has nothing in its default tree, so --append creates that; --tree names another",
            job->options->index);
}

static int prepare_tree(load *job, const char *name)
{
    artfile_schema_free(job->stored);
    job->stored = NULL;
    bool created = false;
    int status = open_tree(job, name ? name : "", &created);
    if (status)
        return status;
    load_mode mode = job->options->mode;
    int result;
    bool revisited = is_revisited(job);
    if (revisited || mode == MODE_APPEND || mode == MODE_DELETE) {
        result = artfile_tree_get_schema(job->tree, &job->stored);
        if (result >= 0 && !revisited && mode == MODE_APPEND)
            announce_new_tree(job, created);
        return result < 0 ? complain_of_library(result) : 0;
    }
    if (job->kept && mode == MODE_NEW)
        return complain(EXIT_USAGE,
                        "%s already has %s row%s; choose --append, --replace or --delete, or "
                        "another --tree",
                        title_of(job).text, count_text(job->kept).text, plural(job->kept));
    result = job->kept ? artfile_tree_clear(job->tree) : 0;
    job->kept = 0;
    return result ? complain_of_library(result) : 0;
}

/* The rows are the same under either layout, so a tree that cannot change is only worth a notice.
 */
static int settle_layout(load *job)
{
    unsigned wanted = job->options->layout;
    unsigned present = artfile_tree_layout(job->tree);
    if (wanted && !job->kept) {
        int result = artfile_tree_open(job->txn, job->tree_name, wanted, &job->tree);
        return result ? complain_of_library(result) : 0;
    }
    if (wanted && wanted != ARTFILE_LAYOUT_AUTO && wanted != present)
        message("%s has rows, so its layout stays %s; `artload --compact --layout %s` converts it",
                title_of(job).text, layout_name(present), layout_name(wanted));
    return 0;
}

int load_select_tree(load *job, const char *name)
{
    int status = prepare_tree(job, name);
    return status ? status : settle_layout(job);
}

static int settle_schema(load *job, const load_plan *plan)
{
    bool deletes = job->options->mode == MODE_DELETE;
    if (job->kept && !schemas_fit(job->stored, plan->schema, deletes))
        return complain_of_misfit(title_of(job).text, job->stored, plan->name, plan->schema,
                                  deletes, "use the same columns and types, or --replace the tree");
    int result = job->kept || deletes ? 0 : artfile_tree_set_schema(job->tree, plan->schema);
    return result ? complain_of_library(result) : 0;
}

static int settle_uniqueness(load *job, const load_plan *plan)
{
    load_mode mode = job->options->mode;
    duplicates_rule rule = job->options->duplicates;
    bool is = artfile_tree_is_non_unique(job->tree);
    bool stays = is && (job->kept || mode == MODE_APPEND);
    bool wanted = rule == DUPLICATES_DEFAULT ? plan->non_unique || stays : rule == DUPLICATES_KEEP;
    if (mode == MODE_DELETE || wanted == is)
        return 0;
    if (job->kept)
        return complain(EXIT_USAGE, "%s %s, or --replace the tree", title_of(job).text,
                        is ? "keeps every row of a key; choose --duplicates keep"
                           : "has unique keys; choose --duplicates error, first or last");
    unsigned flags = wanted ? ARTFILE_NON_UNIQUE : ARTFILE_UNIQUE;
    int result = artfile_tree_open(job->txn, job->tree_name, flags, &job->tree);
    return result ? complain_of_library(result) : 0;
}

static int note_collision(void *context, const artfile_collision *collision)
{
    return repeats_note(&((load *)context)->found, collision);
}

static int show_building(void *context, uint64_t done, uint64_t total)
{
    (void)context;
    progress_show("building", done, total, done);
    return 0;
}

int load_begin(load *job, const load_plan *plan)
{
    const settings *options = job->options;
    int status = settle_schema(job, plan);
    if (!status)
        status = settle_uniqueness(job, plan);
    if (status)
        return status;
    bool deletes = options->mode == MODE_DELETE, merges = plan->on_collision;
    artfile_bulk_options bulk = {
        .size = sizeof bulk,
        .flags = (merges ? ARTFILE_BULK_SORTED : 0) | (deletes ? ARTFILE_BULK_DELETE : 0),
        .duplicates = options->duplicates == DUPLICATES_FIRST  ? ARTFILE_DUPLICATES_FIRST
                      : options->duplicates == DUPLICATES_LAST ? ARTFILE_DUPLICATES_LAST
                                                               : ARTFILE_DUPLICATES_ERROR,
        .threads = options->threads,
        .memory = options->bulk_memory,
        .temp_dir = options->temp_dir,
        .context = merges ? plan->context : job,
        .on_collision = merges ? plan->on_collision : note_collision,
        .on_progress = progress_is_shown() ? show_building : NULL,
    };
    job->refuses_repeats = bulk.duplicates == ARTFILE_DUPLICATES_ERROR && !deletes &&
                           !artfile_tree_is_non_unique(job->tree);
    job->lines = line_map_begin(options->temp_dir, job->bad.out);
    job->found = (repeats){.lines = &job->lines, .bad = &job->bad};
    int result = artfile_bulk_begin(job->tree, &bulk, &job->bulk);
    return result ? complain_of_library(result) : 0;
}

int load_refused(load *job, int result, origin where, artfile_bytes row)
{
    if (job->found.status)
        return job->found.status;
    if (result != ARTFILE_TOO_LARGE)
        return complain_of_library(result);
    char reason[512];
    snprintf(reason, sizeof reason, "%s; choose a shorter key", artfile_error_detail());
    return rejects_add(&job->bad, where, reason, row);
}

static void end_tree(load *job)
{
    line_map_free(&job->lines);
    repeats_free(&job->found);
}

int load_finish(load *job, const artfile_schema *schema)
{
    uint64_t count = 0;
    int result = artfile_bulk_finish(job->bulk);
    job->bulk = NULL;
    if (!result)
        result = artfile_count(job->tree, NULL, NULL, &count);
    if (result)
        return job->found.status ? job->found.status : complain_of_library(result);
    int status = repeats_conclude(&job->found, schema);
    if (job->options->mode == MODE_DELETE) {
        job->rows += job->kept - count;
    } else {
        job->rows += count - job->kept;
        job->repeated += job->lines.entries - (count - job->kept);
    }
    end_tree(job);
    return status;
}

static void report(const load *job)
{
    const settings *options = job->options;
    if (job->bad.count)
        message("%s: %s bad row%s written here, and left out", options->rejects,
                count_text(job->bad.count).text, plural(job->bad.count));
    struct stat about;
    bool wanted = progress_is_shown() || options->range_option; /* no input tells its size */
    if (!wanted || stat(options->index, &about))
        return;
    char repeated[64] = "";
    if (job->repeated)
        snprintf(repeated, sizeof repeated, " (%s more repeated a key)",
                 count_text(job->repeated).text);
    message("%s: %s row%s %s%s in %.2f s; the file is %s", options->index,
            count_text(job->rows).text, plural(job->rows),
            options->mode == MODE_DELETE ? "deleted" : "loaded", repeated, progress_seconds(),
            size_text((uint64_t)about.st_size).text);
}

int load_commit(load *job)
{
    int status = rejects_sync(&job->bad);
    if (status)
        return status;
    int result = artfile_commit(job->txn);
    job->txn = NULL;
    if (result == ARTFILE_EXISTS)
        return complain(EXIT_USAGE,
                        "%s: another process created it meanwhile, so nothing was loaded; run "
                        "again, with --append or --replace if the tree is the same",
                        job->options->index);
    if (result)
        return complain_of_library(result);
    load_mode mode = job->options->mode;
    /* The load stands whatever happens here, and later commits give the space back anyway. */
    if ((mode == MODE_REPLACE || mode == MODE_DELETE) && artfile_release_space(job->file))
        message("the change is committed, but its space is not yet given back: %s",
                artfile_error_detail());
    report(job);
    return 0;
}

void load_close(load *job)
{
    if (job->txn)
        artfile_abort(job->txn);
    artfile_close(job->file);
    artfile_schema_free(job->stored);
    end_tree(job);
    rejects_close(&job->bad);
    buffer_free(&job->filled_trees);
}
