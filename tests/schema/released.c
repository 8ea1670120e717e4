#include "released.h"

#include <stdlib.h>

#include "api/schema_store.h"
#include "schema/stream.h"

int forget_maker(artfile_tree *tree)
{
    artfile_bytes stored;
    TRY(schema_store_get(tree, &stored));
    stream in = stream_begin(stored);
    uint8_t bytes[1024];
    sink out = {.bytes = bytes, .capacity = sizeof bytes};
    put_varint(&out, take_varint(&in));
    put_varint(&out, take_varint(&in) & 7);
    put_bytes(&out, in.at, in.left);
    if (sink_overflowed(&out))
        abort();
    return schema_store_set(tree, (artfile_bytes){bytes, out.size});
}
