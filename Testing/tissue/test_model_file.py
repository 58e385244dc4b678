import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.tissue.model_file import MOST_BYTES, decode_model, encode_model, read_model


def arrays(model):
    return dict(np.load(io.BytesIO(encode_model(model)), allow_pickle=False))


def changed(model, **changes):
    content = io.BytesIO()
    np.savez_compressed(content, **{k: v for k, v in (arrays(model) | changes).items() if v is not None})
    return content.getvalue()


def with_member(model, key, edit):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(encode_model(model))) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == f"{key}.npy" else old.read(name))
    return content.getvalue()


def test_a_model_comes_back_from_its_file_unchanged(model, tmp_path):
    (tmp_path / "模型 1.npz").write_bytes(encode_model(model))
    assert encode_model(read_model(tmp_path / "模型 1.npz")) == encode_model(model)
    assert encode_model(decode_model(changed(model), "compressed")) == encode_model(model)


def test_the_scores_are_what_the_formats_formula_says(model):
    stored = arrays(model)
    features = stored["offsets"] + np.random.default_rng(0).normal(0, 0.1, stored["offsets"].shape).astype(np.float32)
    z = (features - stored["offsets"]) * stored["scales"].astype(float)
    expected = stored["biases"][1] + np.exp(-np.square(z - stored["centres"][1]).sum(axis=1)) @ stored["weights"][1]
    assert model.scores(features[:, None], np.array([1])).ravel() == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"neuroseg_tissue_model": np.array(3)}, "format 3.*Update"),
        ({"neuroseg_tissue_model": None}, "no TissueSVM model"),
        ({"weights": None}, "no weights"),
        ({"biases": np.zeros((2, 4))}, "shape"),
        ({"biases": np.full((3, 4), np.nan)}, "impossible"),
        ({"sds": np.zeros((3, 3))}, "impossible"),
        ({"sequences": np.array(["t1", "ct"])}, "unknown"),
        ({"offsets": np.array([{"pickled": 1}])}, "not a plain array"),
        ({"centres": np.zeros(MOST_BYTES)}, "more than 5 MB"),
    ],
)
def test_a_model_that_is_wrong_is_refused_with_the_reason(model, changes, message):
    with pytest.raises(InputError, match=message):
        decode_model(changed(model, **changes), "model.npz")


def test_a_missing_huge_or_boastful_file_is_refused(model, tmp_path):
    with pytest.raises(InputError, match="can't be read"):
        read_model(tmp_path / "absent.npz")
    with pytest.raises(InputError, match="larger than"):
        decode_model(bytes(MOST_BYTES + 1), "model.npz")
    with pytest.raises(InputError, match="stated size"):
        decode_model(
            with_member(model, "priors", lambda b: b.replace(b"(3,), }" + 12 * b" ", b"(3000000000000,), }")), "m"
        )


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.data())
def test_any_bytes_give_a_usable_model_or_the_projects_error(model, data):
    def damage(content):
        start = data.draw(st.integers(-min(len(content), 1000), min(len(content), 200)))
        return content[:start] + data.draw(st.binary(max_size=8)) + content[start:][data.draw(st.integers(0, 8)) :]

    kind = data.draw(st.sampled_from(["bytes", "archive", *arrays(model)]))
    if kind == "bytes":
        content = data.draw(st.binary())
    else:
        content = damage(encode_model(model)) if kind == "archive" else with_member(model, kind, damage)
    try:
        read = decode_model(content, "model.npz")
    except InputError as error:
        assert "model.npz" in error.cause
    else:
        assert read.scores(read.offsets[:, None], np.array([0])).shape == (4, 1)
