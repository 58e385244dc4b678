"""What a user can change in the regional volumes."""

from dataclasses import dataclass

from NeuroSegLib.exbrain.parameters import ExbrainParameters


@dataclass(frozen=True, kw_only=True)
class RegionsParameters(ExbrainParameters):
    """Those of Exbrain, whose tissues the regions divide."""
