"""A key is found by any spelling that loads it and that has one reading."""

import unittest

from loading import needs
from support import ARTDUMP, INDEX, ToolTest, to_csv

UUID = "123e4567-e89b-12d3-a456-426614174000"
SPELLINGS = {
    "i64": ["1,234", "1,234,567", "7.654.321", "2 345", "(7)", "8-", "\u22129", "12.0", "1e3",
            "１３", "12,34,568", "\u00a014", "15,0"],
    "f64": ["1,5", "1,234.5", "2.345,5", "(0.25)", "1.234", "3,5E-3", "\u221e"],
    "date": ["2025/3/1", "20250302", "14/03/2025", "3/15/2025", "03/03/2025", "4 Mar 2025",
             "Wednesday, March 5th, 2025", "2025年3月6日", "Feb 2025", "2025-03-07 00:00"],
    "timestamp": ["14 Mar 2025 5:30 PM", "20250314173005", "2025-03-14 17:31:00 UTC",
                  "14/Mar/2025:18:32:00 +0100", "2025-03-14 24:00", "2025-03-14 17:33:00,5"],
    "uuid": ["{%s}" % UUID, "urn:uuid:" + UUID.replace("000", "001")],
    "ip": ["[2001:db8::1]", "\t10.0.0.1"],
    "bytes": ["0x1A", "\\x1a2b", " ff ", "0x"],
}


class Keys(ToolTest):
    def fill(self, kind, keys):
        self.load(to_csv([["k"], *([key] for key in keys)]), "--key", "k:" + kind)

    def keys(self, *options, **how):
        return [row[0] for row in self.rows(*options, **how)[1:]]

    def refused(self, *options, **how):
        result = self.run_tool([ARTDUMP, *options, INDEX], status=2, **how)
        return result.stderr.decode()

    def test_what_loads_is_found(self):
        for kind, spellings in SPELLINGS.items():
            standard = []
            for spelling in spellings:
                self.fill(kind, [spelling])
                standard += self.keys()
            self.fill(kind, standard)
            ordered = self.keys()
            self.assertEqual(self.keys("--keys", "-", stdin="\n".join(spellings)), standard)
            for spelling, key in zip(spellings, standard):
                with self.subTest(spelling):
                    self.assertEqual(self.keys("--get=" + spelling), [key])
                    self.assertEqual(self.keys("--from=" + spelling), ordered[ordered.index(key):])
                    self.assertEqual(self.keys("--to=" + spelling), ordered[:ordered.index(key)])

    def test_a_compound_key(self):
        self.load("c,d,n\nOslo,2025-03-14,1234567\n", "--key", "c", "--key", "d:date:desc",
                  "--key", "n:u32")
        self.assertEqual(self.keys("--get", 'Oslo,"March 14, 2025",1 234 567'), ["Oslo"])

    def test_ambiguous_spellings(self):
        for kind, spellings in {"date": ["03/04/2025", "03.04.2025"], "f64": ["1,234"],
                                "timestamp": ["3/4/2025 10:00"], "u32": ["1.234", "1,000"]}.items():
            self.fill(kind, [])
            for spelling in spellings:
                for option in ("--get", "--from", "--to", "--prefix"):
                    self.assertRegex(self.refused(option, spelling), "is ambiguous.*write it like")
                self.assertIn("input:1:", self.refused("--keys", "-", stdin=spelling))
                self.assertIn("ambiguous",
                              self.artload("--delete", "--to", spelling, INDEX, status=2))

    def test_no_advice_names_an_option_that_artdump_lacks(self):
        self.fill("timestamp", [])
        for spelling in ("14/03/25", "2025-03-14 10:00 EST", "45366"):
            self.assertNotIn("--", self.refused("--get", spelling).replace("--get", ""))

    def test_a_prefix_covers_its_month_day_hour_minute_or_second(self):
        times = ["2024-01-31T23:59:59.999999999Z", "2024-02-01T00:00:00Z", "2024-02-29T17:30:05Z",
                 "2024-02-29T17:30:05.500Z", "2024-02-29T17:30:59Z", "2024-02-29T17:59:59Z",
                 "2024-02-29T23:59:59.999999999Z", "2024-03-01T00:00:00Z"]
        spans = {"Feb 2024": times[1:7], "2024/2": times[1:7], "29.2.2024": times[2:7],
                 "20240229": times[2:7], "29 Feb 2024 5 PM": times[2:6],
                 "2/29/2024 5:30 PM": times[2:5], "20240229173005": times[2:4],
                 "29 Feb 2024 17:30:05.5": times[3:4], "29 Feb 2024 17:30:05 UTC": times[2:3],
                 "2024-02-29T17:30:05Z": times[2:3], "2024-02-29 17:30": times[2:5]}
        for modifier, step in (("", 1), (":desc", -1)):
            self.fill("timestamp" + modifier, times)
            self.assertEqual({prefix: self.keys("--prefix", prefix)[::step] for prefix in spans},
                             spans)
        days = ["2024-01-31", "2024-02-01", "2024-02-29", "2024-03-01"]
        self.fill("date", days)
        self.assertEqual(self.keys("--prefix", "February 2024"), days[1:3])
        self.assertEqual(self.keys("--prefix", "29 Feb 2024"), days[2:3])

    def test_the_bounds_of_a_deletion(self):
        self.fill("date", ["2024-01-31", "2024-02-01", "2024-02-29", "2024-03-01", "2024-03-14"])
        self.artload("--delete", "--prefix", "Feb 2024", INDEX)
        self.artload("--delete", "--from", "1 Mar 2024", "--to", "14/3/2024", INDEX)
        self.assertEqual(self.keys(), ["2024-01-31", "2024-03-14"])

    def test_a_bare_0x_deletes_nothing(self):
        self.fill("bytes", ["1a", "1a2b", "ff"])
        for bound in ("--prefix=0x", "--from=\\x", "--prefix= "):
            self.assertIn("no bytes", self.artload("--delete", bound, INDEX, status=2))
        self.artload("--delete", "--prefix", "0x1A", INDEX)
        self.assertEqual(self.keys(), ["ff"])

    @needs("tzdata")
    def test_a_zones_name(self):
        self.fill("timestamp", ["2024-03-10T16:30:00Z"])
        self.assertEqual(self.keys("--get", "2024-03-10 12:30 America/New_York"), self.keys())
        self.assertIn("repeated", self.refused("--get", "2024-11-03 01:30 America/New_York"))


if __name__ == "__main__":
    unittest.main()
