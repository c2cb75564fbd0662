"""Finding the boxes that some functions can read, and those that they can write."""

import functools
import gc
import inspect
import io
import random
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from contextvars import ContextVar
from enum import Enum
from itertools import count, pairwise
from operator import is_
from pathlib import Path, PurePath
from types import (
    BuiltinMethodType,
    FunctionType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any, cast

import numpy as np

from scenarios.loading.sources import OUR_PACKAGES, is_foreign, is_in_a_library
from scenarios.sharing import boxes
from scenarios.sharing.boxes import ATOMS, CONTAINERS, MISSING, Box, parts_of, value_in
from scenarios.sharing.uses import (
    CALL,
    COPY,
    ESCAPE,
    ITEM,
    READ,
    REBIND,
    Use,
    only_writes,
    surely_writes,
    uses_of,
)

Key = tuple[int, str]
"""The id of a box's owner, and the name of a variable in it. A container has no such name."""

_LRU_CACHE = type(functools.cache(len))
_ANYWHERE: Use = (ESCAPE,)
_COLLECTIONS = (*CONTAINERS, tuple, frozenset, MappingProxyType, np.ndarray)
_LOOKUPS = {".index", ".count", ".keys", ".shape", ".size", ".tolist", ".sum", ".mean", ".dot"}
_COPIES = {".items", ".values", ".copy", ".min", ".max"}
_BY_NAME = {"getattr", "setattr", "vars", "__dict__"}
_INERT = (np.generic, np.dtype, np.ufunc, type(np.sum), PurePath, io.IOBase, random.SystemRandom)
_INERT_MODULES = (
    "logging",
    "typing",
    "re",
    "decimal",
    "fractions",
    "threading",
    "_pytest",
    "unittest",
)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_OF_GLOBAL_GENERATOR = {
    id(random.random.__self__): boxes.PythonGenerator,  # type: ignore[attr-defined]
    id(np.random.rand.__self__): boxes.NumpyGenerator,  # type: ignore[attr-defined]
}
_OF_A_FUNCTION = ("__code__", "__defaults__", "__kwdefaults__")
_WRAPPED = ("__func__", "func", "fget", "fset", "__wrapped__")


class Reach:
    """It follows the user's own code, and installed libraries only if they are `hosted`."""

    def __init__(self, functions: Iterable[Any], hosted: bool = False) -> None:
        self.hosts, self._hosted = False, hosted
        """Whether the functions call `adapters.asyncio`."""
        self.sources: dict[Key, Box] = {}
        """The variables of hosted code that hold a counter or a random generator."""
        self.read: set[Key] = set()
        self.written: set[Key] = set()
        self.surely_written: set[Key] = set()
        self.make: dict[Key, Callable[[], Box]] = {}
        self.generators: set[type[Box]] = set()
        self.unsharable: list[str] = []
        """Sentences on what can be neither shared nor copied for each agent."""
        self.caches: dict[str, Callable[[], Iterable[Any]]] = {}
        """Those whose results may go anywhere, with a way to list the results."""
        self._names: set[str] = set()
        self._assigned: set[str] = set()
        self._seen: dict[tuple[int, Use], object] = {}
        self._parts: dict[int, list[Any]] = {}
        self._to_visit: list[tuple[Any, Use, str]] = []
        self._namespaces: dict[int, tuple[Any, str, bool]] = {}
        """Of modules, classes and functions, whose attributes any code may reach by name."""
        self._memos: dict[Key, tuple[Any, str, str]] = {}
        self._homes = {"__main__"}
        for function in functions:
            self._homes.add(_package(getattr(function, "__module__", None)))
            self._add(function, (CALL, READ), getattr(function, "__name__", "agent"))
        self._homes -= {"swarmwire", "functools", *OUR_PACKAGES}
        self.explore()

    def explore(self, results: Iterable[Any] = (), name: str = "") -> None:
        for result in results:
            self._add(result, _ANYWHERE, name)
        while self._to_visit:
            while self._to_visit:
                # A library may hold a proxy that raises as soon as it is looked at.
                with suppress(Exception) if self._hosted else nullcontext():
                    self._visit(*self._to_visit.pop())
            for owner, label, may_be_set in list(self._namespaces.values()):
                self._open(owner, label, may_be_set)
            for key, (owner, variable, label) in list(self._memos.items()):
                # A table that other code looks into is more than a cache.
                if {key, (id(value_in(owner, variable)), "")} & self.read:
                    del self._memos[key]
                    self._variable(owner, variable, _ANYWHERE, label)
                    self._variable(owner, variable, (REBIND,), label)

    def is_unchanged(self) -> Callable[[], bool]:
        """A quick test of whether exploring again would find the same."""
        watched = [make() for make in self.make.values()]
        spaces = [owner for owner, _, _ in self._namespaces.values()]

        def members() -> list[Any]:
            found = [getattr(each, name, None) for each in spaces for name in _OF_A_FUNCTION]
            for each in spaces:
                found += vars(each).values()
            return found

        def test() -> bool:
            now = members()
            is_alike = len(now) == len(first) and all(map(is_, now, first))
            return is_alike and not any(box.has_changed() for box in watched)

        first = members()
        return test

    def _add(self, value: Any, use: Use, name: str) -> None:
        if type(value) not in ATOMS and (id(value), use) not in self._seen and value is not MISSING:
            self._seen[id(value), use] = value
            self._to_visit.append((value, use, name))

    def _mark(self, key: Key, use: Use, writes: bool, make: Callable[[], Box]) -> None:
        self.make.setdefault(key, make)
        if not only_writes(use):
            self.read.add(key)
        if writes:
            self.written.add(key)
            if surely_writes(use):
                self.surely_written.add(key)

    def _variable(self, owner: Any, key: str, use: Use, name: str) -> None:
        make = functools.partial(boxes.Variable, name, owner, key)
        self._mark((id(owner), key), use, use == (REBIND,), make)
        if self._hosted and type(value_in(owner, key)) in (count, random.Random):
            self.sources[id(owner), key] = make()
        elif use != (REBIND,):
            self._add(value_in(owner, key), use, name)

    def _visit(self, value: Any, use: Use, name: str) -> None:
        kind = type(value)
        if isinstance(value, _INERT) or _package(kind.__module__) in _INERT_MODULES:
            return
        if value is sys.modules:  # it leads everywhere
            return
        if isinstance(value, MethodType | BuiltinMethodType) or id(value) in _OF_GLOBAL_GENERATOR:
            owner = getattr(value, "__self__", value)
            if generator := _OF_GLOBAL_GENERATOR.get(id(owner)):
                self.generators.add(generator)
            elif isinstance(owner, _COLLECTIONS):
                self._add(owner, (f".{value.__name__}",), name)
            elif not isinstance(owner, ModuleType):
                self._method(owner, getattr(value, "__func__", None), use, name)
        elif value is np.random.seed:
            self.generators.add(boxes.NumpyGenerator)
        elif isinstance(value, FunctionType | _LRU_CACHE | ModuleType | type):
            self._definition(value, use, name)
        elif isinstance(value, ContextVar):
            self._add(gc.get_referents(value), (COPY,), name)  # its default
        elif isinstance(value, _GENERATORS):
            self.unsharable.append(
                f"{name} is one random generator for all agents. Draw from node.random"
            )
        elif isinstance(value, Iterator) or _package(kind.__module__) in ("trio", "_queue"):
            problem = f"{name} is one {kind.__name__} for all agents, and changes as it is used"
            self.unsharable.append(f"{problem}. Make it inside the agent's function")
        else:
            if isinstance(value, _COLLECTIONS):
                self._collection(value, use, name)
            if kind not in _COLLECTIONS:
                self._instance(value, use, name)

    def _collection(self, value: Any, use: Use, name: str) -> None:
        first, inner = use[0], _ANYWHERE
        if first == ITEM or use[:2] == (".get", CALL):
            inner = use[1:] if first == ITEM else use[2:]
            writes = isinstance(value, defaultdict) and first == ITEM
            if isinstance(value, np.ndarray):  # a row is a view
                writes = surely_writes(use) or (value.ndim > use.count(ITEM) and ESCAPE in use)
        else:
            writes = first not in (READ, COPY, *_LOOKUPS, *_COPIES)
            if first in (READ, *_LOOKUPS):
                inner = (READ,)
        if isinstance(value, CONTAINERS):
            self._mark((id(value), ""), use, writes, lambda: boxes.Contents(name, value))
        elif isinstance(value, np.ndarray) and value.flags.writeable:
            self._mark((id(value), ""), use, writes, lambda: boxes.Numbers(name, value))
        if len(use) > 1 or not only_writes(use):
            if id(value) not in self._parts:
                self._parts[id(value)] = parts_of(value)
            for part in self._parts[id(value)]:
                self._add(part, inner, name)
            self._add(getattr(value, "default_factory", None), (CALL, READ), name)

    def _instance(self, value: Any, use: Use, name: str) -> None:
        kind, first = type(value), use[0]
        own = getattr(value, "__dict__", None)
        slots = [
            key
            for base in kind.__mro__
            for key, member in vars(base).items()
            if type(member) is MemberDescriptorType and (key in _WRAPPED or key[:2] != "__")
        ]
        key = first.lstrip(".=")
        if first[0] == "." and (key in slots or key in (own or ()) or first[1] == "="):
            rest = (REBIND,) if first[1] == "=" else use[1:] or _ANYWHERE
            self._variable(value if key in slots else own, key, rest, f"{name}.{key}")
            return
        method = inspect.getattr_static(kind, key, None) if first[0] == "." else None
        if isinstance(method, FunctionType) and self._is_own(method):
            self._method(value, method, use[1:] or (CALL, ESCAPE), name)
            return
        is_collection = isinstance(value, _COLLECTIONS)
        if is_collection and not self._is_own(kind):
            return
        self._add(kind, (CALL, READ), kind.__name__)
        is_frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
        is_frozen = is_frozen or isinstance(value, Enum | property | staticmethod | classmethod)
        if type(own) is dict and not is_frozen:
            self._mark((id(own), ""), _ANYWHERE, True, lambda: boxes.Contents(name, own))
        for key in (*slots, *(own or ())):
            owner, label = value if key in slots else own, f"{name}.{key}"
            self._variable(owner, key, (CALL, ESCAPE) if key in _WRAPPED else _ANYWHERE, label)
            if key in slots and not is_frozen and key not in (*_WRAPPED, "args", "keywords"):
                self._variable(owner, key, (REBIND,), label)
        if is_collection:
            self._collection(value, _ANYWHERE, name)

    def _method(self, owner: Any, method: Any, use: Use, name: str) -> None:
        """The owner is used as the method uses `self`."""
        self._add(method, use, name)
        found = {_ANYWHERE}
        if isinstance(method, FunctionType) and (code := method.__code__).co_argcount:
            uses = uses_of(code)
            found = found if "super" in uses.names else uses.locals[code.co_varnames[0]]
        for each in found - {(REBIND,)}:
            self._add(owner, each, name)

    def _definition(self, value: Any, use: Use, name: str) -> None:
        first, is_class = use[0], isinstance(value, type)
        if first[0] == ".":
            key = first.lstrip(".=")
            owners = value.__mro__ if is_class and first[1] != "=" else [value]
            owner = next((each for each in owners if key in vars(each)), value)
            rest = (REBIND,) if first[1] == "=" else use[1:] or _ANYWHERE
            if value is np and key == "random":  # numpy imports it on first use
                self._add(np.random, rest, f"{name}.random")
            self._variable(owner if is_class else vars(owner), key, rest, f"{name}.{key}")
            if not (is_class and isinstance(vars(owner).get(key), classmethod | Enum)):
                return
        if first == READ:
            return
        if isinstance(value, _LRU_CACHE):
            self._add(value.__wrapped__, (CALL, READ), name)
            code = getattr(value.__wrapped__, "__code__", None)
            if code and self._is_own(value) and not uses_of(code).is_pure():
                problem = f"{name} is cached for all agents, but depends on more than its arguments"
                self.unsharable.append(f"{problem}. Remove the cache")
            elif surely_writes(use):
                problem = f"{name} is cached, and an agent changes what it returns"
                self.unsharable.append(f"{problem}. Copy the result, or remove the cache")
            elif _may_change(use) and self._is_own(value):
                self.caches[name] = lambda: _cached_results(value)
        elif self._is_own(value):
            for each in filter(self._is_own, value.__mro__) if is_class else [value]:
                may_be_set = first == ESCAPE or self._namespaces.get(id(each), [False])[-1]
                self._namespaces[id(each)] = (
                    each,
                    name if each is value else each.__name__,
                    may_be_set,
                )
            if isinstance(value, FunctionType):
                self._function(value, use)
        elif isinstance(value, FunctionType):  # a library's decorator may hold the user's function
            self._add(vars(value).get("__wrapped__"), use, name)
            self.hosts |= value.__module__ == "swarmwire.adapters.loop"

    def _function(self, function: FunctionType, use: Use) -> None:
        code, scope = function.__code__, function.__globals__
        uses = uses_of(code)
        if "__create_fn__" not in code.co_qualname:  # as dataclasses name their own
            self._names |= uses.names
        self._assigned |= uses.assigned
        places: list[tuple[Any, str, str, set[Use]]] = [
            (scope, name, name, found) for name, found in uses.globals.items()
        ]
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if name != "__class__" or "__class__" in uses.names:
                places.append((cell, "cell_contents", name, uses.locals[name]))
        positional = reversed(code.co_varnames[: code.co_argcount])
        defaults = dict(zip(positional, reversed(function.__defaults__ or ()), strict=False))
        defaults |= function.__kwdefaults__ or {}
        places += [(defaults, name, name, uses.locals[name] - {(REBIND,)}) for name in defaults]
        for owner, key, name, found in places:
            if name == uses.memo and not (surely_writes(use) or _calls_a_method(use)):
                self._memos[id(owner), key] = owner, key, name
                if _may_change(use):
                    self.caches[name] = functools.partial(
                        _memo_results, owner, key, code.co_argcount
                    )
                continue
            for each in found:
                self._variable(owner, key, each, name)
        if "globals" in uses.globals:
            self._add(scope, _ANYWHERE, "globals()")
        for level, members, module, found in uses.imports:
            with suppress(Exception):  # the agent will meet it, if it gets that far
                importer = cast(Any, function).__builtins__["__import__"]
                imported = importer(module, scope, None, members, level)
                for each in found:
                    self._add(imported, each, module)

    def _open(self, owner: Any, name: str, may_be_set: bool) -> None:
        """Code may reach an attribute through `self`, or through any variable that holds it."""
        is_class, by_name = isinstance(owner, type), not _BY_NAME.isdisjoint(self._names)
        space = owner if is_class else vars(owner)
        for key, member in list(vars(owner).items()):
            is_method = is_class and (callable(member) or hasattr(member, "__get__"))
            may_be_set |= is_class and (isinstance(member, classmethod) or key == "__new__")
            if key.startswith(("__annotate", "__doc__")):  # newer Pythons work these out on demand
                continue
            if is_method and not isinstance(member, type):
                self._add(member, (CALL, ESCAPE), f"{name}.{key}")
            elif key in self._names or (by_name and not key.startswith(("_", "swarmwire_"))):
                self._variable(space, key, _ANYWHERE, f"{name}.{key}")
        if may_be_set or (is_class and not {"type", "__class__"}.isdisjoint(self._names)):
            keys = self._assigned | {*vars(owner)} if "setattr" in self._names else self._assigned
            if not self._is_users(owner):  # all of a library's names would be too many to watch
                keys = {key for key in vars(owner) if key in self._assigned and key[:2] != "__"}
            for key in keys:
                self._variable(space, key, (REBIND,), f"{name}.{key}")
                self._variable(space, key, (READ,), f"{name}.{key}")

    def _is_own(self, definition: Any) -> bool:
        return self._is_users(definition) or (self._hosted and is_foreign(_home_of(definition)))

    def _is_users(self, definition: Any) -> bool:
        if (package := _home_of(definition)) in self._homes:
            return True
        if package in ("swarmwire", *OUR_PACKAGES) or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(package), "__file__", None)
        return not file or not is_in_a_library(Path(file))


