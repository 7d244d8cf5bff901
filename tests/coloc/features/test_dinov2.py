import os
import subprocess
import sys

import huggingface_hub
import numpy as np
import pytest
from safetensors.numpy import load
from skimage.data import chelsea

from coloc.core.errors import InputError
from coloc.features import weights
from coloc.features.dinov2 import patch_grid
from coloc.features.engines import Assembly, assemble, faithful_assembly, suited_engine
from coloc.features.network.parameters import Ends
from coloc.features.patches import unit_length

on_avx2 = pytest.mark.skipif(suited_engine() != "avx2", reason="this machine runs another engine")


@pytest.fixture(scope="module")
def official():
    return weights._download()


@pytest.fixture(scope="module")
def exact(official):
    return assemble(load(official.read_bytes()), "onnx-float").open()


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    def no_network(*arguments, **options):
        raise ConnectionError

    monkeypatch.setattr(weights, "user_cache_path", lambda name: tmp_path / name)
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", no_network)
    monkeypatch.setattr(weights, "_backbone", weights._backbone.__wrapped__)
    return tmp_path / "coloc"


def test_float_graph_gives_what_transformers_gives(exact):
    y, x = np.mgrid[:70, :98]
    disc = (x - 40) ** 2 + (y - 30) ** 2 < 400
    picture = np.stack([2 * x + y, 255 - 3 * y, 255 * disc], axis=-1).clip(0, 255).astype(np.uint8)

    found = exact(picture, 5, 7)

    # Taken from transformers' Dinov2Model on the same picture.
    assert found.summary[:4] == pytest.approx([-3.2145, 1.6024, -0.3388, -1.8756], abs=2e-3)
    assert found.patches[0, 0, :4] == pytest.approx([-2.2769, -0.6652, -2.1185, -4.2030], abs=2e-3)
    assert found.patches[4, 6, :4] == pytest.approx([-1.5581, 2.1185, -1.6936, -3.3319], abs=2e-3)
    assert found.attention[2, 3, :4] == pytest.approx([0.01115, 0.01085, 0.01839, 0.02326], abs=5e-5)


@pytest.mark.parametrize("engine", ["onnx-int8", pytest.param("avx2", marks=on_avx2)])
def test_int8_stays_close_to_float(official, exact, engine):
    quantised = assemble(load(official.read_bytes()), engine).open()
    # With the class token, these fill a strip, a vector or a block exactly, or spill over by one.
    for grid in [(2, 2), (1, 31), (4, 8), (1, 47), (6, 8), (1, 127), (8, 16), (20, 26)]:
        expected, found = exact(chelsea(), *grid), quantised(chelsea(), *grid)
        assert np.vecdot(unit_length(expected.patches), unit_length(found.patches)).mean() > 0.97, grid
        assert np.abs(expected.attention - found.attention).sum(axis=(0, 1)).mean() < 0.2, grid


@pytest.mark.parametrize("level", [0, 255])
def test_a_plain_picture_and_a_single_patch_get_the_features_of_float(exact, level):
    picture, wanted = np.full((28, 42, 3), level, np.uint8), np.arange(6).reshape(2, 3) == 4
    for mask in (wanted, wanted | True):
        expected, found = (unit_length(net.some(picture, mask)) for net in (exact, weights.load_backbone()))
        assert np.vecdot(expected, found).min() > 0.9


@on_avx2
def test_the_run_that_compiles_the_engine_gets_the_features_of_the_next(tmp_path):
    program = (
        "import zlib; from skimage.data import chelsea; from coloc.features.weights import load_backbone;"
        "print(zlib.crc32(load_backbone()(chelsea(), 9, 13).patches.tobytes()))"
    )
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.check_output([sys.executable, "-c", program], env=variables) for _ in range(2)
    )
    assert list(tmp_path.rglob("*.nbc")) and first == second


@on_avx2
@pytest.mark.parametrize("setting", ["NUMBA_CPU_NAME=generic", "NUMBA_ENABLE_AVX=0", "NUMBA_DISABLE_JIT=1"])
def test_onnx_runtime_takes_over_where_numba_may_not_use_avx2(setting):
    program = "from coloc.features.engines import suited_engine; print(suited_engine())"
    variables = os.environ | dict([setting.split("=")])
    assert subprocess.check_output([sys.executable, "-c", program], env=variables).strip() == b"onnx-int8"


