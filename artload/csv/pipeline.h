/* Reads the rows of one input on several threads, and adds them in the order of the input. */
#ifndef ARTLOAD_PIPELINE_H
#define ARTLOAD_PIPELINE_H

#include "csv/batch.h"
#include "store/load.h"

/* Returns 0, or an exit code after a message. */
int run_pipeline(load *job, const recipe *plan);

#endif
