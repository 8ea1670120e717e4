/* Creating an index through links and in empty files, and who may read it. */
#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/hooks.h"
#include "ledger.h"
#include "storage/slot.h"

TestSuite(creation, .init = enter_memory_directory, .fini = leave_directory);

static struct stat status_of(const char *path)
{
    struct stat status;
    OK(lstat(path, &status));
    return status;
}

static unsigned mode_of(const char *path)
{
    return status_of(path).st_mode & 07777;
}

Test(creation, follows_a_chain_of_dangling_links)
{
    OK(mkdir("a", 0700) | mkdir("b", 0700));
    OK(symlink("a/link", INDEX) | symlink("../b/real.art", "a/link"));
    for (unsigned way = 0; way < 4; way++) {
        hooks.no_unnamed_files = way & 1;
        artfile *file = ledger_create(INDEX, way & 2 ? ARTFILE_CREATE_ON_COMMIT : 0);
        ledger_commit(file, 2);
        OK(artfile_check_path(file));
        artfile_close(file);
        cr_assert(S_ISLNK(status_of(INDEX).st_mode) && S_ISLNK(status_of("a/link").st_mode));
        cr_assert_eq(ledger_verify_file("b/real.art"), 2);
        OK(unlink("b/real.art"));
    }
    OK(rmdir("b"));
    artfile *file;
    GIVES(ARTFILE_IO, artfile_open(INDEX, ARTFILE_CREATE, &file));
    cr_assert_eq(artfile_error_errno(), ENOENT);
}

Test(creation, does_not_follow_a_strangers_link_in_a_shared_directory)
{
    OK(mkdir("shared", 0700));
    OK(chmod("shared", 01777) | symlink("../victim", "shared/link"));
    if (lchown("shared/link", NOBODY, NOBODY) != 0 || geteuid() == NOBODY)
        cr_skip_test("this needs a second user");
    artfile *file;
    GIVES(ARTFILE_IO, artfile_open("shared/link", ARTFILE_CREATE, &file));
    cr_assert_eq(artfile_error_errno(), EACCES);
    cr_assert_neq(access("victim", F_OK), 0);
}

Test(creation, fills_the_file_that_mkstemp_made)
{
    for (unsigned way = 0; way < 2; way++) {
        char path[] = "index-XXXXXX";
        OK(close(mkstemp(path)));
        ino_t inode = status_of(path).st_ino;
        artfile *file = ledger_create(path, way ? ARTFILE_CREATE_ON_COMMIT : 0);
        ledger_commit(file, 2);
        artfile_close(file);
        cr_assert_eq(ledger_verify_file(path), 2);
        cr_assert(status_of(path).st_ino == inode && mode_of(path) == 0600);
    }
}

static void load_past_memory(artfile *file)
{
    static const uint8_t value[1000];
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk_options options = {.size = sizeof options, .memory = 1 << 20};
    artfile_bulk *bulk;
    OK(artfile_bulk_begin(tree_named(txn, "loaded", ARTFILE_CREATE), &options, &bulk));
    for (uint64_t i = 0; i < 20000; i++)
        OK(artfile_bulk_add(bulk, (artfile_bytes){&i, 8}, (artfile_bytes){value, sizeof value}));
    OK(artfile_bulk_finish(bulk));
    OK(artfile_commit(txn));
}

Test(creation, fills_a_memfd_whose_descriptor_is_then_closed)
{
    char path[64];
    int descriptor = memfd_create("index", 0);
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    artfile *file = ledger_create(path, 0);
    artfile *reader = open_index(path, 0);
    OK(close(descriptor));
    ledger_commit(file, 2);
    cr_assert_eq(creat("another", 0600), descriptor);
    ledger_commit(file, 2);
    load_past_memory(file);
    OK(artfile_check_path(reader));
    artfile_txn *snapshot = begin(reader, 0);
    cr_assert_eq(ledger_verify(snapshot), 4);
    OK(artfile_copy(snapshot, "copy.art"));
    cr_assert_eq(mode_of("copy.art"), 0600);
    artfile_abort(snapshot);
    artfile_close(reader);
    artfile_close(file);
}

Test(creation, racing_creators_share_one_empty_file)
{
    enum { RACERS = 4, ROUNDS = 20 };
    for (int round = 0; round < ROUNDS; round++) {
        OK(close(creat(INDEX, 0600)));
        peer racers[RACERS];
        for (uint64_t i = 0; i < RACERS; i++) {
            racers[i] = split();
            if (racers[i].process)
                continue;
            hear(racers[i]);
            _exit(try_to_fill(open_index(INDEX, ARTFILE_CREATE), NULL, i, 1, 8) != 0);
        }
        for (size_t i = 0; i < RACERS; i++)
            tell(racers[i]);
        for (size_t i = 0; i < RACERS; i++)
            cr_assert_eq(reap(racers[i]), 0);
        artfile_check_report report = {.size = sizeof report};
        OK(artfile_check_file(INDEX, 0, NULL, NULL, &report));
        cr_assert_eq(report.entries, RACERS);
        OK(unlink(INDEX));
    }
}

static void write_whole(const uint8_t *bytes, size_t size)
{
    int descriptor = creat(INDEX, 0600);
    MUST(write(descriptor, bytes, size) == (ssize_t)size && close(descriptor) == 0);
}

