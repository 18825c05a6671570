"""Defines a stored run as the analysis sees it, and the row of a table to which the run belongs."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from lipbench.record import RunRecord, parsed


class Setting(NamedTuple):
    """One row of a results table: one choice of the problem's parameters, at one `tolerance`.

    `case` has the parameters, as JSON. A problem gets a new version when its data files or generating code
    change. `version` says which one the row's runs used: 0 for the newest, 1 for the one before it, and so
    on.
    """

    case: str
    tolerance: float
    version: int = 0

    @property
    def values(self) -> dict[str, Any]:
        """Return the problem's parameters in this row of the table, as a dict by name."""
        return dict(parsed(self.case))


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredRun(RunRecord):
    """The record of a run, together with the `version` of the problem's data on which it was made.

    The newest version is 0. There are others only if the data files or the generating code changed between
    runs.

    A stored run is equal only to itself, so that it is a quick key in a dictionary.
    """

    version: int = 0

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @classmethod
    def of(cls, record: RunRecord, version: int = 0) -> "StoredRun":
        """Return a `StoredRun` with the fields of a run's `record`, and the given `version`.

        `version` numbers the version of the problem's data that the run used, and 0 is the newest.
        """
        values: dict[str, Any] = {**vars(record), "version": version}
        return cls(**values)

    @property
    def setting(self) -> Setting:
        """Return the key of this run's row in a results table.

        It holds the problem's parameters, the tolerance, and the version of the problem's data and code.
        """
        return Setting(self.case, self.tolerance, self.version)


def has_uncounted_work(run: RunRecord) -> bool:
    """Return whether the `run` is of a user's own method, and did work that lipbench could not count.

    Return False for an outside solver that lipbench has a built-in adapter for, since such work is expected
    of it.
    """
    return bool(run.not_counted) and not run.shipped_method
