"""The two forms of a module that has a .pyx twin."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from emulator.compiled import WHY_PLAIN

needs_both_forms = pytest.mark.skipif(bool(WHY_PLAIN), reason=f"plain Python: {WHY_PLAIN}")


def source_of(module):
    """Its .py file, whichever form is loaded."""
    name = module.__name__.rpartition(".")[2]
    return SimpleNamespace(**runpy.run_path(str(Path(module.__file__).with_name(f"{name}.py"))))
