"""A parameter is declared once. Flags, controls, saved settings and the docs' tables are made from it."""

import dataclasses
import numbers
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from NeuroSegLib.core.errors import InputError

Value = bool | int | float | str | None


@dataclass(frozen=True, kw_only=True)
class Spec:
    """All that is known of one parameter."""

    name: str
    kind: type  # bool, int, float or str
    default: Value
    label: str
    help: str
    unit: str
    limits: tuple[float, float] | None
    choices: tuple[str, ...]

    @property
    def automatic(self) -> bool:
        """Whether None is allowed, and means that the method finds the value itself."""
        return self.default is None

    def checked(self, value: object) -> Value:
        """`value` as this parameter's own type, or an `InputError`."""
        if value is None and self.automatic:
            return None
        accepted: type = {float: numbers.Real, int: numbers.Integral}.get(self.kind, self.kind)
        if not isinstance(value, accepted) or (isinstance(value, bool) and self.kind is not bool):
            raise InputError(f"{self.name} is {value!r}.", f"Give a value of type {self.kind.__name__}.")
        if self.choices and value not in self.choices:
            raise InputError(f"{self.name} is {value!r}.", f"Choose one of: {', '.join(self.choices)}.")
        converted = self.kind(value)
        if self.limits and not self.limits[0] <= converted <= self.limits[1]:
            allowed = f"{self.limits[0]:g} to {self.limits[1]:g} {self.unit}".strip()
            raise InputError(f"{self.name} is {converted:g}.", f"Give a value from {allowed}.")
        return typing.cast(Value, converted)


def parameter(
    default: Value,
    label: str,
    help: str,
    *,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
) -> Any:
    """Declare a field of a `Parameters` class. A default of None means automatic."""
    facts = {"label": label, "help": help, "unit": unit, "limits": limits, "choices": choices}
    return dataclasses.field(default=default, metadata=facts)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Base of each method's parameters. Values are checked when the object is made."""

    def __post_init__(self) -> None:
        for spec in self.specs():
            object.__setattr__(self, spec.name, spec.checked(getattr(self, spec.name)))

    @classmethod
    def specs(cls) -> list[Spec]:
        """The parameters, in the order declared."""
        hints = typing.get_type_hints(cls)
        return [
            Spec(name=f.name, kind=_without_none(hints[f.name]), default=typing.cast(Value, f.default), **f.metadata)
            for f in dataclasses.fields(cls)
        ]

    def to_dict(self) -> dict[str, Value]:
        """The values by name, as reports and scenes store them."""
        return dataclasses.asdict(self)

    @classmethod
    def from_dict(cls, values: Mapping[str, object]) -> Self:
        """Take the values that this class declares from `values`; the others keep their defaults."""
        return cls(**{spec.name: values[spec.name] for spec in cls.specs() if spec.name in values})


def _without_none(hint: Any) -> type:
    kinds = [kind for kind in typing.get_args(hint) if kind is not type(None)]
    return typing.cast(type, kinds[0] if kinds else hint)
