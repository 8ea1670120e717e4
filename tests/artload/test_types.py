"""Spellings of typed cells, ambiguity, and the order of typed keys against SQLite's."""

import datetime
import ipaddress
import json
import random
import sqlite3
import struct
import unittest
import uuid

from support import FEATURES, ToolTest, in_chunks_of, to_csv


def column(cells, **dialect):
    return to_csv([["k", "v"]] + [[f"{i:06}", cell] for i, cell in enumerate(cells)], **dialect)


class TypeTest(ToolTest):
    def values(self, kind, cells, *options, **how):
        rows = self.load(column(cells), "--value", "v:" + kind, *options, **how)
        return [row[1] for row in rows[1:]]

    def check(self, kind, spellings, *options):
        self.assertEqual(dict(zip(spellings, self.values(kind, spellings, *options))), spellings)

    def check_bad(self, kind, reasons, *options):
        self.assertEqual(self.values(kind, reasons, "--rejects", "bad.csv", *options), [])
        for (cell, reason), row in zip(reasons.items(), self.rejected()):
            self.assertIn(reason, row[2], cell)


class Numbers(TypeTest):
    def test_integers(self):
        self.check("i64", {
            "007": "7", " 12 ": "12", "+5": "5", "-0": "0", "−3": "-3", "(40)": "-40", "40-": "-40",
            "1,234,567": "1234567", "1,234": "1234", "12,34,567": "1234567", "1 234": "1234",
            "1\xa0234\u202f567": "1234567", "1'234": "1234", "１２": "12", "12.0": "12",
            "1e3": "1000", "1.200000e+01": "12", "0" * 30 + "1": "1", "0e99999": "0",
            "-9223372036854775808": str(-2**63), "9223372036854775807": str(2**63 - 1)})
        self.check("u64", {"18446744073709551615": str(2**64 - 1)})
        self.check("u32", {"4.294.967.295": str(2**32 - 1), "1.000": "1000", "3,0": "3"})

    def test_bad_integers(self):
        self.check_bad("u64", {
            "18446744073709551616": "range", "-1": "negative", "1.5": "whole", "12x": "number",
            "": ":null", "1,23,4": "number", "1 2": "number", "0x10": "number", "NA": "number",
            "1.23457E+15": "spreadsheet", "1e30": "range", "--1": "number", "+": "number",
            "$5": "number", "1,234 567": "number", ",123": "comma", "1e-99999": "whole",
            "inf": "number", "9" * 2000: "number", "1\n234": "number"})
        self.check_bad("i32", {"2147483648": "range", "-2147483649": "range"})
        self.check_bad("u32", {"4294967296": "range"})
        self.check_bad("i64", {"9223372036854775808": "range", "-9223372036854775809": "range"})

    def test_floats(self):
        self.check("f64", {"1,234.5": "1234.5", ".5": "0.5", "5.": "5", "+1E3": "1000",
                           "1.234": "1.234", "(1.5)": "-1.5", "-Infinity": "-inf", "NaN": "nan",
                           "1e+21": "1e+21", "-0": "-0", "1,234": "1234"})
        self.check("f64", {"1.234": "1234", "1,234": "1.234", "1.234,5": "1234.5", "-0,5": "-0.5",
                           "1 234,5": "1234.5", "1,5E+03": "1500"})
        self.check_bad("f64", {"1e999": "range", "1.2.3": "number", "5%": "number", ".": "number",
                               "1e": "number", "nano": "number", "9" * 400: "range"})
        self.check_bad("f32", {"1e39": "range"})

    def test_random_floats_are_rounded_correctly(self):
        rng = random.Random(1)
        numbers = [rng.uniform(-1, 1) * 10 ** rng.randint(-8, 12) for _ in range(2000)]
        for swap in (str.maketrans("", ""), str.maketrans(".,", ",.")):
            cells = [f"{number:,.{rng.randint(0, 20)}f}" for number in numbers]
            found = self.values("f64", [cell.translate(swap) for cell in cells])
            self.assertEqual(list(map(float, found)), [float(c.replace(",", "")) for c in cells])


