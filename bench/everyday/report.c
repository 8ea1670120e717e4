#include "report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/support.h"

typedef struct {
    const char *aspect;
    const char *contestant;
    double value;
} figure;

static bool as_samples;
static figure *figures;
static size_t figure_count;

void report_as_samples(void)
{
    as_samples = true;
}

void report_figure(const char *label, const char *aspect, const char *contestant, double value)
{
    if (as_samples) {
        char *measure = format_text("%s %s", label, aspect);
        sample(measure, contestant, value);
        free(measure);
        return;
    }
    figures = resize(figures, figure_count + 1, sizeof *figures);
    figures[figure_count++] = (figure){aspect, contestant, value};
}

static int compare_series(const figure *a, const figure *b)
{
    int order = strcmp(a->aspect, b->aspect);
    return order ? order : strcmp(a->contestant, b->contestant);
}

static int compare_figures(const void *left, const void *right)
{
    const figure *a = left, *b = right;
    int order = compare_series(a, b);
    return order ? order : (a->value > b->value) - (a->value < b->value);
}

static void print_median(const figure *median, double ours)
{
    if (strcmp(median->aspect, "size") == 0)
        printf("  %s %.1f MiB", median->contestant, median->value / (1 << 20));
    else
        printf("  %s %.3f us", median->contestant, median->value * 1e6);
    if (ours > 0 && strcmp(median->contestant, OUR_SYSTEM_CALLS) != 0)
        printf(" (%.2fx)", median->value / ours);
}

/* "artfile" sorts before its rivals. */
void report_medians(const char *label)
{
    if (figure_count > 0)
        qsort(figures, figure_count, sizeof *figures, compare_figures);
    double ours = 0;
    for (size_t from = 0, to = 0; from < figure_count; from = to) {
        while (to < figure_count && compare_series(&figures[from], &figures[to]) == 0)
            to++;
        const figure *median = &figures[(from + to) / 2];
        if (from == 0 || strcmp(figures[from - 1].aspect, median->aspect) != 0) {
            printf("%-28s %-6s", label, median->aspect);
            ours = 0;
        }
        print_median(median, ours);
        if (strcmp(median->contestant, "artfile") == 0)
            ours = median->value;
        if (to == figure_count || strcmp(figures[to].aspect, median->aspect) != 0)
            putchar('\n');
    }
    figure_count = 0;
    fflush(stdout);
}