/* The header is written last, so a power cut leaves any of the slots' blocks and no header. */
Test(creation, finishes_what_a_power_cut_left_but_overwrites_nothing_else)
{
    static uint8_t whole[EMPTY_INDEX_BYTES], state[EMPTY_INDEX_BYTES];
    artfile *file = open_index("whole.art", ARTFILE_CREATE);
    artfile_close(file);
    MUST(read(open("whole.art", O_RDONLY), whole, sizeof whole) == sizeof whole);
    for (unsigned kept = 0; kept < 1U << SLOT_COUNT; kept++) {
        for (size_t at = BLOCK_BYTES; at < sizeof state; at++)
            state[at] = kept >> (at / BLOCK_BYTES - 1) & 1 ? whole[at] : 0;
        write_whole(state, sizeof state - kept % 3 * BLOCK_BYTES / 2);
        artfile_close(ledger_create(INDEX, 0));
        cr_assert_eq(ledger_verify_file(INDEX), 0);
        state[(size_t)kept * 1601] ^= 0x40;
        write_whole(state, sizeof state);
        cr_assert_lt(artfile_open(INDEX, ARTFILE_CREATE, &file), 0);
        state[(size_t)kept * 1601] ^= 0x40;
    }
}

static void create_with_each_mode(void)
{
    static const unsigned modes[][2] = {{0600, 0600}, {0666, 0644}, {0440, 0440}, {0, 0}};
    OK(chmod(".", 0777));
    if (geteuid() == 0)
        become_nobody();
    umask(022);
    artfile *file;
    for (size_t i = 0; i < 2 * sizeof modes / sizeof *modes; i++) {
        hooks.no_unnamed_files = i % 2;
        OK(artfile_open_mode(INDEX, ARTFILE_CREATE, modes[i / 2][0], &file));
        OK(try_to_fill(file, NULL, 0, 10, 8));
        artfile_close(file);
        MUST(mode_of(INDEX) == modes[i / 2][1]);
        OK(unlink(INDEX));
    }
    GIVES(ARTFILE_INVALID, artfile_open_mode(INDEX, ARTFILE_CREATE, 666, &file));
}

Test(creation, takes_the_callers_mode_less_the_umask)
{
    EXPECT_IN_CHILD(create_with_each_mode);
}

static struct stat copy_of(artfile *file)
{
    artfile_txn *snapshot = begin(file, 0);
    OK(artfile_copy(snapshot, "copy.art"));
    artfile_abort(snapshot);
    struct stat status = status_of("copy.art");
    status.st_mode &= 07777;
    OK(unlink("copy.art"));
    return status;
}

Test(creation, a_copy_has_the_originals_mode_and_its_owner_can_write)
{
    static const unsigned modes[][2] = {{0600, 0600}, {0640, 0640}, {0444, 0644}, {0777, 0644}};
    umask(022);
    artfile *file = ledger_create(INDEX, 0);
    for (size_t i = 0; i < sizeof modes / sizeof *modes; i++) {
        OK(chmod(INDEX, modes[i][0]));
        cr_assert_eq(copy_of(file).st_mode, modes[i][1]);
    }
    artfile_close(file);
}

static void copy_across_groups(void)
{
    enum { GROUP = 1234 };
    umask(0);
    artfile *file = ledger_create(INDEX, 0);
    OK(chmod(".", 0777) | chmod(INDEX, 0640));
    if (geteuid() != 0 || chown(INDEX, 0, GROUP) != 0)
        _exit(NOT_PERMITTED);
    struct stat copy = copy_of(file);
    MUST(copy.st_gid == GROUP && copy.st_mode == 0640);
    become_nobody();
    MUST(copy_of(file).st_mode == 0600);
}

Test(creation, a_copy_gives_the_groups_permissions_to_no_other_group)
{
    EXPECT_IN_CHILD(copy_across_groups);
}

static artfile *create_with_access_list(const char *path, const char *attribute)
{
    /* Version 2; the owner, one user and the mask have access, and the group has none. */
    static const uint32_t list[] = {2,   0x60001, ~0U, 0x40002, NOBODY, 0x4,
                                    ~0U, 0x40010, ~0U, 0x20,    ~0U};
    umask(0);
    artfile_close(ledger_create(INDEX, 0));
    OK(chmod(INDEX, 0640));
    if (setxattr(path, attribute, list, sizeof list, 0) != 0)
        cr_skip_test("the file system has no access lists");
    return open_index(INDEX, 0);
}

Test(creation, a_copy_of_a_file_with_an_access_list_is_private)
{
    artfile *file = create_with_access_list(INDEX, "system.posix_acl_access");
    cr_assert_eq(mode_of(INDEX), 0640);
    cr_assert_eq(copy_of(file).st_mode, 0600);
    artfile_close(file);
}

Test(creation, a_copy_of_a_restricted_file_inherits_no_access_list)
{
    artfile *file = create_with_access_list(".", "system.posix_acl_default");
    artfile_txn *snapshot = begin(file, 0);
    OK(artfile_copy(snapshot, "copy.art"));
    cr_assert_lt(getxattr("copy.art", "system.posix_acl_access", NULL, 0), 0);
    artfile_abort(snapshot);
    artfile_close(file);
}
