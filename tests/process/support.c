#include "support.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <grp.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/hooks.h"
#include "format/format.h"

static char directory[PATH_MAX];

void check_that(bool holds, const char *text, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: not true: %s (errno %d)\n", file, line, text, errno);
    abort();
}

void check_result(int expected, int result, const char *text, const char *file, int line)
{
    if (result == expected)
        return;
    fprintf(stderr, "%s:%d: %s gave %d, not %d; last error: %s\n", file, line, text, result,
            expected, artfile_error_detail());
    abort();
}

static void enter_directory(const char *parent)
{
    snprintf(directory, sizeof directory, "%s/artfile-process-XXXXXX", parent);
    MUST(mkdtemp(directory) && chdir(directory) == 0);
    hooks.segment_shift = MIN_SEGMENT_SHIFT;
}

void enter_disk_directory(void)
{
    enter_directory("/tmp");
}

void enter_memory_directory(void)
{
    enter_directory(access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

void leave_directory(void)
{
    MUST(chdir("/") == 0 && nftw(directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS) == 0);
}

artfile *open_index(const char *path, unsigned flags)
{
    artfile *file;
    OK(artfile_open(path, flags, &file));
    return file;
}

artfile_txn *begin(artfile *file, unsigned flags)
{
    artfile_txn *txn;
    OK(artfile_begin(file, flags, &txn));
    return txn;
}

artfile_tree *tree_named(artfile_txn *txn, const char *name, unsigned flags)
{
    artfile_tree *tree;
    OK(artfile_tree_open(txn, name, flags, &tree));
    return tree;
}

static struct stat status_of(const char *path)
{
    struct stat status;
    OK(stat(path, &status));
    return status;
}

uint64_t file_length(const char *path)
{
    return (uint64_t)status_of(path).st_size;
}

uint64_t disk_use(const char *path)
{
    return (uint64_t)status_of(path).st_blocks * 512;
}

bool is_pinned(const char *path, uint64_t txn)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = LOCK_PIN_BASE + (int64_t)txn, .l_len = 1};
    int descriptor = open(path, O_RDONLY);
    OK(fcntl(descriptor, F_OFD_GETLK, &lock));
    close(descriptor);
    return lock.l_type != F_UNLCK;
}

artfile_bytes number_key(uint64_t number, uint8_t room[8])
{
    for (int i = 0; i < 8; i++)
        room[i] = (uint8_t)(number >> (56 - 8 * i));
    return (artfile_bytes){room, 8};
}

int try_to_fill(artfile *file, const char *tree, uint64_t first, uint64_t count, size_t size)
{
    artfile_txn *txn;
    int result = artfile_begin(file, ARTFILE_WRITE, &txn);
    if (result)
        return result;
    artfile_tree *filled;
    result = artfile_tree_open(txn, tree, ARTFILE_CREATE, &filled);
    uint8_t *value = malloc(size);
    MUST(value);
    for (uint64_t number = first; result == 0 && number < first + count; number++) {
        uint8_t room[8];
        memset(value, (uint8_t)number, size);
        result = artfile_put(filled, number_key(number, room), (artfile_bytes){value, size}, 0);
    }
    free(value);
    if (result == 0)
        return artfile_commit(txn);
    artfile_abort(txn);
    return result;
}

peer split(void)
{
    int sockets[2];
    OK(socketpair(AF_UNIX, SOCK_STREAM, 0, sockets));
    pid_t process = fork();
    MUST(process >= 0);
    if (process == 0)
        OK(prctl(PR_SET_PDEATHSIG, SIGKILL));
    close(sockets[process != 0]);
    return (peer){process, sockets[process == 0]};
}

void tell(peer other)
{
    MUST(send(other.socket, "", 1, MSG_NOSIGNAL) == 1);
}

void hear(peer other)
{
    char word;
    MUST(TEMP_FAILURE_RETRY(read(other.socket, &word, 1)) == 1);
}

void wait_for_ever(void)
{
    for (;;)
        pause();
}

int reap(peer child)
{
    int status;
    MUST(TEMP_FAILURE_RETRY(waitpid(child.process, &status, 0)) == child.process);
    close(child.socket);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

int run_in_child(void (*scenario)(void))
{
    peer child = split();
    if (child.process)
        return reap(child);
    scenario();
    _exit(0);
}

bool is_running(peer child)
{
    siginfo_t ended = {0};
    OK(waitid(P_PID, (id_t)child.process, &ended, WEXITED | WNOHANG | WNOWAIT));
    return ended.si_pid == 0;
}

void kill_child(peer child)
{
    OK(kill(child.process, SIGKILL));
    GIVES(-SIGKILL, reap(child));
}

void *shared_memory(size_t size)
{
    void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    MUST(bytes != MAP_FAILED);
    return bytes;
}

static bool write_setting(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    return file && fputs(text, file) >= 0 && fclose(file) == 0;
}

static bool keep_id(const char *path, unsigned id)
{
    char map[64];
    snprintf(map, sizeof map, "%u %u 1", id, id);
    return write_setting(path, map);
}

void leave_namespaces(int flags)
{
    uid_t user = geteuid();
    gid_t group = getegid();
    if (unshare(flags) == 0)
        return;
    if (unshare(flags | CLONE_NEWUSER) != 0 || !write_setting("/proc/self/setgroups", "deny") ||
        !keep_id("/proc/self/uid_map", user) || !keep_id("/proc/self/gid_map", group))
        _exit(NOT_PERMITTED);
}

void become_nobody(void)
{
    if (setgroups(0, NULL) != 0 || setgid(NOBODY) != 0 || setuid(NOBODY) != 0)
        _exit(NOT_PERMITTED);
}
