import pytest

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.serial.parameters import SerialParameters


@pytest.mark.parametrize(
    ("values", "remedy"),
    [
        ({"disconnection_mm": 40}, "from 1 to 5 mm"),
        ({"disconnection_mm": float("nan")}, "from 1 to 5 mm"),
        ({"disconnection_mm": "3"}, "type float"),
        ({"disconnection_mm": True}, "type float"),
        ({"correct_shading": None}, "type bool"),
        ({"variant": "best"}, "boundary, plain, registered, matched"),
    ],
)
def test_a_wrong_value_is_refused_with_what_is_allowed(values, remedy):
    with pytest.raises(InputError, match=remedy):
        SerialParameters(**values)


def test_stored_values_from_another_release_still_load():
    loaded = ExbrainParameters.from_dict({"disconnection_mm": 3, "added_later": 1})
    assert loaded == ExbrainParameters(disconnection_mm=3.0)
