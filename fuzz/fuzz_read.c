/* Any bytes as an index, in the form of input.h: checked, read, compared and salvaged. */
#include "base/hooks.h"
#include "comparing.h"
#include "input.h"
#include "reading.h"
#include "repairing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < INPUT_NODES)
        return 0;
    const char *path = input_to_file(data, size);
    unsigned flags = ARTFILE_IMMUTABLE | (data[INPUT_OPEN_FLAGS] & 1 ? ARTFILE_VERIFY : 0);
    hooks.is_always_cold = data[INPUT_OPEN_FLAGS] & 2;
    artfile *file = NULL;
    artfile_txn *txn;
    bool sound = false;
    if (artfile_open(path, flags, &file) == 0 && artfile_begin(file, 0, &txn) == 0) {
        sound = artfile_check(txn) == 0;
        read_snapshot(txn, sound, (choices){data + INPUT_SCRIPT, SCRIPT_BYTES});
        compare_snapshot(file, txn, sound);
        artfile_abort(txn);
    }
    artfile_close(file);
    require(!check_and_salvage(path) || sound);
    end_input();
    return 0;
}
