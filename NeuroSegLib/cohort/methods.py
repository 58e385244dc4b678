"""The methods that need no drawing. Their code is imported only when a worker runs them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.regions.parameters import RegionsParameters
from NeuroSegLib.serial.parameters import SerialParameters
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.tissue.parameters import TissueParameters

PARAMETERS: dict[str, type[Parameters]] = {
    "exbrain": ExbrainParameters,
    "serial": SerialParameters,
    "regions": RegionsParameters,
    "choroid": ChoroidParameters,
    "bubble": BubbleParameters,
    "skull": SkullParameters,
    "tissue": TissueParameters,
}


def chosen_methods(methods: str | Iterable[str] | None) -> list[str] | None:
    """The names in a list or in text such as "exbrain,skull", in the order in which they are run."""
    if methods is None:
        return None
    names = {name.strip().lower() for name in (methods.split(",") if isinstance(methods, str) else methods)}
    if not names or not names <= set(PARAMETERS):
        unknown = ", ".join(sorted(names - set(PARAMETERS)))
        raise InputError(f"A batch has no method {unknown!r}.", f"Choose from {','.join(PARAMETERS)}.")
    return [name for name in PARAMETERS if name in names]


def inherited(method: str) -> list[str]:
    """The parameters that a method has only because it runs Exbrain, and so takes from Exbrain's."""
    if method == "exbrain" or not issubclass(PARAMETERS[method], ExbrainParameters):
        return []
    return [spec.name for spec in ExbrainParameters.specs() if (method, spec.name) != ("serial", "as_published")]


def parameters_by_method(given: Parameters | Iterable[Parameters]) -> dict[str, Parameters]:
    """Every method's parameters: those given, and else the defaults."""
    methods = {kind: method for method, kind in PARAMETERS.items()}
    settings = {method: kind() for method, kind in PARAMETERS.items()}
    for parameters in [given] if isinstance(given, Parameters) else given:
        if type(parameters) not in methods:
            names = ", ".join(kind.__name__ for kind in methods)
            raise InputError(f"A batch can't use {parameters!r} as parameters.", f"Give any of {names}.")
        settings[methods[type(parameters)]] = parameters
    defaults = ExbrainParameters().to_dict()
    changed: dict[str, Any] = {
        name: value for name, value in settings["exbrain"].to_dict().items() if value != defaults[name]
    }
    return {
        method: replace(parameters, **{name: changed[name] for name in inherited(method) if name in changed})
        for method, parameters in settings.items()
    }
