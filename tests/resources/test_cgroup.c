/* Defaults under the limits of a control group. The linker wraps the library's calls, so that it
 * finds /proc and /sys in the scratch directory, has 16 cores, and sees time pass when told to. */
#include <limits.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "support.h"

SUITE(cgroup);

enum { CORES = 16 };

static time_t seconds;
static size_t files_opened, threads_started;

/* The scratch directory is flat. */
static const char *mock_name(const char *path)
{
    static char name[PATH_MAX];
    snprintf(name, sizeof name, "%s", path);
    for (char *slash; (slash = strchr(name, '/'));)
        *slash = '|';
    return name;
}

#if defined(__GLIBC__)
#define __real_fopen __real_fopen64
#define __wrap_fopen __wrap_fopen64
#endif

FILE *__real_fopen(const char *path, const char *mode);
FILE *__wrap_fopen(const char *path, const char *mode);
int __wrap_clock_gettime(clockid_t clock, struct timespec *now);
int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *cores);
int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
int __wrap_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

FILE *__wrap_fopen(const char *path, const char *mode)
{
    files_opened++;
    return __real_fopen(path[0] == '/' ? mock_name(path) : path, mode);
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    (void)clock;
    *now = (struct timespec){.tv_sec = seconds};
    return 0;
}

int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *cores)
{
    (void)process, (void)size;
    CPU_ZERO(cores);
    for (size_t core = 0; core < CORES; core++)
        CPU_SET(core, cores);
    return 0;
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*work)(void *), void *argument)
{
    threads_started++;
    return __real_pthread_create(thread, attributes, work, argument);
}

static void mock(const char *path, const char *text)
{
    write_file(mock_name(path), text, strlen(text));
    seconds++;
}

