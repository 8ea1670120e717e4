"""Nothing that was released disappears or changes, and the check notices when something does."""
import os
import pathlib
import shutil
import tempfile
import unittest

import interface

BUILD = os.environ["BUILD_DIR"]
RECORDED = interface.parse(interface.RECORD.read_text())
FOUND = interface.describe(BUILD)


class Record(unittest.TestCase):
    maxDiff = None

    def test_nothing_is_gone_or_changed(self):
        self.assertEqual(interface.compare(RECORDED, FOUND)[0], {})

    def test_all_that_is_new_is_recorded(self):
        self.assertEqual(interface.compare(RECORDED, FOUND)[1], [],
                         f"run python3 tests/compatibility/interface.py {BUILD}")


class DeliberateBreaks(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def compare(self, part, *kinds):
        """With a part of the description, which has the items of these kinds, replaced."""
        rest = {item: value for item, value in FOUND.items() if item.split()[0] not in kinds}
        return interface.compare(FOUND, {**rest, **part})

    def test_in_the_headers(self):
        headers = shutil.copytree(interface.HEADERS, self.folder / "include")
        for path in headers.iterdir():
            text = path.read_text()
            for old, new in [
                ("ARTFILE_VERIFY 0x004u", "ARTFILE_VERIFY 0x8000u"),
                ("ARTFILE_BUSY = -11", "ARTFILE_LOCKED = -11"),
                ("artfile_sync(artfile *file)", "artfile_sync(artfile *file, int how)"),
                ("artfile_pin_visitor(void *", "artfile_pin_visitor(char *"),
                ("uint64_t earlier;", "uint64_t earlier, between;"),
                ("uint32_t nanoseconds;", "uint64_t nanoseconds;"),
                ("} artfile_salvaged_tree;", "unsigned squeezed; } artfile_salvaged_tree;"),
                ("} artfile_check_report;", "uint64_t allowed; } artfile_check_report;"),
            ]:
                text = text.replace(old, new)
            path.write_text(text)
        broken, added = self.compare(interface.of_headers(headers),
                                     "constant", "function", "type", "struct", "member")
        self.assertEqual(sorted(broken), [
            "constant ARTFILE_BUSY", "constant ARTFILE_VERIFY", "function artfile_sync",
            "member artfile_cell.as.timestamp.nanoseconds", "member artfile_collision.later",
            "struct artfile_collision", "struct artfile_salvaged_tree", "type artfile_pin_visitor"])
        self.assertLessEqual({"constant ARTFILE_LOCKED", "struct artfile_check_report"}, set(added))

    def test_in_the_library(self):
        library, script = self.folder / "other.so", self.folder / "other.map"
        script.write_text("NEW { artfile_put; };")
        interface.output_of("clang", "-xc", "-shared", "-o", library, "-",
                            f"-Wl,-soname,libartfile.so.9,--version-script={script}",
                            given="void artfile_get(void) {} void artfile_put(void) {}")
        broken, _ = self.compare(interface.of_library(library), "soname", "symbol")
        self.assertNotIn("symbol artfile_get", broken)
        self.assertEqual(broken["symbol artfile_open"], "is gone")
        self.assertEqual(broken["symbol artfile_put"], "was unversioned, and is now NEW")
        self.assertIn("soname", broken)

    def test_in_a_tool(self):
        artdump = self.folder / "artdump"
        artdump.write_text(f"""#!/bin/sh
            case $1 in
            --reverse) set -- --backwards ;;
            --count) set -- --limit ;;
            --format) echo 'needs a value: --format csv|jsonl|mdb|patch' >&2; exit 2 ;;
            --get) [ $# = 1 ] || exit 0 ;;
            esac
            exec '{os.path.abspath(BUILD)}/artdump/artdump' "$@"
        """)
        artdump.chmod(0o755)
        part = interface.of_tools({"artload": f"{BUILD}/artload/artload", "artdump": artdump})
        self.assertEqual(self.compare(part, "exit", "option", "choice")[0], {
            "option artdump --reverse": "is gone",
            "option artdump --count": "was a switch, and is now an option with a value",
            "choice artdump --format tsv": "is gone",
            "exit artdump on an absent key": "was 1, and is now 0"})


if __name__ == "__main__":
    unittest.main()
