"""Compressed inputs."""

import gzip
import shutil
import subprocess
import unittest

from loading import PLAIN, TABLE, InputTest
from support import FEATURES, to_csv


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

    @unittest.skipUnless("zlib" in FEATURES, "built without zlib")
    def test_gzip(self):
        self.check_method(lambda data: gzip.compress(data, 1), "gzip")
        self.check(gzip.compress(PLAIN.encode()) + bytes(100))

    @unittest.skipUnless("zstd" in FEATURES and shutil.which("zstd"), "needs zstd")
    def test_zstd(self):
        self.check_method(lambda data: subprocess.check_output(["zstd", "-c"], input=data), "zstd")


if __name__ == "__main__":
    unittest.main()