static size_t machine_memory(void)
{
    return (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
}

#define expect_limits(memory, cores)                                                               \
    (expect_equal(artfile_bulk_default_memory(), (memory) / 2),                                    \
     expect_equal(artfile_bulk_default_threads(), cores))

#define OTHER_MOUNTS                                                                               \
    "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"                                      \
    "23 22 0:21 / /sys/fs/cgroup rw - tmpfs tmpfs rw,mode=755\n"

static void enter_unified_group(const char *line)
{
    mock("/proc/thread-self/cgroup", line);
    mock("/proc/thread-self/mountinfo",
         OTHER_MOUNTS "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n");
}

Test(cgroup, without_limits_the_machine_decides)
{
    expect_limits(machine_memory(), CORES);
    enter_unified_group("0::/job\n");
    mock("/sys/fs/cgroup/job/memory.max", "max\n");
    mock("/sys/fs/cgroup/job/memory.high", "max\n");
    mock("/sys/fs/cgroup/job/cpu.max", "max 100000\n");
    expect_limits(machine_memory(), CORES);
    expect_equal(memory_for_writing(),
                 machine_memory() < 1024 * MB ? machine_memory() / 4 : 256 * MB);
}

Test(cgroup, the_lower_of_high_and_max_counts)
{
    enter_unified_group("0::/job\n");
    mock("/sys/fs/cgroup/job/memory.high", "209715200\n");
    expect_limits(200 * MB, CORES);
    mock("/sys/fs/cgroup/job/memory.max", "314572800\n");
    expect_limits(200 * MB, CORES);
    mock("/sys/fs/cgroup/job/memory.max", "104857600\n");
    expect_limits(100 * MB, CORES);
}

Test(cgroup, a_quota_is_rounded_up_to_whole_cores)
{
    static const struct {
        const char *quota;
        size_t cores;
    } cases[] = {{"1000 100000\n", 1},
                 {"100000 100000\n", 1},
                 {"150000 100000\n", 2},
                 {"150000 50000\n", 3},
                 {"9000000 100000\n", CORES}};
    enter_unified_group("0::/job\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mock("/sys/fs/cgroup/job/cpu.max", cases[i].quota);
        expect_limits(machine_memory(), cases[i].cores);
    }
}

Test(cgroup, ancestors_bind_and_neighbours_do_not)
{
    enter_unified_group("0::/pods/pod:1/job\n");
    mock("/sys/fs/cgroup/pods/memory.high", "104857600\n");
    mock("/sys/fs/cgroup/pods/cpu.max", "800000 100000\n");
    mock("/sys/fs/cgroup/pods/pod:1/cpu.max", "300000 100000\n");
    mock("/sys/fs/cgroup/pods/pod:1/job/cpu.max", "500000 100000\n");
    mock("/sys/fs/cgroup/pods/pod:1/job/memory.max", "209715200\n");
    mock("/sys/fs/cgroup/pods/pod:2/cpu.max", "100000 100000\n");
    expect_limits(100 * MB, 3);
}

Test(cgroup, a_container_with_its_own_namespace_is_limited_at_the_top)
{
    enter_unified_group("0::/\n");
    mock("/sys/fs/cgroup/memory.max", "104857600\n");
    mock("/sys/fs/cgroup/cpu.max", "200000 100000\n");
    expect_limits(100 * MB, 2);
}

Test(cgroup, a_subtree_may_be_mounted_anywhere)
{
    mock("/proc/thread-self/cgroup", "0::/machine\\x2d1/job\n");
    mock(
        "/proc/thread-self/mountinfo", OTHER_MOUNTS
        "30 23 0:26 /machine /other rw - cgroup2 none rw\n"
        "31 23 0:26 /machine\\134x2d1 /run/my\\040groups rw shared:4 master:2 - cgroup2 none rw\n");
    mock("/other/cpu.max", "100000 100000\n");
    mock("/run/my groups/memory.high", "104857600\n");
    mock("/run/my groups/job/cpu.max", "400000 100000\n");
    expect_limits(100 * MB, 4);
}

static void enter_legacy_container(void)
{
    mock("/proc/thread-self/cgroup", "5:cpuset:/elsewhere\n4:cpu,cpuacct:/docker/1f/job\n"
                                     "3:memory:/docker/1f/job\n1:name=systemd:/docker/1f\n0::/\n");
    mock("/proc/thread-self/mountinfo", OTHER_MOUNTS
         "30 23 0:26 / /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset\n"
         "31 23 0:27 /docker/1f /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
         "32 23 0:28 /docker/1f /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n");
    mock("/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    mock("/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    mock("/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
}

Test(cgroup, version_1_in_a_container_that_sees_only_its_subtree)
{
    enter_legacy_container();
    expect_limits(machine_memory(), CORES);
    mock("/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "600000\n");
    mock("/sys/fs/cgroup/memory/memory.limit_in_bytes", "209715200\n");
    expect_limits(200 * MB, 6);
    mock("/sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "25000\n");
    mock("/sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "10000\n");
    mock("/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "104857600\n");
    expect_limits(100 * MB, 3);
}

Test(cgroup, version_1_tells_the_memory_of_ancestors_out_of_sight)
{
    enter_legacy_container();
    mock("/sys/fs/cgroup/memory/job/memory.stat",
         "cache 4096\nhierarchical_memory_limit 104857600\nhierarchical_memsw_limit 8192\n");
    expect_limits(100 * MB, CORES);
}

Test(cgroup, without_a_list_of_mounts_the_usual_places_are_tried)
{
    mock("/proc/thread-self/cgroup", "4:cpuacct,cpu:/job\n0::/job\n");
    mock("/sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "200000\n");
    mock("/sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n");
    mock("/sys/fs/cgroup/job/memory.high", "104857600\n");
    expect_limits(100 * MB, 2);
}

Test(cgroup, malformed_files_set_no_limit)
{
    static const char *const texts[] = {"", "\n", "0\n", "100000 0\n", "-5 7\n", "a b\n", " \n"};
    enter_unified_group("\n:\n0:\n0::\n0::job\n0::/job");
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        mock("/sys/fs/cgroup/job/cpu.max", texts[i]);
        expect_limits(machine_memory(), CORES);
    }
    mock("/proc/thread-self/mountinfo", "\n - cgroup\n1 - cgroup2 x\n1 2 3 /\\ /\\0 - cgroup2 x\n");
    mock("/sys/fs/cgroup/job/cpu.max", "200000 100000");
    expect_limits(machine_memory(), 2);
}

Test(cgroup, limits_are_remembered_once_they_are_out_of_reach)
{
    enter_unified_group("0::/\n");
    mock("/sys/fs/cgroup/memory.max", "104857600\n");
    expect_limits(100 * MB, CORES);
    expect(unlink(mock_name("/proc/thread-self/cgroup")) == 0);
    seconds++;
    expect_limits(100 * MB, CORES);
}

Test(cgroup, asking_again_opens_no_file)
{
    enter_unified_group("0::/\n");
    mock("/sys/fs/cgroup/memory.high", "104857600\n");
    expect_equal(memory_for_writing(), 25 * MB);
    size_t before = files_opened;
    expect_limits(100 * MB, CORES);
    seconds++;
    expect_equal(memory_for_writing(), 25 * MB);
    expect_equal(files_opened, before);
}

static size_t threads_of_a_load(void)
{
    enum { ENTRIES = 200000 };
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk *bulk;
    threads_started = 0;
    expect_ok(artfile_bulk_begin(open_tree(txn, NULL, 0), NULL, &bulk));
    for (uint64_t i = 0; i < ENTRIES; i++)
        expect_ok(artfile_bulk_add(bulk, number(i * 7919 % ENTRIES), number(i)));
    expect_ok(artfile_bulk_finish(bulk));
    artfile_abort(txn);
    artfile_close(file);
    return threads_started;
}

Test(cgroup, a_load_with_the_quota_of_one_core_starts_no_thread)
{
    enter_unified_group("0::/\n");
    expect_between(threads_of_a_load(), 1, SIZE_MAX);
    mock("/sys/fs/cgroup/cpu.max", "50000 100000\n");
    expect_equal(threads_of_a_load(), 0);
}
