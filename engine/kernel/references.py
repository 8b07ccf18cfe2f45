"""Named tuples that kernels hand on by their address.

numba passes a tuple field by field, and an array as some eight numbers. So a call with a `Program`
and `Runs` would copy about 250 words, which costs more than most kernels' own work.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Reference({record})")

    def type_of(self, field: str) -> Any:
        kind = self.record[self.record.fields.index(field)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@intrinsic
def by_reference(_typing: Any, record: Any) -> Any:
    """A stand-in with the fields of `record`. It is valid until the calling kernel returns."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, args[0])

    return _Reference(record)(record), generate


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, field: str) -> Any:
        return kind.type_of(field) if field in kind.record.fields else None


@lower_getattr_generic(_Reference)
def _read_field(_context: Any, builder: Any, kind: _Reference, address: Any, field: str) -> Any:
    place = cgutils.gep_inbounds(builder, address, 0, kind.record.fields.index(field))
    return place if isinstance(kind.type_of(field), _Reference) else builder.load(place)
