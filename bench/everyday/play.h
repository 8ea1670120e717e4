/* Makes the calls of scripts on a store, and ends the program at the first wrong answer. */
#ifndef EVERYDAY_PLAY_H
#define EVERYDAY_PLAY_H

#include "store.h"

enum { MOST_LANES = 8 };

/* One thread's work. */
typedef struct {
    script calls;
    bool repeats;      /* it plays again and again, until the first lane has finished */
    double *latencies; /* if not NULL, gets the seconds of each transaction */
    /* Results. */
    double start, stop;
    size_t operations;
} lane;

/* The lanes start together. `doing` names the work in a message. */
void play(const store_kind *kind, void *store, lane *lanes, size_t count, const char *doing);

#endif
