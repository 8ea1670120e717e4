"""Turns the Markdown that the docs use into man(7) macros.

It knows headings, paragraphs, flat lists, tables, code blocks, links, code spans and emphasis.
Pictures and comments are left out.
"""

import re
from itertools import groupby
from typing import Callable, Iterator, Optional

# Gives the man page, such as "artload(1)", for a link's target, if there is one.
Resolver = Callable[[str], Optional[str]]

ESCAPES = {"\\": r"\e", "-": r"\-", "'": r"\(aq", '"': r"\(dq", "`": r"\(ga", "^": r"\(ha",
           "~": r"\(ti"}
INLINE = re.compile(
    r"(?P<ticks>`+)(?P<code>.+?)(?P=ticks)"
    r"|\[(?P<label>[^\]]+)\]\((?P<target>[^)]+)\)"
    r"|\*\*(?P<strong>.+?)\*\*"
    r"|\*(?P<emphasis>\w[^*]*)\*"
)
ITEM = re.compile(r"(-|\d+\.) ")


def escape(text: str) -> str:
    return "".join(ESCAPES.get(c, c) if c.isascii() else f"\\[u{ord(c):04X}]" for c in text)


def as_text(line: str) -> str:
    """Keeps an escaped line from being read as a request."""
    return "\\&" + line if line.startswith(".") else line


def literal(lines: list[str]) -> list[str]:
    return [".EX", *(as_text(escape(line.rstrip())) for line in lines), ".EE"]


def blocks(page: str) -> Iterator[list[str]]:
    """Runs of lines between blank ones. Fenced code comes indented, like other code."""
    page = re.sub(r"<!--.*?-->|!\[[^\]]*\]\([^)]*\)", "", page, flags=re.DOTALL)
    page = re.sub(r"^```.*?\n(.*?)\n```$", lambda fenced: re.sub("(?m)^", "    ", fenced[1]), page,
                  flags=re.DOTALL | re.MULTILINE)
    page = re.sub(r"(?m)^(    .*\n)\n(?=    )", r"\1    \n", page)
    for filled, lines in groupby(page.splitlines(), key=bool):
        if filled:
            yield list(lines)


class Converter:
    def __init__(self, resolve: Resolver) -> None:
        self.resolve = resolve

    def span(self, match: re.Match[str]) -> str:
        if match["code"]:
            return rf"\fB{escape(match['code'])}\fR"
        if match["strong"]:
            return rf"\fB{self.inline(match['strong'])}\fR"
        if match["emphasis"]:
            return rf"\fI{self.inline(match['emphasis'])}\fR"
        label, page = match["label"], self.resolve(match["target"])
        if not page:
            return self.inline(label)
        if label.strip("`").endswith(".md") or page.startswith(label.strip("`") + "("):
            return reference(page)
        return f"{self.inline(label)} [{reference(page)}]"

    def inline(self, text: str) -> str:
        parts, done = [], 0
        for match in INLINE.finditer(text):
            parts += [escape(text[done:match.start()]), self.span(match)]
            done = match.end()
        return "".join(parts) + escape(text[done:])

    def prose(self, *lines: str) -> str:
        return as_text(self.inline(" ".join(line.strip() for line in lines))) or "\\&"

    def items(self, lines: list[str]) -> Iterator[str]:
        for item in re.split(r"\n(?=(?:-|\d+\.) )", "\n".join(lines)):
            mark, text = item.split(" ", 1)
            yield r".IP \(bu 2" if mark == "-" else f".IP {mark} 4"
            yield self.prose(*text.splitlines())

    def table(self, lines: list[str]) -> Iterator[str]:
        """Cells are sentences, too wide for columns, so a row becomes a tagged paragraph."""
        head, _, *rows = [
            [cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
            for line in lines
        ]
        if all(len(cell) <= 12 for row in rows for cell in row[:-1]) and len(head) > 2:
            yield from self.columns(head, rows)
            return
        if head != ["option", "meaning"]:
            yield from (".PP", rf"\fI{self.inline(head[0])}\fR")
            if len(head) == 2:
                yield rf"\(em \fI{self.inline(head[1])}\fR"
        for tag, *cells in rows:
            yield from (".TP", self.prose(tag))
            if len(cells) > 1:
                cells = [f"*{name}:* {cell}" for name, cell in zip(head[1:], cells) if cell]
            yield "\n.br\n".join(map(self.prose, cells or [""]))

    def columns(self, head: list[str], rows: list[list[str]]) -> Iterator[str]:
        """Offsets and sizes stand in columns, and only the last cell wraps."""
        yield from (".TS", " ".join(["li"] * len(head)), "l " * (len(head) - 1) + "lx.")
        for *cells, last in [head, *rows]:
            yield "\t".join([*map(self.prose, cells), f"T{{\n{self.prose(last)}\nT}}"])
        yield ".TE"

    def block(self, lines: list[str], after_heading: bool) -> Iterator[str]:
        gap = [] if after_heading else [".PP"]
        if lines[0].startswith("    "):
            yield from (*gap, ".RS 4", *literal([line[4:] for line in lines]), ".RE")
        elif lines[0].startswith("|"):
            table = list(self.table(lines))
            if table[0] in (".PP", ".TS"):
                table = gap + table[table[0] == ".PP":]
            yield from table
        elif ITEM.match(lines[0]):
            yield from self.items(lines)
        else:
            yield from (*gap, self.prose(*lines))

    def body(self, page: list[list[str]]) -> Iterator[str]:
        """The blocks that follow a heading."""
        after_heading = True
        for lines in page:
            heading = re.match(r"(#+) (.*)", lines[0])
            if heading:
                title = heading[2].replace("`", "")
                if len(heading[1]) <= 2:
                    yield f'.SH "{escape(title.upper())}"'
                else:
                    yield f'.SS "{escape(title)}"'
                after_heading, lines = True, lines[1:]
            if lines:
                yield from self.block(lines, after_heading)
                after_heading = False


def reference(page: str) -> str:
    name, section = page.split("(")
    return rf"\fB{escape(name)}\fR({section}"
