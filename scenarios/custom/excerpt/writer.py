"""A function with all that it uses, as Python source.

Definitions are copied, and values are written as they are now. So nothing else of the script is
run again, and what it computed is kept.
"""

import ast
import builtins
import copyreg
import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from enum import Enum
from itertools import count
from math import isfinite
from pathlib import Path
from types import CellType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from scenarios.custom.declare import Declaration, protocol
from scenarios.custom.excerpt.definitions import (
    Lifter,
    Renamer,
    Unwritable,
    class_syntax,
    function_syntax,
    methods,
    outer_names,
)
from scenarios.custom.sources import own_module, syntax_of
from scenarios.inputs.files import read_input

MOST_VALUES = 1_000_000
_HEADING = '"""Written by swarmwire from a function, with the values that it used at the time."""'
_LRU_CACHE = type(functools.cache(len))


def source_of(function: Callable[..., Any], name: str, home: str) -> str:
    """A file that defines it under `name`, and never imports its module, `home`."""
    writer = _Writer(function, name, home)
    try:
        written = writer.expression(function, name)
    except RecursionError:
        raise Unwritable("what it uses is nested too deeply") from None
    last = [] if written == name else [f"{name} = {written}"]
    parts = [_HEADING, "from __future__ import annotations", *writer.statements, *last]
    return "\n\n".join(parts) + "\n"


