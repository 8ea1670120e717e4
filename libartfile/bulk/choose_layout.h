/* Choosing a layout, from the depths that a sample of the keys would have in each. */
#ifndef ARTFILE_BULK_CHOOSE_LAYOUT_H
#define ARTFILE_BULK_CHOOSE_LAYOUT_H

#include "bulk/batch.h"

int batch_suits_hot(const batch *held, bool *suits);
int tree_suits_hot(const view *bytes, const edge *root, bool *suits);

#endif
