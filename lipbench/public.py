"""The names of `import lipbench`, all imported at once."""

from lipbench import *  # noqa: F403
from lipbench import __all__ as __all__  # type: ignore[attr-defined]
