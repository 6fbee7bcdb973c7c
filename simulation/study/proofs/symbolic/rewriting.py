"""Compiling a user's function anew, so that a proof can hand it stand-ins.

In the new code, the value of each name, attribute, subscript and call first passes through
`Rewriter.value`, and literal sets and dicts are made by the rewriter. The user's own functions and
modules are never changed. A function whose source cannot be found runs as it is.
"""

import __future__

import ast
import inspect
import linecache
import sys
import warnings
from collections.abc import Iterator
from functools import lru_cache, partial
from numbers import Real
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from simulation.study.proofs.symbolic.arrays import Array, outside_array
from simulation.study.proofs.symbolic.containers import ExactDict
from simulation.study.proofs.symbolic.kinds import are_one
from simulation.study.proofs.symbolic.libraries import StandIn, exact_set, is_output, stand_in
from simulation.study.proofs.symbolic.origins import (
    is_a_users,
    is_cache,
    is_trusted,
    is_written_out,
    module_of,
)
from simulation.study.proofs.symbolic.symbols import Arithmetic, Symbol

# A constant that holds the rewriter's place in compiled code.
PLACEHOLDER = "<the rewriter>"


class Rewriter:
    """Set `arithmetic` before each run."""

    arithmetic: Arithmetic

    def __init__(self) -> None:
        self._rewritten: dict[tuple[str, CodeType], CodeType] = {}
        self._subclasses: dict[type, type | None] = {}

    def value(self, value: Any) -> Any:
        """What the rule gets in place of a value."""
        if isinstance(value, np.ndarray):
            return outside_array(self.arithmetic, value)
        if not callable(value) or isinstance(value, StandIn):
            return value
        if is_output(value):
            return lambda *_, **options: None
        if isinstance(value, FunctionType) and not is_trusted(module_of(value)):
            return self._function(value)
        if isinstance(value, MethodType) and not is_trusted(module_of(value.__func__)):
            return MethodType(self.value(value.__func__), value.__self__)
        if is_cache(value) and not is_trusted(module_of(value.__wrapped__)):
            return self._past_the_cache(value)
        if type(value) is type and is_a_users(value) and (twin := self._subclass(value)):
            return StandIn(value, twin)
        if isinstance(value, partial):
            return partial(self.value(value.func), *value.args, **value.keywords)
        return stand_in(self.arithmetic, value)

    def set(self, members: list[Any]) -> Any:
        return exact_set(self.arithmetic, members)

    def same(self, pair: list[Any]) -> bool:
        return are_one(self.arithmetic, *pair)

    dict = ExactDict

    def _subclass(self, kind: type) -> type | None:
        """Python calls special methods and properties by itself, so a subclass has them rewritten."""
        if kind not in self._subclasses:
            members: dict[str, Any] = {}
            for name in dir(kind):
                member = inspect.getattr_static(kind, name)
                if type(member) is property and is_written_out(member.fget):
                    members[name] = member.getter(self.value(member.fget))
                elif name.startswith("__") and is_written_out(member):
                    members[name] = self.value(member)
            disguise = {"__module__": kind.__module__, "__class__": kind, "__hash__": kind.__hash__}
            twin = type(kind.__name__, (kind,), disguise | members) if members else None
            self._subclasses[kind] = twin
        return self._subclasses[kind]

    def _past_the_cache(self, cached: Any) -> Any:
        """A cache that outlives one run may hold what no proof has watched, so it is not asked."""
        if (function := self.value(cached.__wrapped__)) is cached.__wrapped__:
            return cached
        return partial(_unchangeable_result, function)

    def has_made(self, code: CodeType) -> bool:
        return any(each is self for each in code.co_consts)

    def _function(self, function: FunctionType) -> FunctionType:
        if self.has_made(code := function.__code__):
            return function
        if (key := (code.co_filename, code)) not in self._rewritten:
            found = (_rewritten(code, source) for source in _sources(function))
            self._rewritten[key] = self._bound(next(filter(None, found), code))
        twin = FunctionType(
            self._rewritten[key],
            function.__globals__,
            function.__name__,
            function.__defaults__,
            function.__closure__,
        )
        twin.__kwdefaults__, twin.__dict__ = function.__kwdefaults__, function.__dict__
        return twin

    def _bound(self, code: CodeType) -> CodeType:
        constants = (
            self._bound(each)
            if isinstance(each, CodeType)
            else self
            if each == PLACEHOLDER
            else each
            for each in code.co_consts
        )
        return code.replace(co_consts=tuple(constants))


