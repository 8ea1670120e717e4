"""Everyday work and the cliff finder, as parts of the benchmark. arteveryday measures both."""

from part import Part

from . import cliffs, tables

PARTS = {
    "everyday": Part("short transactions, small commits, YCSB and more", tables.run),
    "cliffs": Part("seeded workloads at two sizes, to find where LMDB is ahead", cliffs.run),
}
# Each table's place in the page, with its title in the summary.
TITLES = {place: table.title for place, table in tables.TABLES.items()} | {"cliffs": cliffs.TITLE}
