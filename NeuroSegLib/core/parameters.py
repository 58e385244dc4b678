"""A parameter is declared once. Flags, controls, saved settings and the docs' tables are made from it."""

import dataclasses
import numbers
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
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
    choice_labels: Mapping[str, str] = dataclasses.field(default_factory=dict)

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
    choices: tuple[str, ...] | Mapping[str, str] = (),
) -> Any:
    """Declare a field of a `Parameters` class. A default of None means automatic.

    `choices` may map each stored value to the words that a panel shows for it.
    """
    facts = {"label": label, "help": help, "unit": unit, "limits": limits, "choices": tuple(choices)}
    labels = dict(choices) if isinstance(choices, Mapping) else {}
    return dataclasses.field(default=default, metadata={**facts, "choice_labels": labels})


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


@dataclass(frozen=True, kw_only=True)
class PaperParameters(Parameters):
    """Of a method that has a paper, and additions of our own that can be switched off."""

    as_published: bool = parameter(
        False, "As published", "Use the paper's steps and constants, without NeuroSeg's additions. Less accurate."
    )

    def adds(self, addition: StrEnum) -> bool:
        """Whether one of the method's additions is on. The benchmark overrides this to measure each alone."""
        return not self.as_published


@dataclass(frozen=True, kw_only=True)
class HeadParameters(Parameters):
    """Of a method that checks whether its input is a T1 scan of a head."""

    trust_scan: bool = parameter(
        False,
        "Trust the scan",
        "Go on with a warning where the scan would be refused for how it looks, such as not T1-weighted.",
    )


def _without_none(hint: Any) -> type:
    kinds = [kind for kind in typing.get_args(hint) if kind is not type(None)]
    return typing.cast(type, kinds[0] if kinds else hint)
