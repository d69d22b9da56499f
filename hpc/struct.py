"""Records that Python and kernels share, and compiled functions as their fields.

A kernel receives a `Struct` as one pointer, and may assign to its numbers. A `Compiled` field is
called through its address, so a kernel that calls it is compiled, and cached, once for all
functions of one signature.
"""

import ctypes
import hashlib
import inspect
from collections.abc import Sequence
from typing import Any, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba.extending import NativeValue, models, register_model, unbox

from hpc.internals import relying_on_numba

with relying_on_numba():
    from numba.core import cgutils, types
    from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
    from numba.core.typing.templates import AttributeTemplate, infer_getattr
    from numba.core.typing.templates import signature as signature_of

_WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}


@dataclass_transform(kw_only_default=True, eq_default=False)
class Struct:
    """Declare fields as in a dataclass.

    Those annotated `int`, `float` or `bool` can be assigned to. The others are fixed: arrays,
    NamedTuples of arrays and numbers, other Structs, `Compiled` functions and ctypes callbacks.
    """

    def __init__(self, **values: Any) -> None:
        words: list[int] = []
        fields, places = [], {}
        for name, (annotation, default) in _declared(type(self)).items():
            value = values.pop(name) if default is None else values.pop(name, default)
            fields.append((name, _NUMBERS.get(annotation) or numba.typeof(value), len(words)))
            if annotation in _NUMBERS:
                places[name] = (annotation, len(words))
                words += _words(annotation(value))
            else:
                vars(self)[name] = value
                words += _words(value)
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))}")
        memory = np.array(words, np.int64)
        views = {int: memory, bool: memory, float: memory.view(np.float64)}
        vars(self).update(
            _numbers={name: (kind, views[kind], at) for name, (kind, at) in places.items()},
            _memory=memory,
            _address=memory.ctypes.data,
            _numba_type_=_StructType(tuple(fields)),
        )

    def __getattribute__(self, name: str) -> Any:
        own = object.__getattribute__(self, "__dict__")
        if name in own.get("_numbers", ()):
            kind, view, place = own["_numbers"][name]
            return kind(view[place])
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in vars(self)["_numbers"]:
            raise AttributeError(f"{name} is not one of the numbers of {type(self).__name__}")
        _, view, place = vars(self)["_numbers"][name]
        view[place] = value


class Compiled:
    """A numba function, compiled for arguments like `samples`.

    With `data`, which becomes its first argument, it is a closure: its type tells nothing of the
    data, so that one kernel serves the operators of every problem.
    """

    def __init__(self, function: Any, data: Struct | None, *samples: Any) -> None:
        self._function = function
        self._bound = () if data is None else (data,)
        arguments = tuple(map(numba.typeof, (*self._bound, *samples)))
        function.compile(arguments)
        result = function.overloads[arguments]
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        self._words = [address, 0 if data is None else vars(data)["_address"]]
        self.returns = result.signature.return_type
        self._numba_type_ = _CompiledType(
            self.returns, arguments[len(self._bound) :], bool(self._bound)
        )

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*self._bound, *arguments)


def state_of(struct: Struct, leave_out: Sequence[str] = ()) -> dict[str, Any]:
    """Copies of its numbers and arrays, and of those of the Structs in it."""
    state: dict[str, Any] = {}
    for name in _declared(type(struct)):
        value = getattr(struct, name)
        if name not in leave_out:
            state[name] = state_of(value) if isinstance(value, Struct) else _copied(value)
    return state


def restore_state(struct: Struct, state: dict[str, Any]) -> None:
    for name, value in state.items():
        if isinstance(value, dict):
            restore_state(getattr(struct, name), value)
        elif isinstance(value, np.ndarray):
            getattr(struct, name)[...] = value
        else:
            setattr(struct, name, value)


