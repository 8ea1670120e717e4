"""A zip archive that holds one table."""

import gzip
import io
import random
import subprocess
import unittest
import zipfile

from loading import PLAIN, TABLE, InputTest, needs
from support import ARTLOAD, FEATURES, INDEX, to_csv


class Pipe(io.BytesIO):
    """Makes zipfile put each member's size after its data, as a program that streams does."""

    def seek(self, *_):
        raise OSError


def zipped(members, method=zipfile.ZIP_DEFLATED, out=io.BytesIO):
    file = out()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return file.getvalue()


@needs("archive")
class Zip(InputTest):
    def test_every_method_and_writer(self):
        for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2,
                       zipfile.ZIP_LZMA):
            for out in (io.BytesIO, Pipe):
                with self.subTest(method=method, out=out):
                    self.check(zipped({"t.csv": PLAIN}, method, out), '"t.csv" from the zip')

    def test_zip64(self):
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            with archive.open("t.csv", "w", force_zip64=True) as member:
                member.write(PLAIN.encode())
        self.check(file.getvalue())

    def test_one_larger_than_a_pipe_keeps_in_memory(self):
        rng = random.Random(1)
        table = [["k", "v"]] + [[f"{i:05}", rng.randbytes(60).hex()] for i in range(20000)]
        self.check(zipped({"t.csv": to_csv(table)}, zipfile.ZIP_STORED), table=table)

    def test_the_member_is_detected_like_any_input(self):
        self.check(zipped({"données/été.csv": PLAIN.encode("utf-16")}), "données/été", "UTF-16")
        if "zlib" in FEATURES:
            self.check(zipped({"t.csv.gz": gzip.compress(PLAIN.encode())}), "gzip")
        self.refuse(zipped({"t.zip": zipped({"t.csv": PLAIN})}), saying=["unpack it"])
        self.refuse(zipped({"t.csv": PLAIN}), "--value-offset", saying=["compressed"])
        self.refuse(zipped({"t.csv": ""}), saying=["empty"])

    def test_litter_is_ignored(self):
        litter = ["d/", "__MACOSX/d/._t.csv", "d/.DS_Store", "d/._t.csv", "Thumbs.db", "~$t.xlsx"]
        for place in (0, 3, 6):
            names = litter[:place] + ["d/t.csv"] + litter[place:]
            self.check(zipped({name: PLAIN if name == "d/t.csv" else "" for name in names}))
            self.assertEqual(self.said, 'artload: standard input: reading "d/t.csv" from the zip\n')

    def test_documents_are_passed_over_aloud(self):
        self.check(zipped({"README.txt": "a,b\n", "licenses.csv": PLAIN, "LICENSE": "x"}),
                   'reading "licenses.csv"', 'not "README.txt", "LICENSE"')

    def test_several_tables(self):
        two = zipped({"a.csv": PLAIN, "b\x1b.txt": to_csv(TABLE[:2])})
        self.refuse(two, saying=['"a.csv", "b\\x1b.txt"', "unzip -p"])
        self.assertIn("2 files", self.artload("-", INDEX, stdin=two, status=2))
        self.refuse(zipped({f"{i}.csv": PLAIN for i in range(300)}), saying=["300", '"3.csv", ...'])

    def test_no_table(self):
        self.refuse(zipped({}), saying=["no table"])
        self.refuse(zipped({"d/": "", "a.pdf": "x"}), saying=["no table", "a.pdf"])

    def test_workbooks(self):
        for name in ("[Content_Types].xml", "META-INF/manifest.xml", "Index/Document.iwa"):
            self.refuse(zipped({"sheet": PLAIN, name: "<x/>"}), saying=["workbook", "as CSV"])

    def test_encrypted(self):
        data = bytearray(zipped({"t.csv": PLAIN}))
        data[6] |= 1
        data[data.index(b"PK\1\2") + 8] |= 1
        self.refuse(data, saying=["encrypted"])

    def test_an_unknown_method(self):
        data = bytearray(zipped({"t.csv": PLAIN}))
        data[8] = data[data.index(b"PK\1\2") + 10] = 9
        self.refuse(data, saying=["cannot read", "unpack it"])

    def test_cut_short_anywhere(self):
        data = zipped({"t.csv": PLAIN}, out=Pipe)
        for size in range(4, len(data)):
            self.assertIn("cut short", self.artload("-", INDEX, stdin=data[:size], status=2))

    def test_a_changed_byte_never_changes_the_rows(self):
        for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            data = zipped({"t.csv": PLAIN}, method)
            for at in range(4, len(data)):
                self.forget_index()
                changed = data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1:]
                done = subprocess.run([ARTLOAD, "--rejects", "bad.csv", "-", INDEX], input=changed,
                                      cwd=self.folder, capture_output=True)
                self.assertIn(done.returncode, (0, 2), at)
                if done.returncode == 0:
                    self.assertEqual(self.rows(), TABLE, at)


@unittest.skipIf("archive" in FEATURES, "built with libarchive")
class WithoutLibarchive(InputTest):
    def test_it_says_so(self):
        self.refuse(zipped({"t.csv": PLAIN}), saying=["libarchive", "unzip"])
        self.refuse(b"\xfd7zXZ\0" + bytes(50), saying=["libarchive", "xz -dc"])


if __name__ == "__main__":
    unittest.main()
