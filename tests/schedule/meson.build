# Readers and writers under a seeded scheduler.