class Ambiguity(TypeTest):
    def test_an_unsettled_column_names_the_option(self):
        self.refuse(column(["5", "1,234"]), "--value", "v:f64", saying=["in.csv:3:", "--decimal"])
        self.refuse(column(["1.234"]), "--value", "v:u64", saying=["--decimal"])
        self.refuse(column(["1.234"], delimiter=";"), "--value", "v:f64", saying=["--decimal"])
        self.refuse('a,b\n"1,5",1.234\n', "--key", "a:f64", "--value", "b:f64",
                    saying=["--decimal"])
        self.refuse(column(["03/04/2025"]), "--value", "v:date", "--rejects", "bad.csv",
                    saying=["in.csv:2:", "--date-order"])

    def test_options_settle_it(self):
        self.check("f64", {"1,234": "1.234"}, "--decimal", "comma")
        self.check("f64", {"1,234": "1234"}, "--decimal", "point")
        self.check("date", {"03/04/2025": "2025-04-03"}, "--date-order", "dmy")
        self.check("date", {"03/04/2025": "2025-03-04"}, "--date-order", "mdy")

    def test_usual_readings(self):
        self.check("f64", {"1.234": "1.234", "2.500": "2.5"})
        self.assertEqual(self.said, "")
        self.check("u64", {"1,234": "1234", "2,000": "2000"})
        self.check("date", {"03.04.2025": "2025-04-03"})
        self.assert_said("--date-order")
        self.check("date", {"04/04/2025": "2025-04-04"})
        rows = self.load("a;b\n1,5;1.200\n", "--key", "a:f64", "--value", "b:u32")
        self.assertEqual(rows[1], ["1.5", "1200"])

    def test_the_last_row_of_a_pipe_settles_it(self):
        count = 120_000
        for kind, cell, last, meaning in (("f64", "1,234", "0,5", "1.234"),
                                          ("f64", "1.234", "1.234,5", "1234"),
                                          ("date", "03/04/2025", "12/31/2025", "2025-03-04")):
            found = self.values(kind, [cell] * count + [last], pipe=True)
            self.assertEqual((len(found), set(found[:-1])), (count + 1, {meaning}))
            self.assert_said(f":{count + 2}:")

    def test_columns_settle_apart_and_rows_keep_their_order(self):
        rows = [["k", str(i), "1,234", "01/02/2025"] for i in range(300)]
        rows[100][2], rows[200][3], rows[150][1] = "2,5", "13/02/2025", "bad"
        expected = [["k", row[1], "1.234", "2025-02-01"] for row in rows]
        expected[100][2], expected[200][3] = "2.5", "2025-02-13"
        del expected[150]
        for size in (1, 200, 100000):
            found = self.load(to_csv([list("abcd")] + rows), "--duplicates", "keep", "--rejects",
                              "bad.csv", "--value", "b:u32", "--value", "c:f64",
                              "--value", "d:date", "--threads", "4", env=in_chunks_of(size))
            self.assertEqual(found[1:], expected)
            self.assertEqual([row[1] for row in self.rejected()], ["152"])

    def test_a_column_with_both_conventions(self):
        for size in (1, 100000):
            self.refuse(column(["1", "1.5", "2,5"]), "--value", "v:f64", env=in_chunks_of(size),
                        saying=["in.csv:4:", "line 3"])
            self.refuse(column(["31/01/2025", "01/31/2025"]), "--value", "v:date",
                        env=in_chunks_of(size), saying=["in.csv:3:", "line 2"])

    def test_each_input_has_its_own_conventions(self):
        self.write("a.csv", "k;v\na;1,234\nb;0,5\n")
        rows = self.load('k,v\nc,"1,234"\nd,0.5\n', "a.csv", "--value", "v:f64")
        self.assertEqual([row[1] for row in rows[1:]], ["1.234", "0.5", "1234", "0.5"])

    def test_no_break_spaces_in_a_code_page(self):
        data = column(["1,234", "1\xa0234,5"], delimiter=";").encode("cp1252")
        self.assertEqual([row[1] for row in self.load(data, "--value", "v:f64")[1:]],
                         ["1.234", "1234.5"])


