"""What a function does with each of its variables, read from its bytecode.

A use is a chain of operations, so `table[key].append(1)` gives `table` the use ("[]", ".append").
Bytecode is read because a function may have no source. Whatever is not understood ends in ESCAPE.
"""

import dis
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR, CO_VARARGS, CO_VARKEYWORDS
from itertools import takewhile
from types import CodeType
from typing import Any, NamedTuple

Use = tuple[str, ...]

ITEM, CALL = "[]", "()"
# The last operation of a use is one of these, one of the methods below, or ".=name".
READ = "read"  # nothing keeps the value or its parts
COPY = "copy"  # its parts may go anywhere
ESCAPE = "escape"  # it may go anywhere
SET_ITEM, UPDATE, REBIND = "[]=", "+=", "="
GIVING = {".append", ".appendleft", ".add", ".extend", ".update", ".insert", ".clear", ".discard"}
TAKING = {".pop", ".popleft", ".popitem", ".setdefault", ".remove", ".sort", ".reverse"}

_READERS = {"len", "isinstance", "print", "str", "repr", "int", "float", "abs", "range", "array"}
_OF_A_NODE = {"send", "broadcast", "publish", "log", "sleep", "receive", "set_velocity", "drive"}
_OF_A_NODE |= {"begin"}
_COPIERS = {"sum", "min", "max", "sorted", "any", "all", "list", "tuple", "set", "dict", "zip"}
_COPIERS |= {"enumerate", "reversed", "choice", "choices", "sample"}
_TESTS = ("COMPARE_OP", "CONTAINS_OP", "IS_OP", "POP_", "TO_BOOL", "UNARY_", "FORMAT_")
_PUSHES = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_CONST", "PUSH_NULL")
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_LOCAL_LOAD, _LOCAL_STORE = ("LOAD_FAST", "LOAD_DEREF"), ("STORE_FAST", "STORE_DEREF")
_SKIPPED = ("EXTENDED_ARG", "NOP", "PRECALL", "KW_NAMES", "NOT_TAKEN")
_GENERATORS = {".Random", ".default_rng", ".RandomState", ".Generator"}
_MOST_ALIASES = 3


class _Step(NamedTuple):
    op: str
    arg: Any
    effect: int
    """On the height of the stack."""
    offset: int
    place: object


def only_writes(use: Use) -> bool:
    """Such a use tells the code nothing about the value."""
    return use[-1] in GIVING or use[-1] in (SET_ITEM, UPDATE, REBIND) or use[-1].startswith(".=")


def surely_writes(use: Use) -> bool:
    return only_writes(use) or use[-1] in TAKING


class Uses:
    """Of one function, with the functions that are nested in it."""

    def __init__(self, code: CodeType) -> None:
        self.globals: defaultdict[str, set[Use]] = defaultdict(set)
        self.locals: defaultdict[str, set[Use]] = defaultdict(set)
        self.imports: list[tuple[int, tuple[str, ...] | None, str, set[Use]]] = []
        """The level, the list after `import`, the module, and the uses of what that gives."""
        self.names: set[str] = set()
        self.assigned: set[str] = set()
        """The attributes that it sets on anything but `self`."""
        bodies = []
        for each in (codes := [code]):
            codes += [inner for inner in each.co_consts if isinstance(inner, CodeType)]
            self.names.update(each.co_names)
            bodies.append(list(_steps(each)))
            self._read(bodies[-1])
        raw = dict(self.locals)
        for uses in (*self.globals.values(), *(each[-1] for each in self.imports)):
            self._resolve(uses, raw)
        self.locals = defaultdict(set, {name: set(uses) for name, uses in raw.items()})
        for uses in self.locals.values():
            self._resolve(uses, raw)
        self._outer = self.globals | {name: self.locals[name] for name in code.co_freevars}
        self.memo = _memo_of(code, bodies[0], self)
        """The variable in which it caches its own results, if it does."""

    def is_pure(self, memo: str | None = None) -> bool:
        """It has no memory but `memo`, and makes no unseeded draw."""
        for name, uses in self._outer.items():
            remembers = any(map(surely_writes, uses)) and not all(map(only_writes, uses))
            chance = (use for use in uses if name == "random" or use[0] == ".random")
            draws = any(_GENERATORS.isdisjoint(use) for use in chance) and "seed" not in self.names
            if draws or (remembers and name != memo):
                return False
        return True

    def _read(self, steps: list[_Step]) -> None:
        for at, (op, name, *_) in enumerate(steps):
            if op in ("LOAD_GLOBAL", "LOAD_NAME"):
                self.globals[name].update(_follow(steps, at))
            elif op.startswith(_LOCAL_LOAD) or op in ("LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF"):
                self.locals[name].update(_follow(steps, at))
            elif op in ("STORE_GLOBAL", "DELETE_GLOBAL"):
                self.globals[name].add((REBIND,))
            elif op in ("STORE_DEREF", "DELETE_DEREF"):
                self.locals[name].add((REBIND,))
            elif op == "IMPORT_NAME":
                self.imports.append((steps[at - 2].arg, steps[at - 1].arg, name, set()))
                self.imports[-1][-1].update(_follow(steps, at) if not steps[at - 1].arg else ())
            elif op == "IMPORT_FROM":
                self.imports[-1][-1].update((f".{name}", *use) for use in _follow(steps, at))
            elif op in ("STORE_ATTR", "DELETE_ATTR"):
                owner = steps[at - 1]
                if owner.op == "SWAP":  # as in `self.count += 1`
                    owner = next(step for step in steps[:at][::-1] if step.op == "COPY")
                    owner = steps[steps.index(owner) - 1]
                if owner.arg != "self":
                    self.assigned.add(name)

    def _resolve(self, uses: set[Use], raw: dict[str, set[Use]]) -> None:
        """Where a use ends in a local variable, it goes on with that variable's uses."""
        for left in range(_MOST_ALIASES, -1, -1):
            for use in [use for use in uses if use[-1].startswith("->")]:
                uses.remove(use)
                onward = raw.get(use[-1][2:], {(READ,)}) if left else {(ESCAPE,)}
                uses.update(use[:-1] + rest for rest in onward if rest != (REBIND,))


