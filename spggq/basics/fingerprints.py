"""Digest a user's function with all that it refers to, alike in every process.

Neither pickles nor source text will do. Pickles hold file names, line numbers and the order of
sets, which differ from kernel to kernel, and a source file may have been edited since its import.
A class whose pickle holds more than its meaning can return what counts from `__fingerprint__`.
"""

import contextlib
import functools
import hashlib
import inspect
import pkgutil
import site
import sys
import sysconfig
import types
from collections.abc import Collection, Iterator
from typing import Any, TypeGuard

import numpy as np
import pandas as pd
import xarray as xr

from spggq.basics.bytecode import globals_read, instructions

_LIBRARY_FOLDERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
)
_DEEPEST = 120  # references followed in a row; each takes a few of Python's 1000 frames
_CLASS_NOISE = {"__dict__", "__doc__", "__firstlineno__", "__module__", "__slotnames__"}
_CLASS_NOISE |= {"__weakref__", "_abc_impl", "__dataclass_fields__", "__annotations__"}


def fingerprint(value: Any, without: Collection[str] = ()) -> str:
    """Return a digest of `value`, or its attribute `fingerprint` if the user has set one.

    The parameters named in `without` are recorded elsewhere, so their defaults do not count.
    """
    layers: list[tuple] = []
    while not isinstance(pinned := getattr(value, "fingerprint", None), str):
        if not isinstance(value, functools.partial):
            return _Digester(value, without).of([value, layers]).hex()[:16]
        keywords = {name: x for name, x in sorted(value.keywords.items()) if name not in without}
        layers += [(value.args, keywords)] if value.args or keywords else []
        value = value.func
    return (
        _Digester(None, ()).of([pinned, layers]).hex()[:16] if layers else "_".join(pinned.split())
    )


def imported_parts(*values: Any) -> dict[str, bytes]:
    """Digest what these values take from the user's own modules, by names such as "module:a.b".

    Such things travel to another process by name, and it may hold another version of them.
    """
    digester = _Digester(None, ())
    digester.of([value for value in values if not _is_pinned(value)])
    return {name: digest_of_import(name) for name in digester.imported}


def digest_of_import(name: str) -> bytes:
    return _Digester(None, ()).of(pkgutil.resolve_name(name))


def _is_pinned(value: Any) -> bool:
    pinned = isinstance(getattr(value, "fingerprint", None), str)
    return pinned or (isinstance(value, functools.partial) and _is_pinned(value.func))


