"""Frozen specifications: their `repr` is Python, and they round-trip through JSON."""

import dataclasses
import json
from typing import Any, ClassVar, NoReturn, Self

from ..errors import SpecificationError, TsmError

#: Every kind of specification, by the name that `repr` and JSON give it.
SPEC_TYPES: dict[str, type["Spec"]] = {}


class FrozenDict(dict):
    """A dict that cannot change, so that a model which holds one can be hashed and shared."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A model cannot be changed. Make another with dataclasses.replace.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


@dataclasses.dataclass(frozen=True, repr=False)
class Spec:
    """A model, or a part of one. Subclasses are frozen dataclasses declared with `repr=False`."""

    # How many leading fields `repr` shows without their names.
    _positional: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        SPEC_TYPES.setdefault(cls.__name__, cls)

    def _set(self, **values: Any) -> None:
        """Store validated values, from `__post_init__`."""
        self.__dict__.update(values)

    def _fields(self) -> list[dataclasses.Field]:
        """The subclass's own fields first, then those of every model."""
        shared = ("fixed", "bounds")
        return sorted(dataclasses.fields(self), key=lambda field: field.name in shared)

    def _arguments(self) -> list[str]:
        """The arguments, as Python, that differ from their defaults."""
        shown: list[str] = []
        for position, field in enumerate(self._fields()):
            value = getattr(self, field.name)
            if value != field.default:
                unnamed = position == len(shown) < self._positional
                shown.append(repr(value) if unnamed else f"{field.name}={value!r}")
        return shown

    def __repr__(self) -> str:
        return f"tsm.{type(self).__name__}({', '.join(self._arguments())})"

    def to_json(self) -> str:
        """The specification as JSON text, with every argument spelled out."""
        return json.dumps(self, default=_encode, allow_nan=False)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The specification that `to_json` wrote."""
        try:
            decoded = json.loads(text, object_hook=_decode)
        except TsmError:
            raise
        except (TypeError, ValueError, RecursionError) as error:
            raise SpecificationError(f"This is not a saved model: {error}.") from None
        if not isinstance(decoded, cls):
            raise SpecificationError(f"This JSON does not describe a tsm.{cls.__name__}.")
        return decoded


def _encode(spec: Spec) -> dict[str, Any]:
    return {"type": type(spec).__name__} | {f.name: getattr(spec, f.name) for f in spec._fields()}


def _decode(fields: dict[str, Any]) -> Any:
    # A parameter may be called "type" too, but its value is never text.
    if not isinstance(fields.get("type"), str):
        return fields
    kind = fields.pop("type")
    if kind not in SPEC_TYPES:
        raise SpecificationError(f"{kind!r} is not a kind of model that this version knows.")
    return SPEC_TYPES[kind](**fields)


def arguments_of(spec: Spec) -> list[str]:
    """The arguments, as Python, that differ from their defaults."""
    return spec._arguments()


def takes_argument(spec: Spec, name: str) -> bool:
    """Whether its constructor has this argument. An argument means the same in every family."""
    return any(field.name == name for field in dataclasses.fields(spec))
