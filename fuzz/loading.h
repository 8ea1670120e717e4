/* Runs the whole of artload in this process, and checks what holds for any input. */
#ifndef FUZZ_LOADING_H
#define FUZZ_LOADING_H

#include "harness.h"

typedef struct {
    char *words[48];
    int count;
} command;

__attribute__((format(printf, 2, 3))) void command_add(command *line, const char *format, ...);

/* Adds one of the options, unless it is NULL. */
#define command_choose(line, from, options) command_add_option(line, choose_from(from, options))
void command_add_option(command *line, const char *option);

void command_add_rejects(command *line);

typedef struct {
    bool loaded;
    uint64_t entries;
    uint64_t digest; /* of every tree's name and entries, and of the rejected rows */
} load_outcome;

void set_load_input(artfile_bytes text);

/* Loads into a new index. A refusal must have its exit code and a message, and leave no index. A
 * success must leave a sound one, whose entries fit their schemas. */
load_outcome run_load(command options, size_t chunk_size);

/* A snapshot of the index that the last load made. */
artfile_txn *open_loaded(void);

#endif
