/* Files that change beneath the page cache's history: restored backups, and overlayfs. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "format/format.h"
#include "ledger.h"

enum { DURABLE_KEYS = 1000, UNSYNCED_KEYS = 20000, VALUE_SIZE = 20 };

TestSuite(restoring, .init = enter_disk_directory, .fini = leave_directory);

typedef struct {
    uint8_t *bytes;
    size_t size;
} backup;

/* As a snapshot of the block device would have it: without a block that was not yet written. */
static backup take_backup(bool lacks_a_block)
{
    backup taken = {malloc(file_length(INDEX)), file_length(INDEX)};
    int descriptor = open(INDEX, O_RDONLY);
    MUST(read(descriptor, taken.bytes, taken.size) == (ssize_t)taken.size);
    close(descriptor);
    if (lacks_a_block)
        memset(taken.bytes + taken.size / 2 / BLOCK_BYTES * BLOCK_BYTES, 0, BLOCK_BYTES);
    return taken;
}

static void restore(backup taken, const char *path, int flags)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | flags, 0600);
    MUST(write(descriptor, taken.bytes, taken.size) == (ssize_t)taken.size);
    close(descriptor);
}

static artfile *commit_without_sync(void)
{
    artfile *file = open_index(INDEX, ARTFILE_CREATE | ARTFILE_NO_SYNC);
    OK(try_to_fill(file, NULL, 0, DURABLE_KEYS, VALUE_SIZE));
    OK(artfile_sync(file));
    OK(try_to_fill(file, NULL, 0, UNSYNCED_KEYS, VALUE_SIZE));
    return file;
}

static uint64_t count_keys(const char *path, unsigned flags, bool reads_all)
{
    artfile *file = open_index(path, flags);
    artfile_txn *txn = begin(file, flags & ARTFILE_WRITE);
    artfile_tree *tree = tree_named(txn, NULL, 0);
    uint64_t count;
    OK(artfile_count(tree, NULL, NULL, &count));
    for (uint64_t i = 0; reads_all && i < count; i++) {
        uint8_t room[8];
        artfile_bytes value;
        OK(artfile_get(tree, number_key(i, room), &value));
        MUST(value.size == VALUE_SIZE && *(const uint8_t *)value.data == (uint8_t)i);
    }
    artfile_abort(txn);
    artfile_close(file);
    return count;
}

static void expect_keys(const char *path, uint64_t count)
{
    artfile_check_report report = {.size = sizeof report};
    cr_assert_eq(count_keys(path, 0, true), count);
    cr_assert_eq(count_keys(path, ARTFILE_IMMUTABLE, true), count);
    OK(artfile_check_file(path, 0, NULL, NULL, &report));
    cr_assert_eq(report.entries, count);
    cr_assert_eq(count_keys(path, ARTFILE_WRITE | ARTFILE_NO_SYNC, true), count);
}

Test(restoring, an_unsynced_commit_counts_only_if_the_backup_has_it_whole)
{
    artfile *file = commit_without_sync();
    backup backups[] = {take_backup(false), take_backup(true)};
    artfile_close(file);
    for (size_t i = 0; i < 2; i++) {
        uint64_t expected = i ? DURABLE_KEYS : UNSYNCED_KEYS;
        restore(backups[i], INDEX, 0); /* as dd conv=notrunc and rsync --inplace do */
        expect_keys(INDEX, expected);
        restore(backups[i], INDEX, O_TRUNC);
        expect_keys(INDEX, expected);
        OK(unlink(INDEX)); /* ext4 gives the inode's number out again */
        restore(backups[i], INDEX, 0);
        expect_keys(INDEX, expected);
        restore(backups[i], "other.art", O_TRUNC);
        expect_keys("other.art", expected);
        free(backups[i].bytes);
    }
}

Test(restoring, no_other_lock_vouches_for_it)
{
    artfile *file = commit_without_sync();
    backup taken = take_backup(true);
    artfile_close(file);
    file = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    restore(taken, INDEX, 0);
    cr_assert_eq(count_keys(INDEX, 0, true), DURABLE_KEYS);
    artfile_close(file);

    int descriptor = open(INDEX, O_RDWR);
    OK(fcntl(descriptor, F_OFD_SETLK,
             &(struct flock){.l_type = F_WRLCK, .l_len = LOCK_WRITER_BYTE}));
    cr_assert_eq(count_keys(INDEX, 0, true), DURABLE_KEYS);
    close(descriptor);
    free(taken.bytes);
}

/* The damage shows whether the commit was verified. */
Test(restoring, a_living_writer_spares_readers_the_verifying_and_a_dead_one_does_not)
{
    peer writer = split();
    if (!writer.process) {
        commit_without_sync();
        tell(writer);
        wait_for_ever();
    }
    hear(writer);
    backup taken = take_backup(true);
    restore(taken, INDEX, 0);
    cr_assert_eq(count_keys(INDEX, 0, false), UNSYNCED_KEYS);
    kill_child(writer);
    cr_assert_eq(count_keys(INDEX, 0, true), DURABLE_KEYS);
    free(taken.bytes);
}

static void write_through_an_overlay(void)
{
    leave_namespaces(CLONE_NEWNS);
    if (mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) != 0 ||
        mount("artfile", "layers", "tmpfs", 0, NULL) != 0)
        _exit(NOT_PERMITTED);
    OK(chdir("layers"));
    OK(mkdir("image", 0700) | mkdir("changes", 0700) | mkdir("work", 0700) | mkdir("root", 0700));
    artfile_close(ledger_create("image/0.art", 0));
    artfile_close(ledger_create("image/1.art", 0));
    if (mount("artfile", "root", "overlay", 0, "lowerdir=image,upperdir=changes,workdir=work") != 0)
        _exit(NOT_PERMITTED);
    for (int unsynced = 0; unsynced < 2; unsynced++) {
        const char *path = unsynced ? "root/1.art" : "root/0.art";
        artfile *reader = open_index(path, 0);
        artfile_txn *snapshot = begin(reader, 0);
        OK(artfile_check_path(reader));
        artfile *writer = open_index(path, ARTFILE_WRITE | (unsynced ? ARTFILE_NO_SYNC : 0));
        ledger_commit(writer, 1);
        GIVES(ARTFILE_REPLACED, artfile_check_path(reader));
        MUST(ledger_verify(snapshot) == 0);
        reader = open_index(path, 0);
        ledger_commit(writer, 1);
        OK(artfile_check_path(reader) | artfile_check_path(writer));
        MUST(ledger_verify(begin(reader, 0)) == 2);
    }
}

Test(restoring, a_reader_on_overlayfs_is_told_to_reopen_after_the_first_commit)
{
    OK(mkdir("layers", 0700));
    EXPECT_IN_CHILD(write_through_an_overlay);
}

Test(restoring, a_busy_writer_is_not_taken_for_a_copy)
{
    artfile *file = ledger_create(INDEX, ARTFILE_NO_SYNC);
    artfile *reader = open_index(INDEX, 0);
    peer writer = split();
    if (!writer.process)
        _exit(ledger_commit(file, 1000) != 1000);
    while (is_running(writer))
        OK(artfile_check_path(reader));
    cr_assert_eq(reap(writer), 0);
    artfile_close(reader);
    artfile_close(file);
}
