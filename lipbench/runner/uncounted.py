"""Recognises a method that has done work which the counts of oracle calls do not show.

lipbench detects four signs that a method has done work which it did not count, and names the sign in the
column `not_counted`:

- The method's point moved, although the method asked for no gradient, value or custom oracle.
- The method made over four times as many iterations as oracle calls. If it has nested loops, only
  its outer iterations count here.
- The method called the problem from a child process.
- The method read the entries of the problem's matrix.
"""

from collections.abc import Callable

from lipbench.runner.counting import Counter

_MOST_ITERATIONS_FOR_A_CALL = 4


def sign_of_uncounted_work(counter: Counter, iterations: int, *, has_moved: Callable[[], bool]) -> str | None:
    """Return a sentence on why the counts of oracle calls miss some of a method's work, or None.

    Work is taken to be missed if the method called the oracle in another process, made more than four
    `iterations` for each call, or moved without any call. The last two tests ignore calls of the prox.
    `has_moved()` says whether the method's point differs from the starting point.
    """
    calls = counter.total
    if counter.children.happened:
        return "the method called the problem in another process"
    if calls and iterations > _MOST_ITERATIONS_FOR_A_CALL * calls:
        return f"the method made {iterations} iterations and far fewer calls ({calls})"
    if not calls and has_moved():
        return "the method moved with no call for a gradient or a value"
    return None
