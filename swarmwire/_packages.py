"""Imports swarmwire's other packages from beside this one.

Their names are common, and the folder of a user's script comes first on the path. So a
`protocols.py` or a `scenarios/` there would otherwise be taken for ours.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

_ROOT = Path(__file__).parents[1]


def _import_own(name: str) -> None:
    spec = PathFinder.find_spec(name, [str(_ROOT)])
    if not (spec and spec.loader and spec.origin):  # a bundler has its own way to find them
        return
    if (taken := sys.modules.get(name)) is None:
        sys.modules[name] = module = module_from_spec(spec)
        spec.loader.exec_module(module)
    elif Path(getattr(taken, "__file__", None) or "").resolve() != Path(spec.origin).resolve():
        raise ImportError(
            f"swarmwire needs the module name {name!r}, but {taken!r} has it. Rename yours."
        )


for _name in ("protocols", "emulator", "scenarios"):
    _import_own(_name)
