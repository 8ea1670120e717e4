"""The figures of every round, by measure and contestant."""

import statistics
from collections import defaultdict


class Samples:
    def __init__(self) -> None:
        self._values: dict[tuple[str, str], list[float]] = defaultdict(list)

    @classmethod
    def parse(cls, text: str) -> "Samples":
        """Lines of measure, contestant and value, with tabs between."""
        samples = cls()
        for line in text.splitlines():
            measure, contestant, value = line.split("\t")
            samples.add(measure, contestant, float(value))
        return samples

    def add(self, measure: str, contestant: str, value: float) -> None:
        self._values[measure, contestant].append(value)

    def has(self, measure: str, contestant: str) -> bool:
        return (measure, contestant) in self._values

    def rounds(self, measure: str, contestant: str = "artfile") -> list[float]:
        return self._values[measure, contestant]

    def median(self, measure: str, contestant: str = "artfile") -> float:
        return statistics.median(self._values[measure, contestant])

    def greatest(self, measure: str, contestant: str = "artfile") -> float:
        return max(self._values[measure, contestant])

    def best_lmdb(self, measure: str) -> str:
        """LMDB with or without MDB_WRITEMAP, whichever has the lower median."""
        modes = [mode for mode in ("lmdb", "writemap") if self.has(measure, mode)]
        return min(modes, key=lambda mode: self.median(measure, mode))

    def ratios(self, measure: str, over: str, under: str) -> list[float]:
        """One for each round."""
        return [a / b for a, b in zip(self._values[measure, over], self._values[measure, under])]

    @property
    def keys(self) -> int:
        return int(self.median("keys", "set"))
