/* The contestants' stores, which all hold what one model holds. */
#ifndef EVERYDAY_FIELD_H
#define EVERYDAY_FIELD_H

#include "plan.h"
#include "play.h"

enum { MOST_STORES = 4 };

typedef struct {
    const store_kind *kinds[MOST_STORES];
    size_t count;
} lineup;

typedef struct {
    const store_kind *kind;
    char folder[32];
    void *store; /* NULL while it is closed */
} entrant;

typedef struct {
    model expected;
    store_options options; /* those that the open stores have */
    script load, ageing;   /* what brings an empty store to the starting state */
    entrant entrants[MOST_STORES];
    size_t count;
} field;

/* Has no files yet. `inserts` is how many entries may be inserted later. */
field field_new(const lineup *stores, const data_set *data, key_shape shape, size_t inserts);
void field_free(field *self);

/* Opens every store anew and checks all that it holds, which also takes its page faults. */
void field_reopen(field *self, const store_options *options, const char *doing);

/* Makes the files, and leaves them closed and cached. */
void entrant_build(entrant *self, const field *all);
void entrant_open(entrant *self, const store_options *options);
void entrant_close(entrant *self);

/* Off the clock. */
void entrant_play(const entrant *self, const script *calls, const char *doing);

#endif
