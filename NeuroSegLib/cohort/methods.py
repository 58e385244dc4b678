"""The methods that need no drawing. Their code is imported only when a worker runs them."""

from NeuroSegLib.choroid.parameters import ChoroidParameters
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
