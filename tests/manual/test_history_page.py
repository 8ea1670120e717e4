"""Runs the commands of docs/history.md, and makes each step of its replica's loop fail."""

import os
import re
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/history.md").read_text("utf-8")
BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```$", PAGE, re.DOTALL | re.MULTILINE)
FUNCTIONS = re.search(r"^tags_of\(\).*?^}$", PAGE, re.DOTALL | re.MULTILINE)[0]
END = "\n-- end of block --\n"

# The run whose arguments match $BREAKS fails: `before` it starts, `after` it has done its work,
# or with its output `cut` short.
UNRELIABLE_TOOLS = r"""
unreliable() {
    case "$HOW $*" in
    "before "$BREAKS) ;;
    "after "$BREAKS) command "$@" ;;
    "cut "$BREAKS) command "$@" | head -c 40 ;;
    *) command "$@"; return ;;
    esac
    echo >> broken
    return 4
}
artload() { unreliable artload "$@"; }
artdump() { unreliable artdump "$@"; }
"""

VARIABLES = """#include <artfile.h>
#include <stdio.h>
void example(artfile *file, artfile_sink *sink, void *context) {
artfile_txn *txn, *older, *newer;
artfile_tree *old_tree, *new_tree;
artfile_diff *diff;
artfile_bytes key, before, after;
"""


class Page(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def shell(self, script, *flags, **variables):
        tools = [os.path.dirname(os.path.abspath(os.environ[name]))
                 for name in ("ARTLOAD", "ARTDUMP")]
        path = ":".join([*tools, os.environ["PATH"]])
        done = subprocess.run(["bash", *flags, "-c", script], cwd=self.folder, encoding="utf-8",
                              env={**os.environ, "PATH": path, **variables},
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT)
        self.assertEqual(done.returncode, 0, done.stdout)
        return done.stdout

    def test_the_commands_print_what_is_shown(self):
        script, shown = "", []
        for (kind, body), (next_kind, next_body) in zip(BLOCKS, BLOCKS[1:]):
            if kind == "sh":
                script += f"{body}printf -- '{END}'\n"
                shown.append(next_body if next_kind == "text" else "")
        self.assertEqual(self.shell(script, "-e", "-o", "pipefail").split(END), [*shown, ""])
        self.assertRegex(" ".join(kind for kind, _ in BLOCKS), r"^(sh (text )?)+c$")

    def test_the_c_calls_compile(self):
        subprocess.run([*shlex.split(os.environ["COMPILER"]), "-Werror", "-fsyntax-only", "-xc",
                        "-I", ROOT / "libartfile/include", "-"],
                       input=VARIABLES + BLOCKS[-1][1] + "}", encoding="utf-8", check=True)

    def test_the_replica_survives_any_step_that_fails(self):
        # Keys repeat, so a change that was applied twice would show as a second row.
        change = "printf 'k,v\\nsame,%s\\n' $RANDOM | artload --append --duplicates keep - a.art\n"
        faults = [("cut", "artdump * patch")] + [
            (how, step) for how in ("before", "after")
            for step in ("artload --tag *", "artdump * patch", "artload --apply *",
                         "artdump a.art --tags *", "artdump b.art --tags *", "artload --untag *")]
        for how, step in faults:
            with self.subTest(f"{how} {step}"):
                broken = f"{change}({UNRELIABLE_TOOLS}\ncatch_up a.art b.art)\n"
                sound = (f"{change}catch_up a.art b.art && cmp <(artdump a.art) <(artdump b.art) "
                         '&& test "$(tags_of a.art)" = "$(tags_of b.art)" || exit\n')
                self.shell(f"rm -f *\n{FUNCTIONS}\n{(broken + sound) * 2}test -e broken",
                           HOW=how, BREAKS=step)


if __name__ == "__main__":
    unittest.main()