class Dates(TypeTest):
    def test_forms(self):
        forms = ["2025-03-14", "2025/3/14", "2025.03.14", "20250314", "14/03/2025", "14.3.2025",
                 "14-03-2025", "14 Mar 2025", "14-MAR-2025", "14MAR2025", "March 14, 2025",
                 "Mar. 14th, 2025", "Friday, 14 March 2025", "2025-Mar-14", "2025年3月14日",
                 "2025. 3. 14.", " 2025-03-14 ", "2025-03-14 00:00:00", "2025-03-14T00:00:00.000Z",
                 "14/03/2025 0:00", "14/03/2025 12:00:00 AM", "14TH MARCH 2025",
                 "14th of March, 2025"]
        self.check("date", dict.fromkeys(forms, "2025-03-14"))
        self.check("date", {"1958-03": "1958-03-01", "Sept 2025": "2025-09-01",
                            "0000-01-01": "0000-01-01", "9999-12-31": "9999-12-31"})

    def test_bad_dates(self):
        self.check_bad("date", {
            "2025-02-29": "calendar", "1900-02-29": "calendar", "13/13/2025": "calendar",
            "0000-00-00": "calendar", "45366": "serial", "2025": "form", "soon": "form",
            "2025-03-14 10:00": "timestamp", "14/03/25": "--base-year", "3/4": "form",
            "2025-03-14x": "form", "2025.1": "form", "Mar Mar 2025": "form", "1-2-3-4": "form"})

    def test_two_digit_years(self):
        self.check("date", {"3/14/49": "2049-03-14", "14-Mar-50": "1950-03-14"},
                   "--base-year", "1950")
        self.check("date", {"25/03/14": "2025-03-14"}, "--base-year", "2000", "--date-order", "ymd")

    def test_timestamps(self):
        forms = ["2025-03-14T17:30:00Z", "2025-03-14 17:30", "2025-03-14 17:30:00.000000 UTC",
                 "2025-03-14T19:00:00+01:30", "2025-03-14 12:30:00-05", "3/14/2025 5:30 PM",
                 "20250314T173000Z", "Fri, 14 Mar 2025 17:30:00 GMT", "March 14, 2025 at 5:30 p.m.",
                 "14/Mar/2025:18:30:00 +0100", "Fri Mar 14 17:30:00 UTC 2025",
                 "3/14/2025, 5:30:00\u202fPM", "2025-03-14 18:30:00 +0100 CET",
                 "2025-03-14T18:30+01:00[Europe/Paris]", "2025-03-14T17:30Z[UTC]",
                 "Fri Mar 14 2025 18:30:00 GMT+0100 (Central European Standard Time)",
                 "14-MAR-2025 05.30.00.000000 PM", "2025-03-14-17.30.00.000000", "20250314173000",
                 "202503141730", "2025-03-14_17:30", "2025-03-14 18:23:28+00:53:28",
                 "Mar 14 2025  5:30:00:000PM", "March 14, 2025 at 11 PM +05:30"]
        found = self.values("timestamp", forms, env={"TZ": "America/New_York"})
        self.assertEqual(dict(zip(forms, found)), dict.fromkeys(forms, "2025-03-14T17:30:00Z"))
        self.check("timestamp", {"2025-03-14": "2025-03-14T00:00:00Z",
                                 "2025-03-14 24:00": "2025-03-15T00:00:00Z",
                                 "1969-12-31 23:59:59,123456789": "1969-12-31T23:59:59.123456789Z"})
        self.check("timestamp", {"14.3.2025 klo 9.05": "2025-03-14T09:05:00Z",
                                 "14.03.2025 17.30.05": "2025-03-14T17:30:05Z",
                                 "14 Mar 2025 12am": "2025-03-14T00:00:00Z",
                                 "14 Mar 2025 10:00:00:250": "2025-03-14T10:00:00.250Z"})
        self.check_bad("timestamp", {
            "2025-03-14 25:00": "time", "2025-03-14 10:00 EST": "zone", "1741973400": "Unix",
            "2025-03-14 13:00 PM": "time", "0000-01-01T00:00+01:00": "years",
            "2025-03-14 10:00:00.1234567891": "time", "1741973400000": "Unix",
            "1741973400000000": "Unix", "2025-03-14-05:00": "form", "2025-03-14T17.50": "time",
            "0044-03-15 12:00:00+00 BC": "zone", "0044-03-15 12:00:00+00 BCE": "zone",
            "2025-03-14 10:00 [Europe/Paris": "zone", "2025-03-14 10:00 (CET)": "zone",
            "2025-03-14 17.5": "time", "2025-03-14 17": "form", "2025-03-14 10:00:00:5": "time"})

    def test_random_days(self):
        rng = random.Random(2)
        days = [datetime.date.fromordinal(rng.randint(1, 3652059)) for _ in range(3000)]
        cells = [f"{day.month}/{day.day}/{day.year:04}" for day in days]
        self.assertEqual(self.values("date", cells), [day.isoformat() for day in days])