def _copied(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else value


def _declared(kind: type) -> dict[str, tuple[Any, Any]]:
    """Each field's annotation and default."""
    return {
        name: (annotation, getattr(kind, name, None))
        for base in reversed(kind.__mro__)
        for name, annotation in inspect.get_annotations(base).items()
    }


def _words(value: Any) -> list[int]:
    """A value as numba lays it out."""
    if isinstance(value, np.ndarray):
        no_owner = [0, 0]  # The Struct keeps it alive.
        sizes = [value.size, value.itemsize]
        return [*no_owner, *sizes, value.ctypes.data, *value.shape, *value.strides]
    if isinstance(value, Struct):
        return [vars(value)["_address"]]
    if isinstance(value, Compiled):
        return value._words
    if isinstance(value, tuple):
        return [word for member in value for word in _words(member)]
    if isinstance(value, float):
        return [int(np.float64(value).view(np.int64))]
    if isinstance(value, int):
        return [value]
    return [ctypes.cast(value, ctypes.c_void_p).value or 0]


# What follows teaches numba the two types. Neither names a Python class, so that reading a
# kernel's cache imports nothing.


class _StructType(types.Type):
    def __init__(self, fields: tuple[tuple[str, types.Type, int], ...]) -> None:
        self.fields = {name: (kind, place) for name, kind, place in fields}
        super().__init__(f"Struct_{hashlib.sha256(repr(fields).encode()).hexdigest()[:12]}")


class _CompiledType(types.Callable):
    def __init__(self, result: types.Type, arguments: tuple[types.Type, ...], bound: bool) -> None:
        self.result, self.arguments, self.bound = result, arguments, bound
        super().__init__(f"Compiled({result}, {arguments}, {bound})")

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        pairs = zip(arguments, self.arguments, strict=True)
        if all(context.can_convert(given, wanted) is not None for given, wanted in pairs):
            return signature_of(self.result, *self.arguments, recvr=self)
        return None

    def get_call_signatures(self) -> Any:
        return [signature_of(self.result, *self.arguments)], False

    def get_impl_key(self, signature: Any) -> type:
        return _CompiledType


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@register_model(_CompiledType)
class _CompiledModel(models.StructModel):
    def __init__(self, manager: Any, kind: _CompiledType) -> None:
        super().__init__(manager, kind, [("code", types.voidptr), ("data", types.voidptr)])


@unbox(_StructType)
def _unbox(kind: _StructType, struct: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> types.Type | None:
        return struct.fields[name][0] if name in struct.fields else None


def _field(context: Any, builder: Any, struct: _StructType, start: Any, name: str) -> Any:
    kind, place = struct.fields[name]
    return builder.bitcast(
        builder.gep(start, [_WORD(place)], inbounds=True), context.get_data_type(kind).as_pointer()
    )


@lower_getattr_generic(_StructType)
def _get(context: Any, builder: Any, struct: _StructType, start: Any, name: str) -> Any:
    kind = struct.fields[name][0]
    loaded = builder.load(_field(context, builder, struct, start, name))
    if kind not in _NUMBERS.values():  # So that it need not be loaded again after every store.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
    return context.data_model_manager[kind].from_data(builder, loaded)


@lower_setattr_generic(_StructType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct, given), (start, value) = signature.args, arguments
    kind = struct.fields[name][0]
    if kind not in _NUMBERS.values():
        raise numba.TypingError(f"{name} is not one of the Struct's numbers")
    pointer = _field(context, builder, struct, start, name)
    context.pack_value(builder, kind, context.cast(builder, value, given, kind), pointer)


@lower_builtin(_CompiledType, _CompiledType, types.VarArg(types.Any))  # type: ignore[attr-defined]
def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, convention = signature.args[0], context.call_conv
    function = cgutils.create_struct_proxy(kind)(context, builder, value=arguments[0])
    kinds, values = list(kind.arguments), list(arguments[1:])
    if kind.bound:
        kinds, values = [types.voidptr, *kinds], [function.data, *values]
    code_type = convention.get_function_type(kind.result, kinds).as_pointer()
    code = builder.bitcast(function.code, code_type)
    status, result = convention.call_function(builder, code, kind.result, kinds, values)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result
