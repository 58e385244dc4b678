"""The arguments that commands share, and flags made from a method's parameters."""

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeVar

from NeuroSegLib.core.parameters import Parameters, Spec
from NeuroSegLib.files.limits import FORMATS

P = TypeVar("P", bound=Parameters)


def add_t1(parser: argparse.ArgumentParser) -> None:
    """Add the scan, as `options.t1`."""
    parser.add_argument("t1", metavar="T1", type=Path, help=f"a T1-weighted scan: {FORMATS}")


def add_output(parser: argparse.ArgumentParser, default: Path | None = None, *, required: bool = True) -> None:
    """Add `-o` and `--no-report`, which `CommandJob` reads."""
    where = "the folder for the results" + (f" (default: {default})" if default else "")
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, default=default, required=required and not default, help=where
    )
    parser.add_argument("--no-report", action="store_true", help="skip report.html")


def add_parameters(
    parser: argparse.ArgumentParser, kind: type[Parameters], *, prefix: str = "", without: Collection[str] = ()
) -> None:
    """Add a flag for each parameter. A `prefix` keeps several methods' flags apart."""
    group = parser.add_argument_group(f"{prefix} parameters".strip())
    for spec in kind.specs():
        if spec.name not in without:
            flag = f"--{_key(prefix, spec).replace('_', '-')}"
            group.add_argument(flag, default=spec.default, help=_help(spec), **_form(spec))


def parameters_from(options: argparse.Namespace, kind: type[P], *, prefix: str = "") -> P:
    """The checked values of the flags that `add_parameters` made."""
    keys = {spec.name: _key(prefix, spec) for spec in kind.specs()}
    return kind.from_dict({name: getattr(options, key) for name, key in keys.items() if key in options})


def _key(prefix: str, spec: Spec) -> str:
    return f"{prefix}_{spec.name}" if prefix else spec.name


def _form(spec: Spec) -> dict[str, Any]:
    if spec.kind is bool:
        return {"action": argparse.BooleanOptionalAction}
    if spec.choices:
        return {"choices": spec.choices}
    return {"type": spec.kind, "metavar": "TEXT" if spec.kind is str else "N"}


def _help(spec: Spec) -> str:
    default = {True: "on", False: "off"}[bool(spec.default)] if spec.kind is bool else spec.default
    allowed = f"{spec.limits[0]:g} to {spec.limits[1]:g} {spec.unit}" if spec.limits else spec.unit
    facts = [allowed.strip(), f"default: {'automatic' if spec.automatic else default}"]
    return f"{spec.help} ({'; '.join(filter(None, facts))})".replace("%", "%%")