uses_of = lru_cache(maxsize=4096)(Uses)


def _steps(code: CodeType) -> Iterator[_Step]:
    """The same few operations on every version of Python."""
    generators: set[object] = set()
    for each in dis.get_instructions(code):
        op, arg, effect = each.opname, each.argval, dis.stack_effect(each.opcode, each.arg)
        place = each.positions and (each.positions.lineno, each.positions.col_offset)
        if isinstance(arg, CodeType) and arg.co_name == "<genexpr>" and sys.version_info >= (3, 15):
            generators.add(each.positions)
        if op == "CALL" and arg == 0 and each.positions in generators:  # it iterates only inside
            yield _Step("GET_ITER", None, 0, each.offset, place)
        if op.count("_FAST") == 2:
            first = ("STORE_FAST", -1) if op.startswith("STORE") else ("LOAD_FAST", 1)
            second = ("STORE_FAST", -1) if op.endswith("STORE_FAST") else ("LOAD_FAST", 1)
            for (part, change), name in zip((first, second), arg, strict=True):
                yield _Step(part, name, change, each.offset, place)
        elif op == "BINARY_OP":
            op = "IN_PLACE" if each.argrepr.endswith("=") else op
            yield _Step(
                "BINARY_SUBSCR" if each.argrepr == "[]" else op, arg, -1, each.offset, place
            )
        elif op in ("LOAD_SMALL_INT", "LOAD_COMMON_CONSTANT"):
            yield _Step("LOAD_CONST", arg, 1, each.offset, place)
        elif op not in _SKIPPED:
            yield _Step(op, arg, -1 - arg if op == "CALL" else effect, each.offset, place)


def _consumer(steps: list[_Step], at: int) -> tuple[int, int]:
    """The step that takes the value of step `at`, and the value's depth in the stack by then."""
    depth, skip_to = 1, 0
    for index in range(at + 1, len(steps)):
        op, arg, effect, offset, _ = steps[index]
        if offset < skip_to:
            continue
        if op == "JUMP_FORWARD":
            skip_to = arg
        elif op.startswith(_PUSHES) or (op.startswith("BUILD_") and effect == 1):
            depth += effect
        elif op == "SWAP":
            depth = {1: arg, arg: 1}.get(depth, depth)
        elif (
            depth == 1
            or op.startswith(("JUMP_BACK", "RETURN", "RAISE"))
            or (op == "COPY" and arg >= depth)
            or depth + effect < (1 if op.startswith(("POP_", "STORE_", "JUMP_IF")) else 2)
        ):
            return index, depth
        else:
            depth += effect
    return at, 0


