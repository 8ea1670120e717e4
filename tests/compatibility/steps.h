/*
 * What the workers write. Every transaction takes the next step of one fixed sequence, and stores
 * that step's number. So the number alone says what each tree must hold, whoever wrote it.
 *
 * A step replaces or deletes one entry of the tree "art" or "hot", with a value of up to 300 KB.
 * It also appends a row to a key of the non-unique tree "rows", and deletes that key's oldest.
 *
 * This uses only the first release's interface. Any surprise ends the process with a message.
 */
#ifndef TESTS_COMPATIBILITY_STEPS_H
#define TESTS_COMPATIBILITY_STEPS_H

#include <artfile.h>

#define MUST(call) must((call), #call)
void must(int result, const char *call);

/* All give the number of the last step that the transaction shows. */
uint64_t steps_take_next(artfile_txn *txn);
uint64_t steps_check_latest(artfile_txn *txn);
uint64_t steps_check_all(artfile_txn *txn);

#endif
