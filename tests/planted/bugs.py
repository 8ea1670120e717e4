"""Reads the list of bugs, whose form is explained at the top of bugs.txt."""
from dataclasses import dataclass, field
from pathlib import Path

LIST = Path(__file__).with_name("bugs.txt")


class DoesNotApply(Exception):
    pass


@dataclass
class Edit:
    path: str
    old: str = ""
    new: str = ""


@dataclass
class Bug:
    title: str
    test: str = ""
    edits: list = field(default_factory=list)

    def planted_in(self, root):
        """Gives the text of each file that the bug changes."""
        texts = {}
        for edit in self.edits:
            path = root / "libartfile" / edit.path
            if not path.is_file():
                raise DoesNotApply(f"there is no file {edit.path}")
            text = texts.get(path) or path.read_text()
            found = text.count("\n" + edit.old)
            if found != 1:
                raise DoesNotApply(f"{edit.path} has these lines {found} times:\n{edit.old}")
            texts[path] = text.replace("\n" + edit.old, "\n" + edit.new)
        return texts


def add_line(bugs, line):
    word, _, rest = line.partition(" ")
    if word == "bug":
        bugs.append(Bug(rest))
    elif word == "test":
        bugs[-1].test = rest
    elif word == "in":
        bugs[-1].edits.append(Edit(rest))
    elif line[0] in " -+":
        edit = bugs[-1].edits[-1]
        edit.old += "" if line[0] == "+" else line[1:] + "\n"
        edit.new += "" if line[0] == "-" else line[1:] + "\n"
    else:
        raise ValueError


def parse(text):
    bugs = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if line and not line.startswith("#"):
                add_line(bugs, line)
        except (IndexError, ValueError):
            raise ValueError(f"{LIST.name}:{number}: this line is out of place: {line}") from None
    return bugs


def read():
    return parse(LIST.read_text())
