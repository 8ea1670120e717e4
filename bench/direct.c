#include "direct.h"

artfile *our_open(const char *path)
{
    artfile *file;
    ours(artfile_open(path, ARTFILE_CREATE | ARTFILE_NO_SYNC, &file));
    return file;
}

our_txn our_begin(artfile *file, unsigned flags, unsigned tree_flags)
{
    our_txn self;
    ours(artfile_begin(file, flags, &self.txn));
    ours(artfile_tree_open(self.txn, NULL, tree_flags, &self.tree));
    return self;
}

MDB_env *their_open(const char *path, unsigned flags, const key_list *keys)
{
    size_t mebibytes = 256 + (8 * (keys_bytes(keys) + (20 + WIDE_VALUE) * keys->count) >> 20);
    MDB_env *environment;
    theirs(mdb_env_create(&environment));
    theirs(mdb_env_set_mapsize(environment, mebibytes << 20));
    flags |= MDB_NOSUBDIR | MDB_NOMEMINIT | MDB_NOSYNC | MDB_NORDAHEAD;
    theirs(mdb_env_open(environment, path, flags, 0644));
    return environment;
}

their_txn their_begin(MDB_env *environment, unsigned flags, unsigned database_flags)
{
    their_txn self;
    theirs(mdb_txn_begin(environment, NULL, flags, &self.txn));
    theirs(mdb_dbi_open(self.txn, NULL, database_flags, &self.database));
    return self;
}
