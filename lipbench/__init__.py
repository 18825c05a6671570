"""Reproduce, verify and compare first-order and augmented Lagrangian methods.

`__init__.pyi` lists the public names. Each is imported on first use, so a plug-in loads only what it needs.
"""

import lazy_loader

from lipbench.moved import keep_old_paths

keep_old_paths()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
