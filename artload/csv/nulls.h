/* Which cells are NULL. */
#ifndef ARTLOAD_NULLS_H
#define ARTLOAD_NULLS_H

#include "csv/batch.h"

/* Whether the cell would be NULL if its column had the modifier. */
bool spells_null(const settings *options, unsigned type, const field *cell);

/* Such as NA and \N. */
bool is_usual_null(artfile_bytes text);

/* For a cell that its type refuses: appends what to do if it may stand for NULL. */
bool advise_on_null(buffer *reason, const settings *options, const binding *part,
                    const field *cell);

/* Says so if --null was given and applies to no column. */
void notice_unused_nulls(const recipe *plan);

#endif
