"""Describes what programs and scripts can depend on, and compares that with the record.

A description maps each item to what must stay true of it. It is taken from the built library and
tools, and from the headers as a compiler reads them.

    python3 tests/compatibility/interface.py BUILD

adds what is new in that build directory to the record, unless something in it has changed.
"""
import json
import os
import pathlib
import re
import subprocess
import sys
import tempfile

RECORD = pathlib.Path(__file__).with_name("interface.txt")
HEADERS = pathlib.Path(__file__).resolve().parents[2] / "libartfile/include"
GROWS = " bytes, and may grow"
MODIFIERS = "desc", "null"
# Each runs in a folder that has rows.csv and, after the first, index.art.
SITUATIONS = {
    "artload": {"success": "rows.csv index.art", "wrong usage": "--no-such-option",
                "bad input": "--key k:u32 rows.csv other.art", "no index": "--compact rows.csv",
                "an I/O error": "--key k:u32 --rejects /dev/full rows.csv other.art"},
    "artdump": {"success": "index.art", "an absent key": "--get b index.art",
                "wrong usage": "--no-such-option", "no index": "rows.csv",
                "an I/O error": "index.art >/dev/full", "-h": "-h"},
}


def output_of(*command, given=""):
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True,
                          check=True).stdout


def describe(build):
    tools = {name: f"{build}/{name}/{name}" for name in SITUATIONS}
    return {**of_library(f"{build}/libartfile/libartfile.so"), **of_headers(HEADERS),
            **of_tools(tools)}


def of_library(library):
    name = re.search(r"soname: \[(.*)\]", output_of("readelf", "--dynamic", library))[1]
    found = {"soname": name}
    for symbol in output_of("nm", "--dynamic", "--defined-only", "-j", library).split():
        name, _, version = symbol.partition("@")
        found["symbol " + name] = version.strip("@") or "unversioned"
    return found


def members_of(record, path=""):
    """Each member's path and type. A member of a type without a name stands for its own members."""
    nested = None
    for node in record.get("inner", []):
        if node["kind"] == "RecordDecl":
            nested = node
        elif node["kind"] == "FieldDecl" and "(unnamed" in node["type"]["qualType"]:
            yield from members_of(nested, path + node["name"] + ".")
        elif node["kind"] == "FieldDecl":
            yield path + node["name"], node["type"]["qualType"]


def questions_on_struct(name, record):
    members = list(members_of(record))
    grows = members[0] == ("size", "size_t")
    yield f"struct {name}", "%jd" + (GROWS if grows else " bytes"), f"sizeof({name})"
    for member, kind in members:
        yield f"member {name}.{member}", kind + " at %jd", f"offsetof({name}, {member})"


def questions_on(declarations):
    """Items, each with a format for printf and the C expression of its number."""
    record = None
    for node in declarations:
        name, kind = node.get("name", ""), node.get("type", {}).get("qualType")
        if node["kind"] == "EnumDecl":
            yield from ((f"constant {one['name']}", "%jd", one["name"]) for one in node["inner"]
                        if one.get("name", "").startswith("ARTFILE_"))
        elif not name.startswith("artfile"):
            pass
        elif node["kind"] == "FunctionDecl":
            yield f"function {name}", kind, "0"
        elif node["kind"] == "TypedefDecl" and record:
            yield from questions_on_struct(name, record)
        elif node["kind"] == "TypedefDecl":
            yield f"type {name}", kind, "0"
        record = node if node.get("completeDefinition") else None


def of_headers(folder):
    header = pathlib.Path(folder) / "artfile.h"
    tree = json.loads(output_of("clang", "-fsyntax-only", "-Xclang", "-ast-dump=json", header))
    macros = re.findall(r"^#define (ARTFILE_\w+) (?!__attribute)\S", output_of(
        "clang", "-E", "-dM", header), re.MULTILINE)
    questions = [*questions_on(tree["inner"]), *((f"constant {m}", "%jd", m) for m in macros)]
    body = "".join(f'printf("{item}: {form}\\n", (intmax_t)({number}));\n'
                   for item, form, number in questions)
    with tempfile.TemporaryDirectory() as scratch:
        output_of("clang", "-w", "-xc", "-include", header, "-o", f"{scratch}/ask", "-",
                  given=f"#include <stdio.h>\nint main(void) {{\n{body}}}\n")
        return parse(output_of(f"{scratch}/ask"))


def of_option(name, option, message):
    """An option that lacks its value says which it wants."""
    if "unknown option" in message:
        return {}
    wanted = re.search(r"needs a value: \S+ (.*)", message)
    choices = wanted[1].split("|") if wanted and "|" in wanted[1] else []
    return {f"option {name} {option}": "an option with a value" if wanted else "a switch",
            **{f"choice {name} {option} {choice}": "accepted" for choice in choices}}


def of_tools(tools):
    """`tools` has the paths of artload and artdump, by name."""
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        def run(name, arguments):
            command = ["sh", "-c", 'exec "$0" ' + arguments, os.path.abspath(tools[name])]
            return subprocess.run(command, cwd=scratch, input="", capture_output=True, text=True)

        pathlib.Path(scratch, "rows.csv").write_text("k,v\na,1\n")
        for name, situations in SITUATIONS.items():
            for situation, arguments in situations.items():
                found[f"exit {name} on {situation}"] = str(run(name, arguments).returncode)
            for option in set(re.findall(r"(?<= )--[a-z][a-z-]*", run(name, "--help").stdout)):
                found.update(of_option(name, option, run(name, option).stderr))
        words = re.search(r"TYPE is (.*?)\. ", run("artload", "--help").stdout, re.DOTALL)[1]
        pathlib.Path(scratch, "header.csv").write_text("k\n")
        for word in {*re.findall(r"\w+", words), *MODIFIERS}:
            if run("artload", f"--key k:{word} header.csv {word}.art").returncode == 0:
                found[f"choice artload --key COL:{word}"] = "accepted"
    return found


def parse(text):
    return dict(line.split(": ", 1) for line in text.splitlines() if not line.startswith("#"))


def has_only_grown(item, recorded, found):
    if not (recorded[item].endswith(GROWS) and found[item].endswith(GROWS)):
        return False
    old, new = (int(side[item].split()[0]) for side in (recorded, found))
    return new > old


def has_member_in_padding(item, recorded, found):
    """An old program may leave its struct's padding unset."""
    start = item.replace("struct ", "member ") + "."
    return any(int(found[member].split()[-1]) < int(recorded[item].split()[0])
               for member in found.keys() - recorded.keys() if member.startswith(start))


def compare(recorded, found):
    """What broke, as sentences by item, and the items that are new or have grown."""
    broken, added = {}, sorted(found.keys() - recorded.keys())
    for item, value in recorded.items():
        if item not in found:
            broken[item] = "is gone"
        elif value.endswith(GROWS) and has_member_in_padding(item, recorded, found):
            broken[item] = "has a new member within its old size"
        elif found[item] != value and has_only_grown(item, recorded, found):
            added.append(item)
        elif found[item] != value:
            broken[item] = f"was {value}, and is now {found[item]}"
    return broken, added


def add_to_record(build):
    text = RECORD.read_text()
    found = describe(build)
    broken, added = compare(parse(text), found)
    if broken:
        sys.exit("\n".join(f"{item} {fault}" for item, fault in broken.items()))
    lines = [line for line in text.splitlines() if line.startswith("#")]
    lines += [f"{item}: {found[item]}" for item in sorted(found)]
    RECORD.write_text("\n".join(lines) + "\n")
    print(f"{len(added)} added")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    add_to_record(sys.argv[1])