def _unchangeable_result(function: Any, /, *arguments: Any, **options: Any) -> Any:
    """A cache hands out one object again and again, so a change to that would be a memory."""

    def frozen(value: Any) -> Any:
        if isinstance(value, Array):
            value.entries.flags.writeable = False
        elif type(value) in (list, tuple):
            return (tuple if type(value) is tuple else _FrozenList)(map(frozen, value))
        elif not isinstance(value, Symbol | Real | str | None):
            raise TypeError(f"a cached {type(value).__name__}")
        return value

    return frozen(function(*arguments, **options))


class _FrozenList(list):
    def _refuse(self, *_: Any, **options: Any) -> Any:
        raise TypeError("a change to a cached list")

    append = extend = insert = pop = remove = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse


def _sources(function: FunctionType) -> Iterator[str]:
    """Texts that may hold the function. A plugin keeps its own, since its files may have changed."""
    path, root = function.__code__.co_filename, module_of(function).partition(".")[0]
    if plugin := getattr(sys.modules.get(root), "__plugin__", None):
        yield from (file.source for file in (plugin, *plugin.helpers) if file.path == path)
    linecache.checkcache(path)
    yield "".join(linecache.getlines(path, function.__globals__))


def _rewritten(code: CodeType, source: str) -> CodeType | None:
    """None unless the source, compiled as it stands, gives this very code."""
    flags = code.co_flags & __future__.annotations.compiler_flag
    for is_by_statement in (False, True):
        if found := _compiled(source, code.co_filename, flags, is_by_statement).get(code):
            return found
    return None


@lru_cache(maxsize=16)
def _compiled(
    source: str, path: str, flags: int, is_by_statement: bool
) -> dict[CodeType, CodeType]:
    """Each function's code, and its rewritten form. A notebook compiles statement by statement."""

    def functions(statements: list[ast.stmt]) -> list[CodeType]:
        parts = [[each] for each in statements] if is_by_statement else [statements]
        trees = (ast.fix_missing_locations(ast.Module(part, [])) for part in parts)
        return [
            each for tree in trees for each in _within(compile(tree, path, "exec", flags, True))
        ]

    try:
        with warnings.catch_warnings(action="ignore"):
            before, after = ast.parse(source), _Rewriting().visit(ast.parse(source))
            return dict(zip(functions(before.body), functions(after.body), strict=True))
    except (SyntaxError, ValueError):
        return {}


def _within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _within(constant)


def _through(method: str, argument: ast.expr, place: ast.AST) -> ast.expr:
    function = ast.Attribute(ast.Constant(PLACEHOLDER), method, ast.Load())
    return ast.copy_location(ast.Call(function, [argument], []), place)


def _pair(key: ast.expr | None, value: ast.expr) -> ast.expr:
    """An item of a dict, or with no key all the items of `**value`."""
    if key:
        return ast.Tuple([key, value], ast.Load())
    return ast.Starred(ast.Call(ast.Attribute(value, "items", ast.Load()), [], []), ast.Load())


class _Rewriting(ast.NodeTransformer):
    def visit(self, node: Any) -> Any:
        if isinstance(node, ast.pattern):
            return node
        if isinstance(node, ast.arg) or hasattr(node, "returns"):
            # Annotations have no effect, and may not work with stand-ins.
            setattr(node, "returns" if hasattr(node, "returns") else "annotation", None)
        match self.generic_visit(node):
            case ast.Call() | ast.Name(ctx=ast.Load()) | ast.Attribute(ctx=ast.Load()):
                return _through("value", node, node)
            case ast.Subscript(ctx=ast.Load()):
                return _through("value", node, node)
            case ast.Compare(left, [ast.Is() | ast.IsNot() as relation], [right]):
                same = _through("same", ast.List([left, right], ast.Load()), node)
                return same if isinstance(relation, ast.Is) else ast.UnaryOp(ast.Not(), same)
            case ast.Set(members):
                return _through("set", ast.List(members, ast.Load()), node)
            case ast.SetComp(member, loops):
                return _through("set", ast.copy_location(ast.ListComp(member, loops), node), node)
            case ast.Dict(keys, values):
                return _through("dict", ast.List(list(map(_pair, keys, values)), ast.Load()), node)
            case ast.DictComp(key, value, loops):
                items = ast.copy_location(ast.ListComp(_pair(key, value), loops), node)
                return _through("dict", items, node)
        return node