@pytest.mark.parametrize(
    ("instructions", "gpus", "expected"),
    [
        ("SSE2", [], "onnx-float"),
        ("ASIMDDP", [], "onnx-int8"),
        ("AVX2", [], "onnx-int8"),
        pytest.param("AVX2 FMA3", [], "avx2", marks=on_avx2),
        ("AVX2 FMA3 AVX512VNNI", [], "onnx-int8"),
        ("AVX2 FMA3", ["CUDAExecutionProvider"], "onnx-float"),
    ],
)
def test_the_engine_follows_the_hardware(monkeypatch, instructions, gpus, expected):
    monkeypatch.setattr("coloc.features.engines._has", instructions.split().__contains__)
    monkeypatch.setattr("coloc.features.engines.gpu_providers", lambda: gpus)
    assert suited_engine() == expected


def test_an_engine_that_spoils_the_test_card_gives_way_to_float(official, monkeypatch):
    tensors = load(official.read_bytes())
    assert faithful_assembly(tensors, "onnx-int8").engine == "onnx-int8"
    monkeypatch.setattr("coloc.features.network.onnx_graph.LARGEST_WEIGHT", 2)
    assert faithful_assembly(tensors, "onnx-int8").engine == "onnx-float"


def test_without_network_the_error_names_both_ways_out(empty_cache):
    with pytest.raises(InputError, match=r"--weights PATH.*--preset paper"):
        weights.load_backbone()


def test_other_weights_are_refused(tmp_path):
    (tmp_path / "model.safetensors").write_bytes(b"something else")
    with pytest.raises(InputError, match="SHA-256"):
        weights.load_backbone(tmp_path)
    with pytest.raises(InputError, match=r"missing\.bin"):
        weights.load_backbone(tmp_path / "missing.bin")


def test_the_assembly_is_kept_and_a_damaged_one_is_made_again(official, empty_cache, monkeypatch):
    made = Assembly("onnx-int8", Ends(*np.eye(5)), [np.frombuffer(b"layer" * 9000, np.uint8), np.arange(3)])
    monkeypatch.setattr(weights, "faithful_assembly", lambda *_: made)
    monkeypatch.setattr(Assembly, "open", lambda assembly: assembly)
    np.testing.assert_equal([weights.load_backbone(official), weights.load_backbone()], [made, made])

    (kept,) = empty_cache.iterdir()
    whole = kept.read_bytes()
    for damaged in (b"", whole[:700], whole.replace(b"layerlayer", b"layerlayor", 1)):
        kept.write_bytes(damaged)
        np.testing.assert_equal([weights.load_backbone(official), weights.load_backbone()], [made, made])


def test_merged_pairs_change_the_features_little_and_alike_in_each_engine(exact):
    whole, merged = exact(chelsea(), 14, 21), exact(chelsea(), 14, 21, pairs=90)
    in_use = weights.load_backbone()(chelsea(), 14, 21, pairs=90)

    for other in (whole, in_use):
        assert 0.95 < np.vecdot(unit_length(other.patches), unit_length(merged.patches)).mean() < 0.9999
        assert np.corrcoef(other.attention.ravel(), merged.attention.ravel())[0, 1] > 0.85


@pytest.mark.parametrize("is_exact", [True, False])
def test_a_token_of_some_size_counts_as_that_many_copies(exact, is_exact):
    engine = (exact if is_exact else weights.load_backbone()).late
    tokens = exact._early_tokens(chelsea(), np.ones((3, 4), bool))
    sizes = np.array([1, 40, *[1] * 11])

    expected = engine(tokens.repeat(sizes, axis=0), np.zeros(sizes.sum(), np.float32))[0][
        np.cumsum(sizes) - 1
    ]
    found, ignored = (engine(tokens, np.log(each, dtype=np.float32))[0] for each in (sizes, np.ones(13)))

    assert np.linalg.norm(found - expected) < 0.3 * np.linalg.norm(ignored - expected)


def test_some_patches_are_embedded_without_a_look_at_the_others(exact):
    picture = np.random.default_rng(0).integers(0, 256, (70, 98, 3), np.uint8)
    changed, left = picture.copy(), np.tile(np.arange(7) < 3, (5, 1))
    changed[:, 42:] = 0

    assert np.array_equal(exact.some(picture, left), exact.some(changed, left))
    assert np.array_equal(exact.some(picture, left | True), exact(picture, 5, 7).patches.reshape(35, -1))


@pytest.mark.parametrize("shape", [(480, 854), (4000, 3000), (1, 5000), (5000, 1), (1, 1)])
def test_any_shape_gets_about_the_patches_asked_for(shape):
    rows, columns = patch_grid(*shape, 500)
    assert min(rows, columns) >= 2
    assert 450 < rows * columns < 550
