"""Takes a release's library out of git's history, and builds the worker against it."""
import functools
import hashlib
import os
import pathlib
import re
import shlex
import subprocess
import tempfile

HERE = pathlib.Path(__file__).resolve().parent
ROOT = HERE.parents[1]
COMMITS = dict(line.split() for line in (HERE / "releases.txt").read_text().splitlines()
               if not line.startswith("#"))
COMPILER = shlex.split(os.environ.get("COMPILER", "cc")) + ["-std=c11", "-D_GNU_SOURCE", "-w"]

# As clang-format lays them out: a static (which a macro may declare) or a type, and an enumeration.
DEFINITION = re.compile(r"^(?:static|[A-Z_]+) [^=;{]*?(\w+) ?(?:\((?!\*)|[)=;[])|^} (\w+);",
                        re.MULTILINE)
ENUMERATION = re.compile(r"^(?:typedef )?enum {(.*?)}", re.MULTILINE | re.DOTALL)


def why_unavailable():
    """None if the history has every release."""
    for version, commit in COMMITS.items():
        try:
            subprocess.run(["git", "-C", ROOT, "cat-file", "-e", commit + "^{tree}"], check=True,
                           capture_output=True, text=True)
        except FileNotFoundError:
            return "git is not installed"
        except subprocess.CalledProcessError as error:
            return f"git cannot find release {version}: {error.stderr.strip()}"
    return None


def run(folder, *command, **options):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, **options).stdout


def leave_out_vector_lookups(library):
    """They would take most of the build's time, and no byte or lock of a file depends on them."""
    for path in [*library.glob("node/**/*.[ch]"), library / "base/cpu.c"]:
        text = path.read_text()
        for processor in ["__x86_64__", "__aarch64__"]:
            text = text.replace(f"defined({processor})", "0")
        path.write_text(text)


@functools.cache
def definitions(library, path):
    """The file that defines each name that this one sees, but for those that are linked."""
    text = re.sub(r"/\*.*?\*/|_Atomic\(.*?\)", "", path.read_text(), flags=re.DOTALL)
    names = ["".join(groups) for groups in DEFINITION.findall(text)]
    names += re.findall(r"(?:^|,)\s*(\w+)", ",".join(ENUMERATION.findall(text)))
    found = dict.fromkeys(names, path)
    for header in re.findall(r'^#include "(.*)"', text, re.MULTILINE):
        if (library / header).exists():
            found |= definitions(library, library / header)
    return found


def batches_of(library):
    """Sets of sources whose names do not clash. Each compiles as one, which is much faster."""
    batches = []
    for source in sorted(library.glob("**/*.c")):
        names = definitions(library, source)
        for taken, sources in batches:
            if all(taken.get(name, place) == place for name, place in names.items()):
                taken |= names
                sources.append(source)
                break
        else:
            batches.append((dict(names), [source]))
    return [sources for _, sources in batches]


def compile_batch(command, sources):
    """One by one, if there is a clash after all."""
    text = "".join(f'#include "{source}"\n' for source in sources)
    result = subprocess.run([*command, "-c", "-x", "c", "-", "-o", sources[0].with_suffix(".o")],
                            input=text, text=True, stderr=subprocess.PIPE)
    if result.returncode != 0:
        for source in sources:
            run(source.parent, *command, "-c", source)


def build_library(version, folder):
    run(folder, "tar", "x", input=run(ROOT, "git", "archive", COMMITS[version], "libartfile",
                                      "format/format.h"))
    library = folder / "libartfile"
    leave_out_vector_lookups(library)
    command = [*COMPILER, "-O0", "-Dalways_inline=unused", f'-DARTFILE_VERSION="{version}"',
               f"-I{folder}", f"-I{library}", f"-I{library}/include"]
    for batch in batches_of(library):
        compile_batch(command, batch)


def build_worker(version, cache):
    """The library is built once for each commit, compiler and text of this file."""
    recipe = repr((COMMITS[version], COMPILER, pathlib.Path(__file__).read_text()))
    folder = cache / f"{version}-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}"
    if not folder.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            unfinished = pathlib.Path(scratch, "release")
            unfinished.mkdir()
            build_library(version, unfinished)
            unfinished.rename(folder)
    run(folder, *COMPILER, "-O1", "-Ilibartfile/include", HERE / "worker.c", HERE / "steps.c",
        *folder.glob("**/*.o"), "-pthread", "-ldl", "-lm", "-o", "worker")
    return folder / "worker"
