# Memory, address space, cores and disk space.