class Others(TypeTest):
    def test_spellings(self):
        one = "123e4567-e89b-12d3-a456-426614174000"
        self.check("uuid", dict.fromkeys(
            [one.upper(), "{%s}" % one, "urn:uuid:" + one, one.replace("-", ""), f" {one}"], one))
        self.check("ip", {" 10.0.0.1": "10.0.0.1", "[2001:DB8:0::1]": "2001:db8::1"})
        self.check("bytes", {"00FF": "00ff", "0x1a": "1a", "\\x1a2b": "1a2b", "": ""})
        self.check("escaped", {"a\\xFF\\\\": "a\\xff\\\\", " b ": " b "})

    def test_bad_cells(self):
        self.check_bad("uuid", {"123": "UUID"})
        self.check_bad("ip", {"1.2.3.256": "address"})
        self.check_bad("bytes", {"abc": "hex", "zz": "hex"})
        self.check_bad("escaped", {"C:\\dir": "backslash"})

    def test_null_and_the_empty_string(self):
        for kind in ("text", "bytes"):
            self.load('k,v\n"",empty\n61,full\n,null\n', "--key", f"k:{kind}:null")
            self.assertEqual(self.artdump("--no-header"), ',null\n"",empty\n61,full\n')
        rows = self.load('k,v\n-1,a\n"",b\n', "--key", "k:i32:null")
        self.assertEqual(rows[1:], [["", "b"], ["-1", "a"]])

    def test_spellings_of_null(self):
        text = 'k,t,n,plain\na,\\N,\\N,\\N\nb,"\\N"," NULL",NULL\nc,,,\nd,null,7,x\ne, NULL,8,x\n'
        options = ["--value=t:null", "--value=n:u32:null", "--value=plain", "--null", "\\N",
                   "--null=NULL"]
        for more, empty in (([], ""), (["--null", ""], None)):
            self.load(text, *options, *more)
            rows = [json.loads(line) for line in self.artdump("--format", "jsonl").splitlines()]
            self.assertEqual([[row["t"], row["n"], row["plain"]] for row in rows],
                             [[None, None, "\\N"], ["\\N", None, "NULL"], [empty, None, ""],
                              ["null", 7, "x"], [" NULL", 8, "x"]])

    def test_a_spelling_of_null_settles_no_convention(self):
        self.refuse("k,v\na,03/04/2025\nb,31/12/9999\n", "--value=v:date:null", "--null=31/12/9999",
                    saying=["ambiguous"])

    def test_what_may_mean_null_is_explained(self):
        self.check_bad("date:null", {"\\N": "NULL, give --null '\\N'", "Null ": "--null 'Null'",
                                     "soon": "mend it"})
        self.check_bad("u32", {"NA": "add :null to the column's type and give --null 'NA'",
                               "gone": "add :null to the column's type to"}, "--null", "gone")
        self.assert_said("--null has no effect")

    def test_equal_values_are_one_key(self):
        self.refuse("k\n1\n+01\n", "--key", "k:u64", saying=["in.csv:3:", 'key "1"', "line 2"])

    @unittest.skipUnless("icu" in FEATURES, "built without ICU")
    def test_collation(self):
        text = "w\nz\nä\nB\na\n"
        for locale, order in (("de", "aäBz"), ("sv", "aBzä")):
            rows = self.load(text, "--key", "w:collate=" + locale, env=in_chunks_of(1))
            self.assertEqual([row[0] for row in rows[1:]], list(order))


