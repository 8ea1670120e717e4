/* Linked into every C test, so that ARTFILE_TEST_LAYOUT=hot runs the same code on HOT routers,
 * and so that small loads can spill. */
#include <stdlib.h>
#include <string.h>

#include "artfile.h"
#include "base/hooks.h"

__attribute__((constructor)) static void set_hooks(void)
{
    hooks.allows_tiny_loads = true;
    const char *name = getenv("ARTFILE_TEST_LAYOUT");
    if (name)
        hooks.layout = strcmp(name, "hot") == 0 ? ARTFILE_LAYOUT_HOT : ARTFILE_LAYOUT_ART;
}
