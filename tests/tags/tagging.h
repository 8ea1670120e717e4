/* What the tests of tags share. */
#ifndef TESTS_TAGS_TAGGING_H
#define TESTS_TAGS_TAGGING_H

#include "generate.h"

/* Each is one commit. */
void commit_tag(artfile *file, const char *name);
void commit_untag(artfile *file, const char *name);
void commit_restore(artfile *file, const char *name);

/* Gives the keys number(0) to number(count - 1) values of 100 bytes that depend on the version. */
void put_version(artfile_txn *txn, size_t count, uint64_t version);
void commit_version(artfile *file, size_t count, uint64_t version);

/* Both compare the whole default tree. The second checks it too, and NULL is the newest commit. */
void expect_version(artfile_txn *txn, size_t count, uint64_t version);
void expect_version_at(artfile *file, const char *tag, size_t count, uint64_t version);

/* Where one such value is in INDEX, and a bit flipped there. */
uint64_t offset_of_version(size_t index, uint64_t version);
void damage_version(size_t index, uint64_t version);

artfile_txn *begin_at(artfile *file, const char *name);
artfile_tag_stats tag_stats(artfile *file, const char *name);
void expect_sound_file(const char *path);

#endif