def _may_change(use: Use) -> bool:
    """Whether it may change the result of the call that it starts with."""
    return any(each == ESCAPE or each[0] == "." for each in use)


def _calls_a_method(use: Use) -> bool:
    harmless = {".get", *_LOOKUPS, *_COPIES}
    return any(a[0] == "." and a not in harmless and b == CALL for a, b in pairwise(use))


def _home_of(definition: Any) -> str:
    if isinstance(definition, FunctionType):  # `wraps` changes its __module__
        return _package(definition.__globals__.get("__name__"))
    return _package(definition.__name__ if inspect.ismodule(definition) else definition.__module__)


def _package(module: object) -> str:
    return str(module).partition(".")[0]


def _memo_results(owner: Any, key: str, arguments: int) -> list[Any]:
    memo = value_in(owner, key)
    return parts_of(memo) if arguments and isinstance(memo, dict) else [memo]


def _cached_results(cache: Any) -> list[Any]:
    """Only the collector can see into an `lru_cache`. An unbounded one keeps a dict of results."""
    inside = [each for each in gc.get_referents(cache) if each is not vars(cache)]
    if cache.cache_parameters()["maxsize"] is None:
        return [result for each in inside if type(each) is dict for result in parts_of(each)]
    tables = [each for each in inside if type(each) is dict]
    table = next((each for each in tables[::-1] if len(each) == cache.cache_info().currsize), None)
    return [each for each in inside if each is not table and not callable(each)]
