"""The syntax that defined a living function or class."""

import __future__

import ast
import dis
import inspect
import linecache
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

from scenarios.inputs.files import read_input
from scenarios.loading.sources import syntax_of

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_LAZY_ANNOTATIONS = __future__.annotations.compiler_flag
_OF_A_MODULE = ("__name__", "__file__", "__annotations__")
_OPERATIONS = ("LOAD_CONST", "LOAD_SMALL_INT", "LOAD_COMMON_CONSTANT", "BINARY_OP", "COMPARE_OP")


class Unwritable(Exception):
    """Its text says why."""


def function_syntax(function: FunctionType) -> Definition:
    """Without decorators, defaults and annotations, whose work has been done."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    if not source:
        raise Unwritable(f"Python has kept no source of {code.co_name}")
    # pytest rewrites asserts, so its code cannot be compared with the file.
    node = _definition_of(code, source, compare="@pytest_ar" not in function.__globals__)
    if node is None:
        raise Unwritable(f"{code.co_filename} has changed since {code.co_name} was defined")
    node = deepcopy(node)
    node.args.defaults, node.args.kw_defaults = [], [None] * len(node.args.kwonlyargs)
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if not isinstance(node, ast.Lambda):
        node.decorator_list, node.returns = [], None
    return node


def class_syntax(cls: type) -> ast.ClassDef | None:
    """A class does not know its line, so a method's decides, or else the latest definition."""
    places = [(each.__code__.co_filename, each.__code__.co_firstlineno) for each in methods(cls)]
    if file := getattr(sys.modules.get(cls.__module__), "__file__", None):
        places.append((file, getattr(cls, "__firstlineno__", 0)))
    else:  # a notebook's cells are the cached sources with no date, but for held files
        dateless = (name for name, entry in linecache.cache.items() if entry[1:2] == (None,))
        cells = (name for name in dateless if name.startswith("<") or Path(name).is_absolute())
        places += [(name, 0) for name in reversed(list(cells))]
    for name, line in places:
        classes = _classes(_parsed("".join(linecache.getlines(name))))
        found = [
            node
            for qualified, node in classes
            if qualified == cls.__qualname__
            and (not line or _first_line(node) <= line <= (node.end_lineno or line))
        ]
        if found:
            return deepcopy(found[-1])
    return None


def locals_around(cls: type) -> Mapping[str, Any]:
    """The variables of the call that defined it, if that is still under way, as a test is."""
    maker, frame = cls.__qualname__.rpartition(".<locals>.")[0], inspect.currentframe()
    while frame and (frame.f_code.co_qualname, frame.f_globals.get("__name__")) != (
        maker,
        cls.__module__,
    ):
        frame = frame.f_back
    return frame.f_locals if frame else {}


def methods(cls: type) -> Iterator[FunctionType]:
    for member in vars(cls).values():
        for wrapping in ("fget", "func", "__func__"):
            member = getattr(member, wrapping, member)
        own = inspect.unwrap(member) if callable(member) else None
        if inspect.isfunction(own) and own.__code__.co_qualname.startswith(f"{cls.__qualname__}."):
            yield own


def outer_names(statement: ast.stmt) -> list[str]:
    """The names that it takes from around it."""
    module = ast.fix_missing_locations(ast.Module([statement], []))
    names = (
        step.argval
        for code in _codes(compile(module, "", "exec", dont_inherit=True))
        for step in dis.get_instructions(code)
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL")
    )
    return [name for name in dict.fromkeys(names) if name not in _OF_A_MODULE]


def cells_of(function: FunctionType) -> dict[str, CellType]:
    return dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))


def without_method_bodies(node: ast.ClassDef) -> ast.stmt:
    hollow = ast.parse(ast.unparse(node)).body[0]
    for each in ast.walk(hollow):
        if isinstance(each, ast.FunctionDef | ast.AsyncFunctionDef):
            each.body = [ast.Pass()]
    return hollow


def changed_constants(module: ModuleType) -> dict[str, Any]:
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
    changed = {}
    for name, value in vars(module).items():
        if name in written and repr(value) != repr(written[name]):
            with suppress(ValueError, SyntaxError):  # it is no plain data
                ast.literal_eval(repr(value))
                changed[name] = value
    return changed


class Renamer(ast.NodeTransformer):
    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Name):
            node.id = self._names.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = self._names.get(node.arg, node.arg)
        elif isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [self._names.get(name, name) for name in node.names]
        return self.generic_visit(node)


class Lifter(ast.NodeTransformer):
    """Fits a definition to the top of a file, where its closure's variables are globals."""

    def __init__(self, closure: Mapping[str, object], package: str | None) -> None:
        self._closure, self._package = closure, package

    def visit_Nonlocal(self, node: ast.Nonlocal) -> list[ast.stmt]:
        return [
            (ast.Global if name in self._closure else ast.Nonlocal)([name]) for name in node.names
        ]

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.ImportFrom:
        if node.level and self._package:
            above = self._package.rsplit(".", node.level - 1)[0]
            node.module, node.level = ".".join(filter(None, [above, node.module])), 0
        return node


@lru_cache(maxsize=256)
def _definition_of(code: CodeType, source: str, *, compare: bool) -> Definition | None:
    tree = _parsed(source)
    if compare and _essence(code) not in _essences(source, code.co_flags & _LAZY_ANNOTATIONS):
        return None
    found = [
        node
        for node in ast.walk(tree)
        if isinstance(node, Definition)
        and getattr(node, "name", "<lambda>") == code.co_name
        and _first_line(node) == code.co_firstlineno
        and (not isinstance(node, ast.Lambda) or _spans(node.body, code))
    ]
    return found[-1] if found else None


def _spans(body: ast.expr, code: CodeType) -> bool:
    """Tells apart the lambdas of one line."""
    start, end = (body.lineno, body.col_offset), (body.end_lineno or 0, body.end_col_offset or 0)
    return all(
        start <= (at.lineno or 0, at.col_offset or 0) < end
        for step in dis.get_instructions(code)
        if (at := step.positions) and at.end_col_offset and step.opname != "RETURN_VALUE"
    )


@lru_cache(maxsize=16)
def _essences(source: str, flags: int) -> list[object]:
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    module = compile(_parsed(source), "", "exec", flags, dont_inherit=True)
    return [_essence(code) for code in _codes(module)]


def _essence(code: CodeType) -> object:
    """What an edit would change, but not the way in which a shell compiles."""
    return code.co_firstlineno, [
        (each.co_names, each.co_varnames, step.argval)
        for each in _codes(code)
        for step in dis.get_instructions(each)
        if step.opname in _OPERATIONS and not isinstance(step.argval, CodeType)
    ]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _classes(tree: ast.AST, prefix: str = "") -> Iterator[tuple[str, ast.ClassDef]]:
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.ClassDef):
            yield prefix + node.name, node
            yield from _classes(node, f"{prefix}{node.name}.")
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            yield from _classes(node, f"{prefix}{node.name}.<locals>.")
        elif not isinstance(node, ast.expr):
            yield from _classes(node, prefix)


def _first_line(node: Definition | ast.ClassDef) -> int:
    return min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))


@lru_cache(maxsize=64)
def _parsed(source: str) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.Module([], [])
