#include "contest.h"

#include <stdlib.h>

#include "folder.h"
#include "report.h"
#include "system_calls.h"

enum { READS_PER_WRITE = 10 };

typedef struct {
    field *field;
    const workload *work;
    const char *label;
    store_options options;
    lane lanes[MOST_LANES];
    size_t lane_count;
} contest;

size_t contest_inserts(const workload *work, size_t rounds)
{
    return workload_inserts(work) * (work->fresh ? 1 : rounds + 1);
}

static void plan_lanes(contest *self)
{
    const workload *work = self->work;
    model *expected = &self->field->expected;
    size_t threads = larger(work->threads, 1);
    self->lane_count = threads + work->reader_beside;
    for (size_t i = 0; i < threads; i++)
        self->lanes[i] = (lane){.calls = plan_round(expected, work, i, self->lane_count)};
    if (work->reader_beside) {
        workload reading = {.mix[WORK_GET] = 1,
                            .operations = READS_PER_WRITE * work->operations,
                            .per_transaction = 1};
        self->lanes[threads] = (lane){
            .calls = plan_round(expected, &reading, threads, self->lane_count), .repeats = true};
    }
    if (work->report == REPORT_LATENCY)
        self->lanes[0].latencies = zeroed(self->lanes[0].calls.transactions, sizeof(double));
}

static void free_lanes(contest *self)
{
    for (size_t i = 0; i < self->lane_count; i++) {
        script_free(&self->lanes[i].calls);
        free(self->lanes[i].latencies);
    }
}

/* From the first start to the last stop, over all their operations. */
static double seconds_per_operation(const lane *lanes, size_t count)
{
    double start = lanes->start, stop = lanes->stop;
    size_t operations = 0;
    for (const lane *each = lanes; each < lanes + count; each++) {
        start = each->start < start ? each->start : start;
        stop = each->stop > stop ? each->stop : stop;
        operations += each->operations;
    }
    return (stop - start) / (double)operations;
}

static int compare_seconds(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static void report_latencies(const contest *self, const char *name)
{
    double *latencies = self->lanes[0].latencies;
    size_t count = self->lanes[0].calls.transactions;
    qsort(latencies, count, sizeof *latencies, compare_seconds);
    report_figure(self->label, "median", name, latencies[count / 2]);
    report_figure(self->label, "p99.9", name, latencies[(count - 1) * 999 / 1000]);
    report_figure(self->label, "worst", name, latencies[count - 1]);
}

static void report_turn(const contest *self, const char *name)
{
    if (self->work->report == REPORT_LATENCY) {
        report_latencies(self, name);
    } else if (self->work->reader_beside) {
        report_figure(self->label, "writer", name, seconds_per_operation(&self->lanes[0], 1));
        report_figure(self->label, "reader", name, seconds_per_operation(&self->lanes[1], 1));
    } else if (self->work->report == REPORT_TIME) {
        report_figure(self->label, "time", name,
                      seconds_per_operation(self->lanes, self->lane_count));
    }
}

static bool has_system_calls_timed(const workload *work, const entrant *runner)
{
    return runner->kind == &artfile_store && (workload_writes(work) || work->always_writes) &&
           work->threads <= 1 && work->report == REPORT_TIME;
}

/* A file that will not leave the page cache is still read and checked, but gives no figure. */
static void take_turn(contest *self, entrant *runner, bool counts)
{
    if (self->work->always_writes && runner->kind->is_basic)
        return;
    if (self->work->cold) {
        entrant_close(runner);
        counts &= folder_uncache(runner->folder);
        entrant_open(runner, &self->options);
    }
    bool times_calls = counts && has_system_calls_timed(self->work, runner);
    if (times_calls)
        system_calls_start();
    play(runner->kind, runner->store, self->lanes, self->lane_count, self->label);
    if (times_calls)
        report_figure(self->label, self->work->reader_beside ? "writer" : "time", OUR_SYSTEM_CALLS,
                      system_calls_stop() / (double)self->lanes[0].operations);
    if (counts)
        report_turn(self, runner->kind->name);
}

/* Many rounds of inserts or of deletes would leave an index of quite another size. */
static void restore_size(field *all)
{
    size_t stored = model_count(&all->expected), wanted = all->expected.data.entries;
    if (all->expected.data.order != ORDER_RANDOM ||
        larger(stored, wanted) - smaller(stored, wanted) <= wanted / 4)
        return;
    script calls = plan_resize(&all->expected, wanted);
    for (size_t i = 0; i < all->count; i++)
        entrant_play(&all->entrants[i], &calls, "the changes between rounds");
    script_free(&calls);
}

static void report_sizes(const contest *self)
{
    const field *all = self->field;
    for (const entrant *each = all->entrants; each < all->entrants + all->count; each++)
        report_figure(self->label, "size", each->kind->name, folder_disk_use(each->folder));
}

static void prepare_field(contest *self)
{
    field *all = self->field;
    bool is_new = all->count > 0 && !all->entrants[0].store;
    for (size_t i = 0; is_new && i < all->count; i++)
        entrant_build(&all->entrants[i], all);
    if (is_new || all->options.durable != self->options.durable ||
        all->options.verifies != self->options.verifies || all->options.cold != self->options.cold)
        field_reopen(all, &self->options, "the first contents");
}

/* Round 0 lets each store settle to this kind of work. */
static void run_on_kept_files(contest *self, size_t rounds, const char *final_check)
{
    field *all = self->field;
    prepare_field(self);
    for (size_t round = self->work->cold; round <= rounds; round++) {
        restore_size(all);
        plan_lanes(self);
        for (size_t place = 0; place < all->count; place++)
            take_turn(self, &all->entrants[turn_of(round, place, all->count)], round > 0);
        free_lanes(self);
    }
    if (self->work->report == REPORT_SIZE)
        report_sizes(self);
    if (workload_writes(self->work) || self->work->always_writes)
        field_reopen(all, &self->options, final_check);
}

static void run_on_fresh_files(contest *self, size_t rounds, const char *final_check)
{
    field *all = self->field;
    script before = plan_check(&all->expected);
    plan_lanes(self);
    script after = plan_check(&all->expected);
    for (size_t turn = 0; turn < rounds * all->count; turn++) {
        entrant *runner = &all->entrants[turn_of(turn / all->count, turn, all->count)];
        entrant_build(runner, all);
        entrant_open(runner, &self->options);
        entrant_play(runner, &before, "the first contents");
        take_turn(self, runner, true);
        entrant_play(runner, &after, final_check);
        entrant_close(runner);
        folder_remove(runner->folder);
    }
    free_lanes(self);
    script_free(&before);
    script_free(&after);
}

void run_contest(field *all, const workload *work, size_t rounds, const char *label)
{
    contest self = {.field = all, .work = work, .label = label, .options = all->options};
    self.options.durable = work->durable;
    self.options.verifies = work->verifies;
    self.options.cold = work->cold;
    char *final_check = format_text("the final contents of %s", label);
    if (work->fresh)
        run_on_fresh_files(&self, rounds, final_check);
    else
        run_on_kept_files(&self, rounds, final_check);
    free(final_check);
    report_medians(label);
}
