"""Compressed inputs."""

import bz2
import gzip
import lzma
import shutil
import subprocess
import unittest

from loading import PLAIN, TABLE, InputTest, needs
from support import FEATURES, INDEX, to_csv


class Compression(InputTest):
    LARGE = [["k", "v"]] + [[f"{i:06}", str(i * i)] for i in range(50000)]

    def check_method(self, compress, name):
        self.check(compress(PLAIN.encode()), name)
        self.check(compress(to_csv(TABLE, delimiter=";").encode("utf-16")), name, "UTF-16")
        text = to_csv(self.LARGE).encode()
        self.check(compress(text[:1001]) + compress(text[1001:]), table=self.LARGE)
        packed = compress(text)
        for cut in (len(packed) // 2, len(packed) - 1):
            self.refuse(packed[:cut], saying=["cut short"])
        self.refuse(packed[:-2] + bytes([packed[-2] ^ 1]) + packed[-1:], saying=["damaged"])

    @needs("zlib")
    def test_gzip(self):
        self.check_method(lambda data: gzip.compress(data, 1), "gzip")
        self.check(gzip.compress(PLAIN.encode()) + bytes(100))

    @unittest.skipUnless("zstd" in FEATURES and shutil.which("zstd"), "needs zstd")
    def test_zstd(self):
        self.check_method(lambda data: subprocess.check_output(["zstd", "-c"], input=data), "zstd")

    @needs("archive")
    def test_xz(self):
        self.check_method(lambda data: lzma.compress(data, preset=0), "xz")

    @needs("archive")
    def test_bzip2(self):
        self.check_method(lambda data: bz2.compress(data, 1), "bzip2")
        self.check("BZh9,n\na,1\n", table=[["BZh9", "n"], ["a", "1"]])

    @needs("archive")
    def test_a_later_member_is_never_dropped(self):
        for compress in (lambda data: lzma.compress(data, preset=0), bz2.compress):
            first, second = compress(b"k,v\na,1\n"), compress(b"b,2\n")
            self.check(first + compress(b"") + second, table=[["k", "v"], ["a", "1"], ["b", "2"]])
            self.forget_index()
            broken = [first[:size] for size in range(4, len(first))]
            broken += [first + second[:size] for size in range(1, len(second))]
            broken += [first + b"x" + second[1:], compress(b"") + b"x" + second[1:]]
            for data in broken:
                self.assertIn("cut short", self.artload("-", INDEX, stdin=data, status=2), data)
            self.refuse(compress(b""), saying=["empty"])

    @needs("archive")
    def test_compressed_twice(self):
        self.refuse(bz2.compress(gzip.compress(PLAIN.encode())), saying=["twice"])


if __name__ == "__main__":
    unittest.main()
