"""The order of a table's rows, and the columns that name them."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from lipbench.analysis.runs import Setting
from lipbench.paper.numbers import assignments, listing, printable
from lipbench.paper.published import Key, Published

_LEADING_NAMES = ("path", "n", "samples", "l", "L", "m")
_TOLERANCE = Key(heading="ε", names=["tolerance"], style="power")
_INSTANCE = Key(heading="instance", names=["instance"])


class CaseColumns:
    """`names` has every case key, and `constants` those that are the same in every row.

    `settings` has the rows in the `order` of the config's cases, and then any others by their values.
    `case_keys` are the paper's key columns, and then one for each other key that varies.
    """

    def __init__(self, settings: Collection[Setting], paper: Published | None, order: Sequence[str]) -> None:
        self._order = {case: place for place, case in enumerate(dict.fromkeys(order))}
        names = {name for setting in settings for name in setting.values}
        leading = [name for name in (*(paper.key_names if paper else ()), *_LEADING_NAMES) if name in names]
        self.names = list(dict.fromkeys([*leading, *sorted(names)]))
        self.settings = sorted(settings, key=self._place)
        self.tolerances = sorted({setting.tolerance for setting in settings}, reverse=True)
        self.has_versions = any(setting.version for setting in settings)
        first, *others = [setting.values for setting in self.settings] or [{}]
        self.constants = {
            name: first[name]
            for name in self.names
            if all(case.get(name) == first.get(name) for case in others)
        }
        self.case_keys = [key for key in paper.keys if key.names != ["tolerance"]] if paper else []
        shown = [name for key in self.case_keys for name in key.names]
        varying = [name for name in self.names if name not in self.constants and name not in shown]
        if not self.case_keys and not varying and len(self.tolerances) == 1:  # a lone row needs a name too
            varying = self.names[:2] or ["case"]
        self.case_keys += [Key(heading=printable(name), names=[name]) for name in varying]

    def _place(self, setting: Setting) -> list[tuple[float, str]]:
        place = self._order.get(setting.case, len(self._order))
        values = [place, *map(setting.values.get, self.names), -setting.tolerance, setting.version]
        return [(value, "") if isinstance(value, int | float) else (0, str(value)) for value in values]

    def keys_of(self, setting: Setting) -> Iterator[tuple[Key, dict[str, Any]]]:
        """Yield each column that names the row, with the values that it shows."""
        for key in self.case_keys:
            yield key, setting.values
        if len(self.tolerances) > 1:
            yield _TOLERANCE, {"tolerance": setting.tolerance}
        if self.has_versions:
            yield _INSTANCE, {"instance": f"earlier ({setting.version})" if setting.version else "latest"}

    @property
    def headings(self) -> list[str]:
        return [key.heading for key, _ in self.keys_of(self.settings[0])]

    def describe(self, setting: Setting) -> str:
        """Name one row, as in `n = 100, m = 5`."""
        return assignments({key.heading: key.text(values) for key, values in self.keys_of(setting)})

    def listing(self, settings: Collection[Setting], most: int | None = None) -> str:
        """Name several rows, up to `most` of them."""
        rows = [[key.text(values) for key, values in self.keys_of(setting)] for setting in settings]
        return named_rows(self.headings, rows, most)


def named_rows(headings: list[str], rows: list[list[str]], most: int | None = None) -> str:
    """Name some rows, as in `n = 100, 200` or `(n, m) = (1, 2), (3, 4)`."""
    comma = "; " if any("," in text for row in rows for text in row) else ", "
    heading, *texts = [row[0] if len(row) == 1 else f"({comma.join(row)})" for row in (headings, *rows)]
    return f"{heading} = {listing(texts, most or (10 if len(headings) == 1 else 3))}"
