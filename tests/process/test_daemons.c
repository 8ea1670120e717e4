/* A handle goes on working whatever its process gives up after opening it. */
#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "ledger.h"

TestSuite(daemons, .init = enter_memory_directory, .fini = leave_directory);

static void enter_jail(void)
{
    if (geteuid() != 0)
        leave_namespaces(CLONE_NEWNS);
    if (chroot("jail") != 0)
        _exit(NOT_PERMITTED);
    OK(chdir("/"));
}

static void use_up_descriptors(void)
{
    OK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){100, 100}));
    while (dup(STDERR_FILENO) >= 0)
        continue;
    MUST(errno == EMFILE);
}

static void (*give_up)(void);
static unsigned open_flags;

static void use_every_way(artfile *file)
{
    MUST(ledger_commit(file, 20) == 20);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk *bulk;
    OK(artfile_bulk_begin(tree_named(txn, "loaded", ARTFILE_CREATE), NULL, &bulk));
    OK(artfile_bulk_add(bulk, (artfile_bytes){"k", 1}, (artfile_bytes){"v", 1}));
    OK(artfile_bulk_finish(bulk));
    OK(artfile_commit(txn));
    OK(artfile_sync(file));
    OK(artfile_compact(file, 0, NULL));
    OK(artfile_check_path(file));
    txn = begin(file, 0);
    MUST(ledger_verify(txn) == 20);
    artfile_abort(txn);
    artfile_close(file);
}

static void open_then_give_up(void)
{
    artfile *file = open_index(INDEX, open_flags);
    give_up();
    use_every_way(file);
}

static void open_fork_then_give_up(void)
{
    artfile *file = open_index(INDEX, open_flags);
    peer child = split();
    if (child.process)
        _exit(reap(child));
    give_up();
    use_every_way(file);
}

/* The index is at its first commit, where a writer also has to sync the directory. */
static void expect_to_survive(void (*change)(void))
{
    give_up = change;
    umask(077);
    mkdir("jail", 0755);
    for (unsigned way = 0; way < 4; way++) {
        open_flags = ARTFILE_WRITE | (way & 1 ? ARTFILE_NO_SYNC : 0);
        artfile_close(ledger_create(INDEX, 0));
        EXPECT_IN_CHILD(way & 2 ? open_fork_then_give_up : open_then_give_up);
        cr_assert_eq(ledger_verify_file(INDEX), 20);
        OK(unlink(INDEX));
    }
}

Test(daemons, write_after_setuid)
{
    expect_to_survive(become_nobody);
}

Test(daemons, write_after_chroot)
{
    expect_to_survive(enter_jail);
}

Test(daemons, write_at_the_descriptor_limit)
{
    expect_to_survive(use_up_descriptors);
}

static void publish_at_the_limit(void)
{
    artfile *file = open_index(INDEX, ARTFILE_CREATE_ON_COMMIT);
    use_up_descriptors();
    OK(try_to_fill(file, NULL, 0, 10, 8));
}

static void publish_in_jail(void)
{
    if (geteuid() != 0)
        _exit(NOT_PERMITTED);
    artfile *file = open_index(INDEX, ARTFILE_CREATE_ON_COMMIT);
    enter_jail();
    OK(try_to_fill(file, NULL, 0, 10, 8));
}

Test(daemons, a_new_index_gets_its_name_all_the_same)
{
    OK(mkdir("jail", 0755));
    EXPECT_IN_CHILD(publish_at_the_limit);
    OK(unlink(INDEX));
    EXPECT_IN_CHILD(publish_in_jail);
    OK(artfile_check_file(INDEX, 0, NULL, NULL, NULL));
}

static void meet_a_namesake_in_jail(void)
{
    artfile *file = ledger_create(INDEX, 0);
    int outside = open(".", O_RDONLY);
    char path[4096];
    MUST(getcwd(path, sizeof path));
    enter_jail();
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        OK(mkdir(path, 0700));
    }
    MUST(mkdir(path, 0700) == 0 && chdir(path) == 0 && creat(INDEX, 0600) >= 0);
    MUST(ledger_commit(file, 1) == 1);
    OK(unlinkat(outside, INDEX, 0));
    GIVES(ARTFILE_REPLACED, artfile_check_path(file));
}

Test(daemons, the_same_path_in_the_jail_is_no_replacement_but_deleting_is)
{
    OK(mkdir("jail", 0755));
    EXPECT_IN_CHILD(meet_a_namesake_in_jail);
}

static void *create_without_main(void *unused)
{
    (void)unused;
    char link[1];
    while (readlink("/proc/self/cwd", link, sizeof link) >= 0) /* until main is gone */
        sched_yield();
    artfile *file = ledger_create(INDEX, 0);
    OK(artfile_copy(begin(file, 0), "copy.art"));
    _exit(ledger_commit(file, 3) != 3);
}

static void leave_main(void)
{
    pthread_t thread;
    OK(pthread_create(&thread, NULL, create_without_main, NULL));
    syscall(SYS_exit, 0); /* what pthread_exit ends with, without unwinding Criterion's frames */
}

Test(daemons, create_after_the_main_thread_has_exited)
{
    EXPECT_IN_CHILD(leave_main);
    cr_assert_eq(ledger_verify_file(INDEX), 3);
    cr_assert_eq(ledger_verify_file("copy.art"), 0);
}
