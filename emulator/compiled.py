"""Loads the compiled modules in place of their Python sources. Both forms give the same runs."""

import json
import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from zlib import crc32

_ROOT = Path(__file__).parents[1]
_BUILT = f"built{EXTENSION_SUFFIXES[0]}"


class _Finder:
    def __init__(self, binaries: dict[str, Path]) -> None:
        self._binaries = binaries

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        binary = self._binaries.get(name)
        return spec_from_file_location(name, binary) if binary else None


def _load() -> str | None:
    """Returns why it did not."""
    if os.environ.get("SWARMWIRE_PLAIN") == "1":
        return "SWARMWIRE_PLAIN is 1"
    record = _ROOT / "emulator" / f"{_BUILT}.json"
    if not record.is_file():
        return "nothing was compiled when it was installed"
    checksums = json.loads(record.read_bytes())
    for name, checksum in checksums.items():
        if not (_ROOT / name).is_file() or crc32((_ROOT / name).read_bytes()) != checksum:
            return f"{name} has changed since it was compiled"
    modules = [name.removesuffix(".pxd") for name in checksums if name.endswith(".pxd")]
    binaries = {name.replace("/", "."): _ROOT / f"{name}.{_BUILT}" for name in modules}
    if not all(binary.is_file() for binary in binaries.values()):
        return "a compiled module is missing"
    sys.meta_path.insert(0, _Finder(binaries))
    return None


WHY_PLAIN = _load()
FORM = f"plain Python: {WHY_PLAIN}" if WHY_PLAIN else "compiled core"