class _Writer:
    def __init__(self, function: object, name: str, home: str) -> None:
        self.statements: list[str] = []
        self._taken, self._reserved = {"annotations", name}, {id(function): name}
        self._home, self._values = home, 0
        self._variables: dict[tuple[int, str], str] = {}
        self._objects: dict[int, tuple[str, object]] = {}
        """The name of each object that has been written. Holding it keeps its id its own."""

    def expression(self, value: Any, hint: str = "_value") -> str:
        """Whatever statements it needs are written first."""
        self._count(1)
        kind = type(value)
        if value is None or value is ... or kind in (bool, int, str, bytes, range):
            return repr(value)
        if kind is float:
            return repr(value) if isfinite(value) else f"{self.expression(float)}('{value}')"
        if id(value) in self._objects:
            return self._objects[id(value)][0]
        if kind is tuple:
            return f"({self._list(value)}{',' * (len(value) == 1)})"
        if kind is list or kind is dict:
            return self._container(value, hint)
        if kind is set or kind is frozenset:
            members = ", ".join(sorted(map(self.expression, value)))
            return self._assign(value, hint, f"{self.expression(kind)}([{members}])")
        if isinstance(value, ModuleType):
            return self._module(value, hint)
        if imported := self._imported(value):
            return imported
        if kind is FunctionType:
            return self._function(value, hint)
        if isinstance(value, type):
            return self._class(value)
        return self._object(value, hint)

    def _count(self, values: int) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            raise Unwritable(f"it uses more than {MOST_VALUES:,} values")

    def _list(self, values: Iterable[Any]) -> str:
        return ", ".join(map(self.expression, values))

    def _new_name(self, hint: str) -> str:
        """Never a built-in's, which another function may mean by it."""
        hint = hint if hint.isidentifier() else "_value"
        numbered = (f"{hint}_{n}" if n > 1 else hint for n in count(1))
        if hint == "_value":
            numbered = (f"{hint}_{n}" for n in count(len(self._taken)))
        name = next(n for n in numbered if n not in self._taken and not hasattr(builtins, n))
        self._taken.add(name)
        return name

    def _named(self, value: object, hint: str) -> str:
        name = self._reserved.get(id(value)) or self._new_name(hint)
        self._objects[id(value)] = name, value
        return name

    def _assign(self, value: object, hint: str, expression: str) -> str:
        if id(value) not in self._objects:  # one of its parts may have led back to it
            self.statements.append(f"{self._named(value, hint)} = {expression}")
        return self._objects[id(value)][0]

    def _container(self, value: list[Any] | dict[Any, Any], hint: str) -> str:
        """It exists before its parts, which may refer to it."""
        name = self._assign(value, hint, empty := "[]" if isinstance(value, list) else "{}")
        if isinstance(value, list):
            parts, join = f"[{self._list(value)}]", "+="
        else:
            pairs = (f"{self.expression(k)}: {self.expression(v)}" for k, v in value.items())
            parts, join = "{" + ", ".join(pairs) + "}", "|="
        if self.statements[-1] == f"{name} = {empty}" and name not in parts:
            self.statements[-1] = f"{name} = {parts}"
        else:
            self.statements.append(f"{name} {join} {parts}")
        return name

    def _is_importable(self, module: str) -> bool:
        is_own = bool(own_module(module.partition(".")[0]))
        spec = getattr(sys.modules.get(module), "__spec__", None)
        return spec is not None and module != "__main__" and not (is_own and module == self._home)

    def _module(self, module: ModuleType, hint: str) -> str:
        path = module.__name__
        if not self._is_importable(path):
            raise Unwritable(f"it uses the module {path}, which cannot be imported afresh")
        name = self._named(module, path.rpartition(".")[2] if hint == "_value" else hint)
        self.statements.append(f"import {path}" + f" as {name}" * (name != path))
        if own_module(path.partition(".")[0]):
            for constant, value in _changed_constants(module).items():
                self.statements.append(f"{name}.{constant} = {self.expression(value)}")
        return name

    def _imported(self, value: Any) -> str | None:
        path = getattr(value, "__module__", None) or ("numpy" if type(value) is np.ufunc else "")
        name = getattr(value, "__name__", None)
        if not isinstance(name, str) or getattr(sys.modules.get(path), name, None) is not value:
            return None
        if path == "builtins":
            return name
        if not self._is_importable(path):
            return None
        for public in ("swarmwire", "swarmwire.parts"):  # a stored file outlives private names
            if vars(sys.modules.get(public, builtins)).get(name) is value:
                path = public
        return f"{self.expression(sys.modules[path])}.{name}"

    def _variable(self, scope: object, name: str, value: Any) -> str:
        """A global or a closure's cell. All of them become globals of the one file."""
        if known := self._variables.get(key := (id(scope), name)):
            return known
        try:
            written = self.expression(value, name)
        except Unwritable as why:
            raise Unwritable(
                str(why) if "(through " in str(why) else f"{why} (through {name})"
            ) from None
        if key not in self._variables:
            is_own = written == name and name not in self._variables.values()
            self._variables[key] = name if is_own else self._new_name(name)
            if not is_own:
                self.statements.append(f"{self._variables[key]} = {written}")
        return self._variables[key]

    def _bind(
        self, names: list[str], cells: Mapping[str, CellType], scope: dict[str, Any]
    ) -> Renamer:
        renamed = {}
        for name in names:
            if name in cells and cells[name] != CellType():
                renamed[name] = self._variable(cells[name], name, cells[name].cell_contents)
            elif name in scope:
                renamed[name] = self._variable(scope, name, scope[name])
        return Renamer(renamed)

    def _submodules(self, node: ast.AST, scope: Mapping[str, Any]) -> None:
        """`import a.b` binds only `a`, so look for the modules that are reached through it."""
        for each in ast.walk(node):
            if isinstance(each, ast.Attribute):
                first, *rest = ast.unparse(each).split(".")
                if isinstance(module := scope.get(first), ModuleType):
                    inner = sys.modules.get(path := ".".join([module.__name__, *rest]))
                    if inner and inner.__name__ == path:
                        self.expression(inner, path.replace(".", "_"))

    def _function(self, function: FunctionType, hint: str) -> str:
        node, cells, scope = function_syntax(function), _cells(function), function.__globals__
        name = self._named(function, function.__name__ if hint == "_value" else hint)
        statement: ast.stmt
        if isinstance(node, ast.Lambda):
            statement = ast.Assign([ast.Name("_", ast.Store())], node)
        else:
            statement = Lifter(cells, scope.get("__package__")).visit(node)
        # It is defined first, as what it uses may refer back to it.
        place = len(self.statements)
        self.statements.append("")
        renamer = self._bind(outer_names(statement), cells, scope)
        self._submodules(node, scope)
        if isinstance(renamer.visit(node), ast.Lambda):
            self.statements[place] = f"{name} = {ast.unparse(node)}"
        else:
            node.name = name  # type: ignore[union-attr]
            self.statements[place] = ast.unparse(node)
        own = {"__defaults__": function.__defaults__, "__kwdefaults__": function.__kwdefaults__}
        if function.__name__ != ("<lambda>" if isinstance(node, ast.Lambda) else name):
            own["__name__"] = function.__name__
        for attribute, value in ({k: v for k, v in own.items() if v} | vars(function)).items():
            if isinstance(value, Declaration):
                self.statements.append(f"{self._declaration(value)}({name})")
            else:
                self.statements.append(f"{name}.{attribute} = {self.expression(value)}")
        return name

    def _declaration(self, declared: Declaration) -> str:
        arguments = []
        for keyword in inspect.signature(protocol).parameters:
            if value := getattr(declared, keyword):
                listed = tuple(value.values()) if isinstance(value, Mapping) else value
                arguments.append(f"{keyword}={self.expression(listed)}")
        return f"{self.expression(sys.modules['swarmwire'])}.protocol({', '.join(arguments)})"

    def _class(self, cls: type) -> str:
        node = class_syntax(cls)
        if node is None:
            return self._assign(cls, cls.__name__, self._class_by_a_call(cls))
        functions = list(methods(cls))
        cells = {
            k: cell for each in functions for k, cell in _cells(each).items() if k != "__class__"
        }
        scope = functions[0].__globals__ if functions else vars(sys.modules[cls.__module__])
        name = self._named(cls, cls.__name__)
        Lifter(cells, scope.get("__package__")).visit(node)
        names = outer_names(node)
        for base in cls.__bases__:  # one that was a local variable is known in no other way
            if base.__name__ in names and base.__name__ not in scope:
                cells.setdefault(base.__name__, CellType(base))
        # What only its methods use comes after it, and may be an instance of it.
        early = set(outer_names(_without_method_bodies(node)))
        self._bind([each for each in names if each in early], cells, scope)
        place = len(self.statements)
        self.statements.append("")
        self._bind(names, cells, scope).visit(node)
        self._submodules(node, scope)
        self.statements[place] = ast.unparse(node)
        if name != node.name:
            node.name = name
            self.statements[place] = f"{ast.unparse(node)}\n{name}.__name__ = {cls.__name__!r}"
        for attribute, value in vars(cls).items():
            if not attribute.startswith("_") and type(value) in (bool, int, float, str, tuple):
                self.statements.append(f"{name}.{attribute} = {self.expression(value)}")
        return name

    def _class_by_a_call(self, cls: Any) -> str:
        if issubclass(cls, Enum):
            members = tuple((name, each.value) for name, each in cls.__members__.items())
            return f"{self.expression(cls.__base__)}({self._list([cls.__name__, members])})"
        if hasattr(cls, "_field_defaults"):
            defaults = self.expression(tuple(cls._field_defaults.values()))
            make = f"{self.expression(sys.modules['collections'])}.namedtuple"
            return f"{make}({self._list([cls.__name__, cls._fields])}, defaults={defaults})"
        raise Unwritable(f"Python has kept no source of the class {cls.__name__}")

    def _object(self, value: Any, hint: str) -> str:
        if isinstance(value, _LRU_CACHE):
            cache = f"{self.expression(functools.lru_cache)}(**{value.cache_parameters()})"
            return self._assign(value, hint, f"{cache}({self.expression(value.__wrapped__)})")
        if isinstance(value, MappingProxyType):
            make = f"{self.expression(sys.modules['types'])}.MappingProxyType"
            return self._assign(value, hint, f"{make}({self.expression(dict(value))})")
        is_array = type(value) is np.ndarray or isinstance(value, np.generic)
        if is_array and value.dtype.kind in "biufU":
            self._count(value.size)
            numbers = repr(value.ravel().tolist())
            if value.dtype.kind == "f" and not np.isfinite(value).all():
                numbers = repr([*map(repr, value.ravel().tolist())])
            array = f"{self.expression(np)}.array({numbers}, {value.dtype.str!r})"
            scalar = "[()]" * isinstance(value, np.generic)
            return self._assign(value, hint, f"{array}.reshape({value.shape}){scalar}")
        return self._rebuilt(value, hint)

    def _rebuilt(self, value: Any, hint: str) -> str:
        """By the calls with which `copy` would make it again."""
        try:
            reduce: Any = copyreg.dispatch_table.get(type(value))
            recipe = reduce(value) if reduce else value.__reduce_ex__(4)
            make, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
            call = callable(make) and f"{self.expression(make)}({self._list(arguments)})"
        except (TypeError, ValueError, NotImplementedError):
            call = False
        if not call:
            raise Unwritable(f"it uses a {type(value).__name__}, which has no form as source")
        if id(value) in self._objects:
            return self._objects[id(value)][0]
        name = self._assign(value, hint, call)
        if state is not None and hasattr(value, "__setstate__"):
            self.statements.append(f"{name}.__setstate__({self.expression(state)})")
        elif state is not None:
            for part in state if isinstance(state, tuple) else [state]:
                for attribute, entry in (part or {}).items():
                    self.statements.append(
                        f"object.__setattr__({self._list([value, attribute, entry])})"
                    )
        for item in items or ():
            self.statements.append(f"{name}.append({self.expression(item)})")
        for key, entry in pairs or ():
            self.statements.append(f"{name}[{self.expression(key)}] = {self.expression(entry)}")
        return name


def _cells(function: FunctionType) -> dict[str, CellType]:
    return dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))


def _without_method_bodies(node: ast.ClassDef) -> ast.stmt:
    hollow = ast.parse(ast.unparse(node)).body[0]
    for each in ast.walk(hollow):
        if isinstance(each, ast.FunctionDef | ast.AsyncFunctionDef):
            each.body = [ast.Pass()]
    return hollow


def _changed_constants(module: ModuleType) -> dict[str, Any]:
    """Those that the caller has set, as in `settings.RATE = 3`, which an import would undo."""
    file, written = getattr(module, "__file__", None) or "", {}
    for node in syntax_of(read_input(Path(file))).body if file.endswith(".py") else ():
        match node:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=value)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
            ):
                with suppress(ValueError, TypeError):
                    written[name] = ast.literal_eval(value)
    now = vars(module)
    return {
        name: now[name]
        for name, value in written.items()
        if type(now.get(name)) in (bool, int, float, str, tuple) and repr(now[name]) != repr(value)
    }
