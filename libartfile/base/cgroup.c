/*
 * /proc/thread-self/cgroup names the process's group in each hierarchy, and
 * /proc/thread-self/mountinfo says where that group's directory is. A container often has only a
 * subtree mounted, so the two paths can differ at both ends.
 */
#include "base/cgroup.h"

#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/bytes.h"
#include "base/cancel.h"

/* Gives SIZE_MAX for "max", "-1" and anything else that is not a positive number. */
static size_t parse_limit(const char *text)
{
    size_t number = text[0] >= '0' && text[0] <= '9' ? strtoull(text, NULL, 10) : 0;
    return number ? number : SIZE_MAX;
}

/* The number after the first `label` in a group's file. An empty label gives the first number. */
static size_t read_limit(const char *directory, const char *name, const char *label)
{
    char text[PATH_MAX];
    int length = snprintf(text, sizeof text, "%s/%s", directory, name);
    FILE *file = (size_t)length < sizeof text ? fopen(text, "re") : NULL;
    if (!file)
        return SIZE_MAX;
    const char *found = NULL;
    while (!found && fgets(text, sizeof text, file))
        found = strstr(text, label);
    (void)fclose(file);
    return found ? parse_limit(found + strlen(label)) : SIZE_MAX;
}

static void limit_memory(cgroup_limits *limits, size_t bytes)
{
    limits->memory = smaller(limits->memory, bytes);
}

static void limit_cores(cgroup_limits *limits, size_t quota, size_t period)
{
    if (period != SIZE_MAX)
        limits->cores = smaller(limits->cores, (quota - 1) / period + 1);
}

static void read_unified(const char *directory, cgroup_limits *limits)
{
    limit_memory(limits, read_limit(directory, "memory.max", ""));
    limit_memory(limits, read_limit(directory, "memory.high", ""));
    size_t quota = read_limit(directory, "cpu.max", "");
    if (quota != SIZE_MAX)
        limit_cores(limits, quota, read_limit(directory, "cpu.max", " "));
}

static void read_legacy_memory(const char *directory, cgroup_limits *limits)
{
    limit_memory(limits, read_limit(directory, "memory.limit_in_bytes", ""));
}

/* Only this tells of the ancestors that are not mounted. */
static void read_legacy_inherited_memory(const char *directory, cgroup_limits *limits)
{
    limit_memory(limits, read_limit(directory, "memory.stat", "hierarchical_memory_limit "));
}

static void read_legacy_cpu(const char *directory, cgroup_limits *limits)
{
    size_t quota = read_limit(directory, "cpu.cfs_quota_us", "");
    if (quota != SIZE_MAX)
        limit_cores(limits, quota, read_limit(directory, "cpu.cfs_period_us", ""));
}

typedef struct {
    const char *controller; /* empty in version 2 */
    const char *usual_mount;
    void (*read_group)(const char *directory, cgroup_limits *limits);
    void (*read_inherited)(const char *directory, cgroup_limits *limits); /* may be NULL */
} hierarchy;

enum { HIERARCHIES = 3 };

static const hierarchy hierarchies[HIERARCHIES] = {
    {"", "/sys/fs/cgroup", read_unified, NULL},
    {"memory", "/sys/fs/cgroup/memory", read_legacy_memory, read_legacy_inherited_memory},
    {"cpu", "/sys/fs/cgroup/cpu", read_legacy_cpu, NULL},
};

/* A group is bound by each of its ancestors too. `below` is its path from the mount point. */
static void read_upward(const hierarchy *kind, const char *mount, const char *below,
                        cgroup_limits *limits)
{
    char directory[PATH_MAX];
    int length = snprintf(directory, sizeof directory, "%s%s", mount, below[1] ? below : "");
    if ((size_t)length >= sizeof directory)
        return;
    if (kind->read_inherited)
        kind->read_inherited(directory, limits);
    kind->read_group(directory, limits);
    for (char *slash; (slash = strrchr(directory + strlen(mount), '/'));) {
        *slash = '\0';
        kind->read_group(directory, limits);
    }
}

static bool list_has(const char *list, const char *word)
{
    for (;; list++) {
        size_t size = strcspn(list, ",");
        if (size == strlen(word) && memcmp(list, word, size) == 0)
            return true;
        list += size;
        if (!*list)
            return false;
    }
}

