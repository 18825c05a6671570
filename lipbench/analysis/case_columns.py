"""Orders the rows of a results table, and chooses the columns that show each row's problem parameters."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from lipbench.analysis.runs import Setting
from lipbench.paper.numbers import assignments, listing, printable
from lipbench.paper.published import Key, Published

_LEADING_NAMES = ("path", "n", "samples", "l", "L", "m")
_TOLERANCE = Key(heading="ε", names=["tolerance"], style="power")
_INSTANCE = Key(heading="instance", names=["instance"])


def _ordered_names(settings: Collection[Setting], paper: Published | None) -> list[str]:
    """Return the names of the problem's parameters, in the order in which a table shows them.

    Those in the paper's table come first, then the usual sizes such as `n`, and then the rest by name.
    """
    names: set[str] = set()
    for setting in settings:
        names.update(setting.values)
    preferred = [*paper.key_names, *_LEADING_NAMES] if paper else _LEADING_NAMES
    leading = [name for name in preferred if name in names]
    return list(dict.fromkeys([*leading, *sorted(names)]))


class CaseColumns:
    """The order of a results table's rows, and the columns at its left that identify each row.

    Each of the `settings` is a row: a case (one choice of the problem's parameters) at one tolerance. `paper`
    is the published table, if there is one. `order` lists the cases as the config does. Rows follow that
    order, and any other rows come after them, sorted by their values.

    The attribute `names` lists the problem's parameters, and `constants` has those that are the same in every
    row. `case_keys` are the columns that identify a row in the paper, and then one for each other parameter
    that varies.
    """

    def __init__(self, settings: Collection[Setting], paper: Published | None, order: Sequence[str]) -> None:
        self._order = {case: place for place, case in enumerate(dict.fromkeys(order))}
        self.names = _ordered_names(settings, paper)
        self.settings = sorted(settings, key=self._sort_key)
        self.tolerances = sorted({setting.tolerance for setting in settings}, reverse=True)
        self.has_versions = any(setting.version for setting in settings)
        self.constants = self._constant_values()
        self.case_keys = self._choose_keys(paper)

    def _sort_key(self, setting: Setting) -> list[tuple[float, str]]:
        """Return the key by which a table's rows are sorted.

        Rows go in the config's order, and then by the values of the problem's parameters, which may be
        numbers or text.
        """
        place = self._order.get(setting.case, len(self._order))
        parameters = map(setting.values.get, self.names)
        key: list[tuple[float, str]] = []
        for value in (place, *parameters, -setting.tolerance, setting.version):
            if isinstance(value, int | float):
                key.append((value, ""))
            else:
                key.append((0, str(value)))
        return key

    def _constant_values(self) -> dict[str, Any]:
        """Return a dict of the problem's parameters that have the same value in every row of the table."""
        cases = [setting.values for setting in self.settings]
        constants = {}
        for name in self.names:
            if all(case.get(name) == cases[0].get(name) for case in cases[1:]):
                constants[name] = cases[0].get(name)
        return constants

    def _choose_keys(self, paper: Published | None) -> list[Key]:
        """Return the columns that identify a row of the table by the problem's parameters, such as `n`.

        Those of the paper's table come first, followed by one for each other parameter that varies.
        """
        keys, shown = [], set(self.constants)
        if paper:
            for key in paper.keys:
                if key.names != ["tolerance"]:
                    keys.append(key)
                    shown.update(key.names)
        varying = [name for name in self.names if name not in shown]
        if not keys and not varying and len(self.tolerances) == 1:  # a lone row needs a name too
            varying = self.names[:2] or ["case"]
        for name in varying:
            keys.append(Key(heading=printable(name), names=[name]))
        return keys

    def keys_of(self, setting: Setting) -> Iterator[tuple[Key, dict[str, Any]]]:
        """Yield what is needed to write the labels at the left of one table row, `setting`.

        Each item is a pair: a labelling column, and a dict of the values from which its label is written,
        such as `{"n": 100}`.
        """
        for key in self.case_keys:
            yield key, setting.values
        if len(self.tolerances) > 1:
            yield _TOLERANCE, {"tolerance": setting.tolerance}
        if self.has_versions:
            age = f"earlier ({setting.version})" if setting.version else "latest"
            yield _INSTANCE, {"instance": age}

    @property
    def headings(self) -> list[str]:
        """Return the headings of the table's leftmost columns, such as `n`, which identify each row."""
        return [key.heading for key, _ in self.keys_of(self.settings[0])]

    def describe(self, setting: Setting) -> str:
        """Return a text that identifies one row of the table by its parameters, such as `n = 100, m = 5`."""
        return assignments({key.heading: key.text(values) for key, values in self.keys_of(setting)})

    def listing(self, settings: Collection[Setting], most: int | None = None) -> str:
        """Return a text that identifies several rows of the table, such as `n = 100, 200`.

        `settings` are the rows. At most `most` of them are written out, and the rest are only counted.
        """
        rows = []
        for setting in settings:
            rows.append([key.text(values) for key, values in self.keys_of(setting)])
        return named_rows(self.headings, rows, most)


def _as_tuple(texts: list[str], separator: str) -> str:
    """Return several texts joined inside round brackets, or a single text as it is."""
    if len(texts) == 1:
        return texts[0]
    return f"({separator.join(texts)})"


def named_rows(headings: list[str], rows: list[list[str]], most: int | None = None) -> str:
    """Return a text that names some rows of a table, such as `n = 100, 200` or `(n, m) = (1, 2), (3, 4)`.

    Each of the `rows` has a text under each of the `headings`. After `most` rows the rest are only counted.
    By default that is after ten rows with one heading, and after three with several.
    """
    separator = ", "
    for row in rows:
        if "," in "".join(row):
            separator = "; "
    if not most:
        most = 10 if len(headings) == 1 else 3
    texts = [_as_tuple(row, separator) for row in rows]
    return f"{_as_tuple(headings, separator)} = {listing(texts, most)}"