def sortable(rng, kind):
    """A cell's text, and a value that SQLite orders as the type should be."""
    if kind == "text":
        text = "".join(rng.choices(["a", "b", "é", " ", "\x01", "😀"], k=rng.randint(1, 3)))
        return text, text
    if kind == "bytes":
        data = bytes(rng.choices([0, 1, 255], k=rng.randint(1, 3)))
        return data.hex(), data
    if kind in ("u32", "u64", "i32", "i64"):
        bits = int(kind[1:])
        middle = 2**(bits - 1)
        place = rng.choice([0, 2**bits - 1, rng.getrandbits(bits), middle - rng.randint(0, 2)])
        return str(place - (middle if kind[0] == "i" else 0)), place.to_bytes(8, "big")
    if kind in ("f32", "f64"):
        number = rng.choice([0.0, -0.0, float("inf"), -float("inf"), rng.uniform(-9, 9), 1e-30])
        if kind == "f32":
            number = struct.unpack("f", struct.pack("f", number))[0]
        return repr(number), number
    if kind in ("date", "timestamp"):
        time = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=rng.uniform(-9e9, 9e9))
        text = time.date().isoformat() if kind == "date" else time.isoformat(" ", "microseconds")
        return text, text
    if kind == "uuid":
        value = uuid.UUID(int=rng.getrandbits(128))
        return str(value), value.bytes
    address = ipaddress.ip_address(rng.randbytes(rng.choice([4, 16])))
    return str(address), bytes([address.version]) + address.packed


class Order(ToolTest):
    KINDS = "text bytes u32 u64 i32 i64 f32 f64 date timestamp uuid ip".split()

    def test_against_sqlite(self):
        for seed in range(36):
            rng = random.Random(seed)
            kinds = [self.KINDS[seed % 12]] + rng.choices(self.KINDS, k=seed // 12)
            parts = [(f"c{i}", kind, rng.random() < 0.5, rng.random() < 0.5)
                     for i, kind in enumerate(kinds)]
            pools = [[sortable(rng, kind) for _ in range(12)] + [("", None)] * null
                     for _, kind, _, null in parts]
            rows = [[(str(i), i)] + [rng.choice(pool) for pool in pools] for i in range(300)]
            names = ["row"] + [part[0] for part in parts]

            database = sqlite3.connect(":memory:")
            database.execute(f"create table t({','.join(names)})")
            database.executemany(f"insert into t values({','.join('?' * len(names))})",
                                 [[value for _, value in row] for row in rows])
            order = ",".join(name + " desc" * desc for name, _, desc, _ in parts)
            query = f"select row from t order by {order}, row"
            expected = [str(i) for i, in database.execute(query)]

            options = [f"--key={name}:{kind}{':desc' * desc}{':null' * null}"
                       for name, kind, desc, null in parts]
            data = to_csv([names] + [[text for text, _ in row] for row in rows])
            with self.subTest(seed=seed, options=options):
                found = self.load(data, *options, "--duplicates", "keep")
                self.assertEqual([row[0] for row in found[1:]], expected)


if __name__ == "__main__":
    unittest.main()
