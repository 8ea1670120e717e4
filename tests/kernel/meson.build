# What reaches the kernel, and in which order.
