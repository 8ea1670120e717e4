/* A transaction for every lookup: its time, and its system calls as the kernel reports them. */
#include <errno.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include "parts.h"

enum { TRACED_LOOKUPS = 100, TRACED_SERIES = 20, CANNOT_TRACE = 77 };

typedef struct {
    const char *name;
    const engine *engine;
    open_mode mode;
    read_kind kind;
    bool is_only_traced; /* the everyday part times it */
} way;

/* LMDB gains nothing from a second transaction, and to have one it needs the slower MDB_NOTLS. */
static const way ways[] = {
    {"beside", &artfile_engine, OPEN_READ, READ_AFRESH, false},
    {"alone", &artfile_engine, OPEN_IDLE, READ_AFRESH, true},
    {"refresh", &artfile_engine, OPEN_READ, READ_RENEWED, false},
    {"lmdb", &lmdb_engine, OPEN_IDLE, READ_AFRESH, false},
    {"renew", &lmdb_engine, OPEN_READ, READ_RENEWED, false},
};

/* Only one is open at a time, since LMDB forbids opening a file twice in a process. */
static contestant opened(const way *how, const key_list *keys, const key_list *first_probes)
{
    contestant runner = contestant_kept(how->engine, how->name, keys);
    contestant_cache(&runner);
    contestant_open(&runner, how->mode, keys);
    runner.engine->read(runner.store, how->kind, first_probes);
    return runner;
}

static void be_traced(const way *how, const key_list *keys, const key_list *probes)
{
    contestant runner = opened(how, keys, probes);
    if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) != 0)
        _exit(CANNOT_TRACE);
    pid_t self = getpid();
    kill(self, SIGSTOP);
    for (size_t series = 0; series < TRACED_SERIES; series++) {
        runner.engine->read(runner.store, how->kind, probes);
        kill(self, SIGUSR1);
    }
    _exit(0);
}

/* The child stops on entering and on leaving each call, and ends each series with one more call,
 * for a signal. The series with the fewest counts: others include a handle's becoming busy. */
static void count_system_calls(const way *how, const key_list *keys, const key_list *probes)
{
    pid_t child = start_child();
    if (child == 0)
        be_traced(how, keys, probes);
    size_t stops = 0, fewest = SIZE_MAX;
    int status;
    while (true) {
        if (waitpid(child, &status, 0) != child)
            die("cannot wait for a child: %s", strerror(errno));
        if (!WIFSTOPPED(status))
            break;
        long signal = WSTOPSIG(status);
        stops += signal == SIGTRAP;
        if (signal == SIGUSR1) {
            fewest = smaller(fewest, stops / 2 - 1);
            stops = 0;
        }
        if (signal == SIGTRAP || signal == SIGSTOP || signal == SIGUSR1)
            signal = 0;
        if (ptrace(PTRACE_SYSCALL, child, NULL, (void *)signal) != 0)
            die("cannot trace a child: %s", strerror(errno));
    }
    if (WIFEXITED(status) && WEXITSTATUS(status) == CANNOT_TRACE)
        return;
    if (status != 0 || fewest == SIZE_MAX)
        die("the traced reader failed");
    sample("calls", how->name, (double)fewest / (double)probes->count);
}

void part_snapshots(const key_set *set, const settings *options)
{
    const key_list *keys = &set->present;
    random_source random = {9};
    size_t count = options->probes / 5 + 1;
    key_list one = keys_slice(keys, 0, 1), same = keys_drawn(&one, count, &random);
    key_list first_probes = keys_drawn(keys, count, &random);
    for (size_t round = 0; round < options->rounds; round++) {
        key_list probes = keys_drawn(keys, count, &random);
        for (size_t place = 0; place < COUNT_OF(ways); place++) {
            const way *how = &ways[turn_of(round, place, COUNT_OF(ways))];
            if (how->is_only_traced)
                continue;
            contestant runner = opened(how, keys, &first_probes);
            sample("random", how->name, time_reads(&runner, how->kind, &probes));
            sample("same", how->name, time_reads(&runner, how->kind, &same));
            contestant_close(&runner);
        }
        keys_free(&probes);
    }
    key_list traced = keys_drawn(keys, TRACED_LOOKUPS, &random);
    for (size_t i = 0; i < COUNT_OF(ways); i++)
        count_system_calls(&ways[i], keys, &traced);
    keys_free(&traced);
    keys_free(&first_probes);
    keys_free(&same);
    keys_free(&one);
}