def _follow(steps: list[_Step], at: int) -> list[Use]:
    """The uses of the value that step `at` gives. "->name" stands for a local variable's."""
    index, depth = _consumer(steps, at)
    op, arg, *_, place = steps[index]

    def then(operation: str, index: int = index) -> list[Use]:
        return [(operation, *use) for use in _follow(steps, index)]

    after = steps[index + 1] if index + 1 < len(steps) else steps[index]
    if op in _ATTRIBUTE and depth == 1:
        return [(f".{arg}",)] if f".{arg}" in GIVING | TAKING else then(f".{arg}")
    if op in ("CALL", "CALL_KW") and depth > arg + (op == "CALL_KW"):
        return then(CALL)
    if op in ("CALL", "CALL_KW"):
        path = [step.arg for step in steps[:at] if step.place == place and "LOAD" in step.op]
        owner, callee = [None, None, *path][-2:]
        reads = callee in _READERS or (callee in _OF_A_NODE and owner == "node")
        return [(READ if reads else COPY if callee in _COPIERS else ESCAPE,)]
    if op == "BINARY_SUBSCR":
        is_slice = steps[index - 1].op == "BUILD_SLICE" or isinstance(steps[index - 1].arg, slice)
        return [(READ,)] if depth == 1 else [(ESCAPE,)] if is_slice else then(ITEM)
    if op == "GET_ITER":
        return then(ITEM, index + 1) if after.op == "FOR_ITER" else [(ITEM, ESCAPE)]
    if op in ("STORE_SUBSCR", "DELETE_SUBSCR") and depth <= 2:
        return [(SET_ITEM if depth == 2 else READ,)]
    if op in ("STORE_ATTR", "DELETE_ATTR") and depth == 1:
        return [(f".={arg}",)]
    if op == "COPY" and arg == depth == 1 and after.op == "LOAD_ATTR":
        return [(f".={after.arg}",), (f".{after.arg}", UPDATE)]
    if op == "COPY" and arg == depth == 2 and after.op == "COPY":
        return [(SET_ITEM,), (ITEM, UPDATE)]
    if op == "IN_PLACE" and depth == 2:
        return [(UPDATE,)]
    if op in _LOCAL_STORE and depth == 1:
        return [(f"->{arg}",)]
    if op in ("BINARY_OP", "IN_PLACE", "UNPACK_SEQUENCE", "LIST_EXTEND"):
        return [(COPY,)]
    return [(READ if op.startswith(_TESTS) else ESCAPE,)]


def _memo_of(code: CodeType, steps: list[_Step], uses: Uses) -> str | None:
    """A plain function that looks a result up by all of its arguments, and on a miss stores it."""
    if code.co_flags & (CO_COROUTINE | CO_GENERATOR | CO_ASYNC_GENERATOR):
        return None
    starred = (code.co_flags & (CO_VARARGS | CO_VARKEYWORDS)).bit_count()
    arguments = {*code.co_varnames[: code.co_argcount + code.co_kwonlyargcount + starred]}
    stores = list(_stores(steps))
    for at, key in stores:
        name, before = steps[at].arg, "".join(step.op for step in steps[:at])
        found = (uses.globals if "GLOBAL" in steps[at].op else uses.locals)[name]
        looks = {use[0] for use in found} - {READ, SET_ITEM}
        is_looked_up = looks and looks <= {ITEM, ".get"} if key else "NONE" in before
        writes = {use for use in found if surely_writes(use)}
        if (
            is_looked_up
            and (name in uses.globals or name in code.co_freevars or name in arguments)
            and arguments <= {name, *(step.arg for step in key)}
            and all(step.arg == "items" for step in key if step.op in _ATTRIBUTE)
            and writes == {(SET_ITEM if key else REBIND,)}
            and [steps[each].arg for each, _ in stores].count(name) == 1
            and ("POP_JUMP" in before or "PUSH_EXC" in before)
            and not before.endswith("LOAD_CONST")
            and uses.is_pure(name)
        ):
            return str(name)
    return None


def _stores(steps: list[_Step]) -> Iterator[tuple[int, list[_Step]]]:
    """For each `variable[key] = ...`, its place and the steps of the key. A global has no key."""
    for at, step in enumerate(steps):
        if step.op == "STORE_GLOBAL":
            yield at, []
        elif step.op.startswith(("LOAD_GLOBAL", *_LOCAL_LOAD)):
            end, depth = _consumer(steps, at)
            if (steps[end].op, depth) == ("STORE_SUBSCR", 2):
                key = steps[at + 1 : end]
                # It may have been made earlier, as in `key = (a, b)`.
                earlier = [each[:2] for each in steps[:at]]
                if (store := ("STORE_FAST", key[0].arg)) in earlier:
                    made = steps[: earlier.index(store)][::-1]
                    key += takewhile(lambda each: "STORE" not in each.op, made)
                yield at, key