class _Digester:
    def __init__(self, top: Any, without: Collection[str]) -> None:
        self._top, self._without = top, without
        self._seen: dict[int, tuple[Any, bytes]] = {}  # the object is kept so that its id stays
        self._depth = 0
        self.imported: set[str] = set()

    def of(self, value: Any) -> bytes:
        if type(value) in (type(None), bool, float, complex, str, type(...)):
            return hashlib.sha256(ascii(value).encode()).digest()
        if type(value) in (int, bytes):
            return hashlib.sha256(hex(value).encode() if type(value) is int else value).digest()
        if id(value) not in self._seen and self._depth < _DEEPEST:
            self._seen[id(value)] = value, b"cycle"
            self._depth += 1
            if callable(value):
                module, name = (getattr(value, x, None) for x in ("__module__", "__qualname__"))
                self._note_import(module, name, value)
            digest = hashlib.sha256(type(value).__name__.encode())
            for part in self._parts(value):
                digest.update(self.of(part))
            self._depth -= 1
            self._seen[id(value)] = value, digest.digest()
        return self._seen.get(id(value), (None, b"deep"))[1]

    def _note_import(self, module: Any, name: Any, value: Any) -> None:
        if (
            isinstance(module, str)
            and module in sys.modules
            and module != "__main__"
            and not _is_library(module)
        ):
            with contextlib.suppress(AttributeError, ValueError):  # such as a nested function
                if pkgutil.resolve_name(f"{module}:{name}") is value:
                    self.imported.add(f"{module}:{name}")

    def _parts(self, value: Any) -> Collection[Any]:
        graph = getattr(sys.modules.get("networkx"), "Graph", ())
        if type(value) in (list, tuple):  # a subclass may hold more
            return value
        if type(value) in (dict, types.MappingProxyType):
            return [part for item in value.items() for part in item]
        if value is np.random.get_state.__self__:  # type: ignore[attr-defined]
            return []  # NumPy's global generator, which each of SciPy's distributions holds
        match value:
            case set() | frozenset():
                return sorted(map(self.of, value))
            case np.ma.MaskedArray():
                return value.data, value.mask
            case np.ndarray():
                content = value.tolist() if value.dtype.hasobject else value.tobytes()
                return value.dtype.str, value.shape, content
            case types.CodeType():
                return instructions(value), value.co_varnames, value.co_argcount
            case types.FunctionType():
                return self._function_parts(value)
            case types.MethodType():
                return value.__func__, value.__self__
            case types.ModuleType() if _is_library(value.__name__):
                return [value.__name__]
            case types.ModuleType():
                self._note_import(value.__name__, "", value)
                return [{k: x for k, x in sorted(vars(value).items()) if not k.startswith("__")}]
            case type() if _is_library(value.__module__):
                return [value.__qualname__]
            case type():
                members = {k: x for k, x in sorted(vars(value).items()) if k not in _CLASS_NOISE}
                return value.__bases__, members
            case property():
                return value.fget, value.fset
            # These fill caches as they are used, so only their contents count.
            case np.vectorize():
                return value.pyfunc, value.otypes, value.excluded, value.signature
            case _ if hasattr(type(value), "__fingerprint__"):
                return value.__fingerprint__()
            case pd.DataFrame() | pd.Series() | pd.Index():
                return np.asarray(value), [np.asarray(axis) for axis in getattr(value, "axes", [])]
            case xr.DataArray() | xr.Dataset():
                return [value.to_dict(data="array")]
            case _ if isinstance(value, graph):
                return list(value.nodes(data=True)), list(value.edges(data=True)), value.graph
        # Numba's functions, lru_cache's and staticmethod only wrap the user's function.
        wraps = "__wrapped__" in getattr(value, "__dict__", {})
        if isinstance(value, staticmethod | classmethod) or (
            wraps
            and _is_library(type(value).__module__)
            and not isinstance(value, functools.partial)
        ):
            return [value.__wrapped__]
        if isinstance(value, functools.cached_property):
            return [value.func]
        try:
            recipe = value.__reduce_ex__(4)
        except Exception:  # an open file, a lock, a generator: its type is all that can be known
            return [type(value)]
        if isinstance(recipe, str):
            return [recipe]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]

    def _function_parts(self, function: types.FunctionType) -> list[Any]:
        code = function.__code__
        cells = [_content(cell) for cell in function.__closure__ or ()]
        home = function.__globals__.get("__name__", "")
        # Generated code, such as lambdify's, may have a copy of a library's names.
        if _is_library(home) and function.__globals__ is getattr(
            sys.modules.get(home), "__dict__", None
        ):
            return [function.__qualname__, cells]
        defaults = {
            name: parameter.default
            for name, parameter in inspect.signature(
                function, follow_wrapped=False
            ).parameters.items()
            if parameter.default is not parameter.empty
            and not (function is self._top and name in self._without)
        }
        found = {}
        for name, *attributes in globals_read(code):
            value = function.__globals__.get(name)
            # Of the user's own module, only what is read as `settings.FINE` counts.
            while attributes and _is_own_module(value):
                module, attribute = value.__name__, attributes.pop(0)
                name, value = f"{name}.{attribute}", getattr(value, attribute, None)
                self._note_import(module, attribute, value)
            found[name] = value
        return [code, defaults, cells, found, vars(function)]


def _content(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return None


def _is_own_module(value: Any) -> TypeGuard[types.ModuleType]:
    return isinstance(value, types.ModuleType) and not _is_library(value.__name__)


def _is_library(module: str | None) -> bool:
    """Whether a module is installed code, which is known by its name alone."""
    package = (module or "").partition(".")[0]
    if package == "spggq" or package in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    return module != "__main__" and file is not None and file.startswith(_LIBRARY_FOLDERS)
