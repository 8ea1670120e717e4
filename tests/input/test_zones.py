"""Time zones, against Python's zoneinfo."""

import os
import random
import struct
import unittest
import zoneinfo
from datetime import datetime, timedelta, timezone

from loading import needs
from support import FEATURES, ToolTest, in_chunks_of, to_csv

NEW_YORK = "--timezone", "America/New_York"
SECOND = timedelta(seconds=1)


def stamp(instant):
    return instant.astimezone(timezone.utc).replace(tzinfo=None).isoformat() + "Z"


def readings(local, zone):
    """The earlier and the later instant, and what is wrong with the time, if anything."""
    first, second = (stamp(local.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    fault = None if first == second else "repeated" if first < second else "skipped"
    return min(first, second), max(first, second), fault


def edges(zone, year):
    """The local times on both sides of each end of the year's skipped and repeated times."""
    def offset(instant):
        return instant.astimezone(zone).utcoffset()

    months = [datetime(year + i // 12, i % 12 + 1, 1, tzinfo=timezone.utc) for i in range(13)]
    for low, high in zip(months, months[1:]):
        if offset(low) == offset(high):
            continue
        while high - low > SECOND:
            middle = low + (high - low) // SECOND // 2 * SECOND
            low, high = (middle, high) if offset(middle) == offset(low) else (low, middle)
        for side in (low, high):
            local = high.replace(tzinfo=None) + offset(side)
            yield from (local - SECOND, local)


def zone_file(rule, changes=()):
    """TZif, with settings of 0 and 1 hour."""
    def block(code):
        return (b"TZif3" + bytes(15) + struct.pack(">6I", 0, 0, 0, len(changes), 2, 4) +
                b"".join(struct.pack(code, instant) for instant, _ in changes) +
                bytes(setting for _, setting in changes) +
                struct.pack(">iBBiBB", 0, 0, 0, 3600, 0, 0) + b"AAA\0")
    return block(">i") + block(">q") + f"\n{rule}\n".encode()


class ZoneTest(ToolTest):
    def read_all(self, cells, *options, kind="timestamp", **how):
        """Each cell's value, or the reason that it was rejected for."""
        rows = self.load(to_csv([["n", "t"], *enumerate(cells)]), "--key", "n:u32", "--value",
                         "t:" + kind, "--rejects", "bad.csv", *options, **how)
        found = {int(n): value for n, value in rows[1:]}
        found.update({int(line) - 2: reason for _, line, reason, _ in self.rejected()})
        return [found[n] for n in range(len(cells))]

    def check(self, expected, *options, **how):
        for (cell, part), found in zip(expected.items(), self.read_all(expected, *options, **how)):
            # A reason quotes the cell, which must not be what matches.
            self.assertIn(part, found.replace(f'"{cell}"', ""), cell)

    def compare(self, cases, *options, **how):
        """A case is a cell, its local time and its zone."""
        cells = [cell for cell, _, _ in cases]
        found = zip(*(self.read_all(cells, "--clock-change", rule, *options, **how)
                      for rule in ("earlier", "later", "error")))
        faults = set()
        for (cell, local, zone), (earlier, later, strict) in zip(cases, found):
            expected = readings(local, zone)
            self.assertEqual((earlier, later), expected[:2], cell)
            self.assertIn(expected[2] or earlier, strict, cell)
            faults.add(expected[2])
        return faults


@needs("tzdata")
class Database(ZoneTest):
    def test_every_zone_around_its_changes(self):
        rng = random.Random(1)
        cases = []
        for name in sorted(zoneinfo.available_timezones()):
            if name in ("localtime", "Factory", "GMT0") or name.isalpha() and name.isupper():
                continue
            zone = zoneinfo.ZoneInfo(name)
            times = [datetime(2, 1, 1) + rng.randrange(315 * 10 ** 9) * SECOND for _ in range(3)]
            for year in (rng.randint(1880, 1970), rng.randint(1971, 2036), 2011, 2037,
                         rng.randint(2038, 9990)):
                times += edges(zone, year)
            cases += [(f"{local.isoformat(' ')} {name}", local, zone) for local in times]
        rng.shuffle(cases)
        self.assertEqual(self.compare(cases), {None, "skipped", "repeated"})

    def test_the_option(self):
        for name in ("Australia/Lord_Howe", "Europe/Dublin", "CET"):
            zone = zoneinfo.ZoneInfo(name)
            times = [local for year in (1996, 2024, 2400) for local in edges(zone, year)]
            faults = self.compare([(local.isoformat(), local, zone) for local in times],
                                  "--timezone", name, env={"TZ": "Asia/Tokyo"})
            self.assertEqual(len(faults), 3)

    def test_threads_meet_new_zones_together(self):
        names = sorted(name for name in zoneinfo.available_timezones() if "/" in name)[:150]
        local = datetime(2024, 7, 1, 12)
        cases = [(f"{local} {name}", local, zoneinfo.ZoneInfo(name)) for name in names * 2]
        self.compare(sorted(cases, key=lambda case: case[0]), "--threads", "4",
                     env=in_chunks_of(40))

    def test_spellings(self):
        self.check(dict.fromkeys(
            ["2024-03-10 12:30:00 America/New_York", "3/10/2024 12:30 PM America/New_York",
             "2024-03-10T12:30[America/New_York]", "2024-03-10 12:30 (US/Eastern)",
             "Sun Mar 10 12:30:00 America/New_York 2024", "2024-03-11 01:30 Japan",
             "2024-03-10 11:30 Etc/GMT+5", "2024-03-10 16:30 Zulu", "2024-03-10T16:30[UTC]",
             "2024-03-10 17:30+01:00 America/New_York", "2024-03-10 12:30 EST5EDT"],
            "2024-03-10T16:30:00Z"), "--date-order", "mdy")

    def test_a_cells_own_zone_outranks_the_option(self):
        self.check({"2024-07-01 12:00": "T16:00", "2024-07-01": "T04:00",
                    "2024-07-01 12:00Z": "T12:00", "2024-07-01 12:00 UTC": "T12:00",
                    "2024-07-01 12:00 GMT": "T12:00", "2024-07-01 12:00+00": "T12:00",
                    "2024-07-01 12:00 Europe/Oslo": "T10:00",
                    "2024-11-03 01:30-05:00": "T06:30"}, *NEW_YORK)

    def test_a_date_is_the_day_as_written(self):
        self.check({"2024-07-01": "2024-07-01", "2024-07-02 00:00 Asia/Tokyo": "2024-07-02",
                    "2017-10-15 00:00 America/Sao_Paulo": "2017-10-15",
                    "2024-07-01 00:00 No/Where": "known time zone"},
                   "--timezone", "Asia/Tokyo", kind="date")

    def test_skipped_and_repeated_times_stop_a_load(self):
        for cell, word in (("2024-03-10 02:30", "skipped"), ("2024-11-03 01:30", "repeated")):
            self.refuse(f"t\n2024-01-01\n{cell}\n", "--key", "t:timestamp", *NEW_YORK,
                        saying=["in.csv:3:", word, "--clock-change"])

    def test_abbreviations(self):
        self.check({f"2024-07-01 12:00 {name}": "--timezone" for name in ("EST", "CET", "IST")})
        self.check({"2024-11-03 01:30 EDT": "T05:30", "2024-11-03 01:30 EST": "T06:30",
                    "2124-07-01 12:00 EDT": "T16:00", "2024-07-01 12:00 EST": "did not go by",
                    "2024-03-10 02:30 EST": "did not go by", "2024-07-01 12:00 PDT": "did not"},
                   *NEW_YORK, "--clock-change", "later")

    def test_unknown_names(self):
        for name in ("Mars/Olympus", "America", "america/new_york", "", "localtime", "right/UTC"):
            self.refuse("t\n", "--timezone", name, saying=["--timezone", "America/New_York"])


@needs("tzdata")
class OwnDatabase(ZoneTest):
    def setUp(self):
        super().setUp()
        os.makedirs(self.path("zones/Area"))
        self.env = {"TZDIR": self.path("zones")}

    def test_rules_of_every_form(self):
        rules = ["AAA3BBB,M3.2.0/-1,M11.5.6/26:30", "<+0330>-3:30<+0430>,J79/24,J263/24",
                 "AAA-1BBB0,M10.5.0,M3.5.0/1", "AAA-12BBB-12:20:30,M9.1.3/97,M4.4.1/-80"]
        cases = []
        for i, rule in enumerate(rules):
            with open(self.path(self.write(f"zones/Area/Z{i}", zone_file(rule))), "rb") as file:
                zone = zoneinfo.ZoneInfo.from_file(file)
            cases += [(f"{local.isoformat()} Area/Z{i}", local, zone)
                      for year in (1903, 2023, 2024, 2100) for local in edges(zone, year)]
        self.assertEqual(len(self.compare(cases, env=self.env)), 3)

    def test_days_from_zero_and_summer_time_all_year(self):
        self.write("zones/Area/Leap", zone_file("AAA0BBB,59,300"))
        self.write("zones/Area/Always", zone_file("AAA5BBB,0/0,J365/25"))
        self.check({"2024-02-29 02:30 Area/Leap": "skipped", "2023-03-01 02:30 Area/Leap": "skip",
                    "2024-01-01 00:30 Area/Always": "T04:30",
                    "2024-12-31 23:30 Area/Always": "T03:30"}, env=self.env)

    def test_names_stay_within_the_database(self):
        for path in ("Outside", "zones/Area/Inside", "zones/localtime"):
            self.write(path, zone_file("AAA-1"))
        self.check({"2024-07-01 12:00 Area/Inside": "T11:00"}, env=self.env)
        for name in ("../Outside", "Area/../../Outside", self.path("Outside"), "Area//Inside",
                     "Area/./Inside", "Area/Inside/", "localtime", "Area", "Area/" + "A" * 5000):
            self.check({f"2024-07-01 12:00 {name}": "known", f"2024-07-01 12:00 [{name}]": "known"},
                       env=self.env)
            self.refuse("t\n", "--timezone", name, env=self.env, saying=["not in the"])

    def test_damaged_files(self):
        whole = zone_file("AAA0BBB,M3.5.0,M10.5.0", [(0, 1), (9, 0)])
        files = [whole[:size] for size in range(len(whole))]
        files += [zone_file("AAA0", [(9, 1), (0, 0)]), zone_file("AAA0", [(0, 2)]),
                  zone_file("AAA0BBB,M13.1.0,M1.1.0"), zone_file("AAA0BBB"), zone_file("<AAA0")]
        for i, data in enumerate([whole] + files):
            self.write(f"zones/Area/Z{i}", data)
        self.check({f"2024-07-01 12:00 Area/Z{i}": "cannot be read" if i else "T11:00"
                    for i in range(len(files) + 1)}, env=self.env)

    def test_no_database(self):
        env = {"TZDIR": self.path("none")}
        self.check({"2024-07-01 12:00 Europe/Oslo": "install tzdata"}, env=env)
        self.refuse("t\n", *NEW_YORK, env=env, saying=["install tzdata"])


class Offsets(ZoneTest):
    def test_they_need_no_database(self):
        env = {"TZDIR": self.path("none")}
        for zone, time in (("+05:30", "T06:30"), ("-0300", "T15:00"), ("UTC", "T12:00")):
            self.check({"2024-07-01 12:00": time}, "--timezone", zone, env=env)
        for zone in ("+25", "+1:5", "+01:00x", "-"):
            self.refuse("t\n", "--timezone", zone, saying=["offset"])

    @unittest.skipIf("tzdata" in FEATURES, "built with the database")
    def test_a_build_without_the_database_says_so(self):
        self.check({"2024-07-01 12:00 Europe/Oslo": "this build"})
        self.refuse("t\n", *NEW_YORK, saying=["this build"])


if __name__ == "__main__":
    unittest.main()
