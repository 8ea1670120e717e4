"""A table, and the check that a file or a pipe loads as it."""

import unittest

from support import FEATURES, ToolTest, to_csv

TABLE = [
    ["id", "name", "price", "note"],
    ["1", "Zoë Müller", "12,5", "a, b"],
    ["2", "Françoise", "7", 'say "hi"; go'],
    ["3", "Ann", "1,25", "two\nlines – €5"],
]
PLAIN = to_csv(TABLE)


def needs(feature):
    return unittest.skipUnless(feature in FEATURES, "built without " + feature)


class InputTest(ToolTest):
    def check(self, data, *saying, table=TABLE, options=()):
        for pipe in (False, True):
            self.assertEqual(self.load(data, *options, pipe=pipe), table)
            self.assert_said(*saying)