/* What is known of the process's group in each hierarchy. */
typedef struct {
    char *groups[HIERARCHIES]; /* NULL where it has none */
    bool is_mounted[HIERARCHIES];
    cgroup_limits limits;
} cgroup_reader;

/* "NUMBER:CONTROLLERS:GROUP" */
static void note_group(cgroup_reader *self, char *line)
{
    (void)strsep(&line, ":");
    const char *controllers = strsep(&line, ":");
    for (size_t i = 0; line && line[0] == '/' && i < HIERARCHIES; i++)
        if (!self->groups[i] && list_has(controllers, hierarchies[i].controller))
            self->groups[i] = strdup(line);
}

/* mountinfo writes a space or a backslash as a backslash and three octal digits. */
static char *unescape(char *path)
{
    char *to = path;
    for (const char *from = path; *from; to++) {
        bool is_escape = from[0] == '\\' && strspn(from + 1, "01234567") >= 3;
        *to = *from;
        if (is_escape)
            *to = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 | (from[3] - '0'));
        from += is_escape ? 4 : 1;
    }
    *to = '\0';
    return path;
}

/* The path from `top` down to `group`, or NULL if the group is elsewhere. */
static const char *path_below(const char *top, const char *group)
{
    size_t size = strcmp(top, "/") == 0 ? 0 : strlen(top);
    if (strncmp(group, top, size) != 0)
        return NULL;
    if (group[size] == '\0')
        return "/";
    return group[size] == '/' ? group + size : NULL;
}

/* "ID PARENT DEVICE TOP MOUNT ... - TYPE SOURCE OPTIONS" */
static void note_mount(cgroup_reader *self, char *line)
{
    enum { TOP = 3, MOUNT, FIELDS };
    const char *type = strstr(line, " - cgroup");
    if (!type)
        return;
    bool is_unified = type[strlen(" - cgroup")] == '2';
    const char *controllers = is_unified ? "" : strrchr(type, ' ') + 1;
    char *fields[FIELDS];
    for (size_t i = 0; i < FIELDS; i++)
        fields[i] = strsep(&line, " ");
    if (!line)
        return;
    const char *top = unescape(fields[TOP]);
    const char *mount = unescape(fields[MOUNT]);
    for (size_t i = 0; i < HIERARCHIES; i++) {
        const char *below = self->groups[i] ? path_below(top, self->groups[i]) : NULL;
        if (below && list_has(controllers, hierarchies[i].controller)) {
            read_upward(&hierarchies[i], mount, below, &self->limits);
            self->is_mounted[i] = true;
        }
    }
}

static bool read_lines(const char *path, void (*note)(cgroup_reader *self, char *line),
                       cgroup_reader *self)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, file) > 0;) {
        line[strcspn(line, "\n")] = '\0';
        note(self, line);
    }
    free(line);
    (void)fclose(file);
    return true;
}

/* /proc/self would say nothing once the main thread has called pthread_exit. */
static bool read_limits(cgroup_limits *limits)
{
    cgroup_reader self = {.limits = {SIZE_MAX, SIZE_MAX}};
    if (!read_lines("/proc/thread-self/cgroup", note_group, &self))
        return false;
    (void)read_lines("/proc/thread-self/mountinfo", note_mount, &self);
    for (size_t i = 0; i < HIERARCHIES; i++) {
        if (self.groups[i] && !self.is_mounted[i])
            read_upward(&hierarchies[i], hierarchies[i].usual_mount, self.groups[i], &self.limits);
        free(self.groups[i]);
    }
    *limits = self.limits;
    return true;
}

/* There is no lock, which a fork could leave held. Threads that race each store a true answer. */
cgroup_limits cgroup_current_limits(void)
{
    static _Atomic size_t memory = SIZE_MAX, cores = SIZE_MAX;
    static _Atomic time_t second_read = -1;
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    if (now.tv_sec != second_read) {
        DEFER_CANCELLATION;
        cgroup_limits limits;
        if (read_limits(&limits)) {
            memory = limits.memory;
            cores = limits.cores;
        }
        second_read = now.tv_sec;
    }
    return (cgroup_limits){memory, cores};
}
