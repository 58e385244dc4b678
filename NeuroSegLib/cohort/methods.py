"""The methods that need no drawing. Their code is imported only when a worker runs them."""

from collections.abc import Iterable

from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.serial.parameters import SerialParameters
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.tissue.parameters import TissueParameters

PARAMETERS: dict[str, type[Parameters]] = {
    "exbrain": ExbrainParameters,
    "serial": SerialParameters,
    "choroid": ChoroidParameters,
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


def parameters_by_method(given: Parameters | Iterable[Parameters]) -> dict[str, Parameters]:
    """Every method's parameters: those given, and else the defaults."""
    methods = {kind: method for method, kind in PARAMETERS.items()}
    settings = {method: kind() for method, kind in PARAMETERS.items()}
    for parameters in [given] if isinstance(given, Parameters) else given:
        if type(parameters) not in methods:
            names = ", ".join(kind.__name__ for kind in methods)
            raise InputError(f"A batch can't use {parameters!r} as parameters.", f"Give any of {names}.")
        settings[methods[type(parameters)]] = parameters
    # Serial has Exbrain's parameters among its own, and a batch extracts every brain in one way.
    settings["serial"] = SerialParameters.from_dict(settings["serial"].to_dict() | settings["exbrain"].to_dict())
    return settings
