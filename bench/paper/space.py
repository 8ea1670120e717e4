"""Space and height. The paper's figures here are those that its text and tables give."""

from cells import Row, duration, figure, markdown
from charts import bar_chart
from part import Options
from samples import Samples

from .running import artpaper, experiment, note, scaled

# The paper's Table IV: the key, the number of keys, and its ART's bytes for each.
TPCC_INDEXES = (
    ("item: number", 100_000, 8.1),
    ("customer: warehouse, district, number", 150_000, 8.3),
    ("customer: warehouse, district, two names, row", 150_000, 32.6),
    ("stock: warehouse, item", 500_000, 8.1),
    ("order: warehouse, district, number", 22_177_650, 8.1),
    ("order: warehouse, district, customer, number, row", 22_177_650, 24.9),
    ("order line: warehouse, district, order, number", 221_712_415, 16.8),
)
SPAN_KEYS, SPAN_ROUNDS = 1 << 20, 3
HISTORIES = ("bulk-built", "after puts and deletes", "with values over 1 KiB")


def tpcc(options: Options) -> dict[str, str]:
    rows, ours = [], []
    for number, (key, keys, paper) in enumerate(TPCC_INDEXES, 1):
        samples = artpaper(options, "tpcc", number, scaled(keys, options))
        ours.append(samples.median("bytes"))
        rows.append({
            "index": f"{number}, {key}",
            "keys": f"{samples.median('keys'):,.0f}",
            "artfile": figure(ours[-1]),
            "of which key bytes": figure(samples.median("key bytes")),
            "the paper": f"{paper}",
            "the paper's tree of our keys": figure(samples.median("inner bytes", "textbook")),
            "heights": " and ".join(figure(samples.median("height", who))
                                    for who in ("artfile", "textbook")),
        })
    groups = [row["index"].partition(":")[0] for row in rows]
    series = {"artfile": ours, "the paper": [paper for _, _, paper in TPCC_INDEXES]}
    return {"paper-tpcc": markdown(rows) + note(options),
            "paper-tpcc.svg": bar_chart("TPC-C's indexes", groups, series, axis="bytes per key")}


def span_row(samples: Samples, who: str, title: str, levels: str) -> Row:
    is_built = samples.has("skew 0", who)
    return {
        "tree": title,
        "mean height": figure(samples.median("height", who)),
        "greatest": f"{samples.median('greatest height', who):.0f}",
        "the paper's levels": levels,
        "inner bytes per key": figure(samples.median("inner bytes", who)),
        "all bytes per key": figure(samples.median("bytes" if is_built else "inner bytes", who)),
        "a hit": duration(samples.median("skew 0", who)) if is_built else "",
    }


def span(options: Options) -> dict[str, str]:
    keys = scaled(SPAN_KEYS, options)
    samples = experiment(options, "span", "sparse", keys, SPAN_ROUNDS)
    trees = {f"span {bits}": (f"prefix tree, span {bits}", f"{32 // bits}")
             for bits in (1, 2, 4, 8)}
    trees |= {"textbook": ("the paper's ART of these keys", "4"),
              "art": ("artfile, ART routers", ""), "hot": ("artfile, HOT routers", "")}
    rows = [span_row(samples, who, *cells) for who, cells in trees.items()]
    series = {
        "mean height, in nodes": [samples.median("height", who) for who in trees],
        "bytes per key": [samples.median("inner bytes" if who == "textbook" else "bytes", who)
                          for who in trees],
    }
    return {
        "paper-span": markdown(rows) + note(options, SPAN_ROUNDS, keys),
        "paper-span.svg": bar_chart(f"Height and space with {keys:,} sparse keys",
                                    [row["tree"] for row in rows], series),
    }


def bound(options: Options) -> dict[str, str]:
    samples = artpaper(options, "bound")
    rows = [
        {"tree": f"{layout.upper()} routers, {history}", "routers": f"{routers:.1f}",
         "leaf": f"{leaf:.0f}", "bound": f"**{routers + leaf:.1f}**", "reached": f"{reached:.1f}"}
        for layout in ("art", "hot")
        for history, routers, leaf, reached in zip(
            HISTORIES, *(samples.rounds(what, layout) for what in ("routers", "leaf", "reached")))
    ]
    paper = {"tree": "the paper's ART", "routers": "52", "leaf": "0", "bound": "**52**"}
    return {"paper-bound": markdown([paper] + rows)}
