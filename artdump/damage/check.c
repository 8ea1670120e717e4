/* --check: runs the library's check, and reports each finding and the totals. */
#include "damage/check.h"

#include <inttypes.h>

#include "cli/message.h"
#include "cli/size.h"
#include "damage/finding.h"

typedef struct {
    const dump_request *request;
    output *out;
    uint64_t faults_of_tags;
} checking;

static int tell(void *context, const artfile_finding *finding)
{
    checking *self = context;
    self->faults_of_tags +=
        finding->kind == ARTFILE_FINDING_FAULT && finding->part == ARTFILE_PART_TAG;
    if (self->request->format == FORMAT_JSONL)
        finding_write_json(finding, self->out);
    else
        finding_tell(self->request->index, finding);
    return 0;
}

int check_run(const dump_request *request, output *out)
{
    checking self = {.request = request, .out = out};
    artfile_check_report report = {.size = sizeof report};
    int result = artfile_check_file(request->index, 0, tell, &self, &report);
    if (result != 0 && result != ARTFILE_DAMAGED && result != ARTFILE_COLLATION)
        return complain_of_library(result);
    if (request->format == FORMAT_JSONL)
        output_printf(out, "{\"faults\":%" PRIu64 ",\"trees\":%" PRIu64 ",\"rows\":%" PRIu64 "}\n",
                      report.faults, report.trees, report.entries);
    else if (result == 0)
        output_printf(out, "ok: %s %s in %s %s\n", count_text(report.entries).text,
                      rows_word(report.entries), count_text(report.trees).text,
                      report.trees == 1 ? "tree" : "trees");
    if (result == 0)
        return 0;
    if (result == ARTFILE_COLLATION)
        return complain_of_library(result);
    const char *remedy = self.faults_of_tags == report.faults
                             ? "artdump --salvage --at NAME writes out what can be read of a tag, "
                               "and artload --untag NAME removes it"
                             : "artdump --salvage writes out what can be read";
    return complain(EXIT_DAMAGED, "%s: %s %s; %s", request->index, count_text(report.faults).text,
                    report.faults == 1 ? "fault" : "faults", remedy);
}
