"""From a user's Python file to its agent function, and from that to a spec."""

import inspect
import linecache
import sys
import traceback
from collections.abc import Awaitable, Callable
from functools import lru_cache
from importlib.abc import SourceLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import PureWindowsPath
from types import ModuleType

from scenarios.custom.spec import spec_for_agent
from scenarios.inputs.errors import InputError, suggest
from scenarios.inputs.files import InputFile, decode
from scenarios.settings.spec import ProtocolSpec


class _HeldSource(SourceLoader):
    """Imports the bytes that the scenario holds: the file may have changed, or be elsewhere."""

    def __init__(self, name: str, source: str) -> None:
        self._name, self._source = name, source

    def get_filename(self, fullname: str) -> str:
        return self._name

    def get_data(self, path: str) -> bytes:
        return self._source.encode()


@lru_cache(maxsize=16)
def load_spec(file: InputFile, function: str) -> ProtocolSpec:
    """Each run imports the file afresh, so that no run sees another's module-level state."""
    return spec_for_agent(lambda: _load_agent(file, function))


def _load_agent(file: InputFile, function: str) -> Callable[..., Awaitable[None]]:
    module = _import(file)
    agent: Callable[..., Awaitable[None]] | None = getattr(module, function, None)
    if agent is None:
        agents = [name for name, each in vars(module).items() if inspect.iscoroutinefunction(each)]
        fix = suggest(function, agents) if agents else f"Write async def {function}(node): in it."
        raise InputError(f"it has no function {function!r}", fix, file=file.name)
    if not inspect.iscoroutinefunction(agent):
        fix = f"Write async def {function}(node):."
        raise InputError(f"{function} is not an async function", fix, file=file.name)
    return agent


def _import(file: InputFile) -> ModuleType:
    # By its bare name, so that tracebacks are the same wherever the run folder is.
    name, source = PureWindowsPath(file.name).name, decode(file)
    spec = spec_from_loader("swarmwire_user_protocol", loader := _HeldSource(name, source))
    assert spec
    module = sys.modules[spec.name] = module_from_spec(spec)  # dataclasses look it up there
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    try:
        loader.exec_module(module)
    except SyntaxError as error:
        problem = f"line {error.lineno}: {error.msg}"
        raise InputError(problem, "Correct the Python syntax.", file=file.name) from None
    except (Exception, SystemExit) as error:
        stack = traceback.extract_tb(error.__traceback__)
        line = next((f"line {at.lineno}: " for at in reversed(stack) if at.filename == name), "")
        fix = "Correct that line."
        if isinstance(error, ImportError):
            fix = "A protocol is one file: it can import only installed packages."
        problem = f"{line}importing it raised {type(error).__name__}: {error}"
        raise InputError(problem, fix, file=file.name) from None
    return module
