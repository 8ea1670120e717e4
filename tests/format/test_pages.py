"""The examples in the specification are true."""
import os
import pathlib
import re
import subprocess
import unittest

from reading import ARTLOAD, FORMAT, ReaderTest
import artreader
from artreader.storage import crc32c

PAGE = (FORMAT / "README.md").read_text(encoding="utf-8")
SCHEMA_PAGE = (FORMAT / "schema.md").read_text(encoding="utf-8")
HEX = r"[0-9a-f]{2}(?: [0-9a-f]{2})*\b"


def section(page, title):
    return re.split(r"\n#+ ", page.split(f"# {title}\n")[1])[0]


def listing(text):
    """Each line's offset and bytes."""
    return [(int(offset, 16), bytes.fromhex(data))
            for offset, data in re.findall(rf"^([0-9a-f]{{4}}): ({HEX})", text, re.M)]


class Pages(ReaderTest):
    def test_the_check_value(self):
        self.assertIn(f"`123456789` it is `0x{crc32c(b'123456789'):08X}`", PAGE)

    def test_the_hot_router(self):
        text = section(PAGE, "A HOT router in hex")
        folder = pathlib.Path(ARTLOAD).resolve().parent
        subprocess.run(re.search(r"```sh\n(.*?)```", text, re.S)[1], shell=True, check=True,
                       cwd=self.index.parent,
                       env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"})
        made = self.index.with_name("hot.art")
        with artreader.open_snapshot(made) as snapshot:
            tree = snapshot.tree()
            router = tree.node(tree.root)
        self.assertIn(f"`{tree.root.reference:#x}`", text)
        data = made.read_bytes()
        lines = listing(text)
        self.assertEqual(b"".join(line for _, line in lines), data[tree.root.offset:][:router.size])
        for offset, line in lines:
            self.assertEqual(data[offset:offset + len(line)], line)
        self.assertEqual(router.tested, [7, 24, 16])
        self.assertEqual((router.extract(b"ac25"), router.choose(b"ac25")), (0b110, 2))

    def test_the_whole_file(self):
        data = bytearray(28672)
        for offset, line in listing(section(PAGE, "An example")):
            data[offset:offset + len(line)] = line
        for slot in range(0x1000, 0x5000, 0x1000):
            data[slot + 2052:slot + 2240] = data[slot + 4:slot + 192]
        self.index.write_bytes(data)
        entries = [(b"apple", b"red"), (b"apricot", b"orange")]
        entries += [(b"n" + bytes([i]), bytes([100 + i])) for i in range(65)]
        entries += [(b"x1", b"on"), (b"x5", b"no")]
        self.assertEqual(self.artread()[1:], [[key.hex(), value.hex()] for key, value in entries])
        self.assertEqual(self.artread("--get", b"x5".hex())[1:], [["7835", "6e6f"]])
        self.artread("--check")

    def test_the_schema(self):
        text = section(SCHEMA_PAGE, "Example")
        table = re.findall(r"^\| `(.*?)` \| (.*?) \| (.*?) \|$", text, re.M)
        self.assertEqual(len(table), 2)
        options = re.search(r"artload (.*) rain.csv", text)[1].split()
        lines = ["year,city,rain"] + [line for line, _, _ in table]
        self.run_tool([ARTLOAD, *options, "-", self.index], given="\n".join(lines))
        schema = bytes.fromhex("".join(re.findall(rf"^    ({HEX})  ", text, re.M)))
        entries = [tuple(bytes.fromhex(part.replace("`", "")) for part in row[1:]) for row in table]
        with artreader.open_snapshot(self.index) as snapshot:
            self.assertEqual(snapshot.tree().schema_bytes, schema)
            self.assertEqual(list(snapshot.tree().scan()), entries)


if __name__ == "__main__":
    unittest.main()
