"""detector.safetensors: float32 arrays, and one JSON text that says what they are."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from coloc.core.atomic import replacing
from coloc.core.constants import MOST_ZOOM
from coloc.core.errors import InputError
from coloc.detection.network import SHAPES
from coloc.features.network.parameters import WIDTH
from coloc.features.tiles import zoom_levels
from coloc.features.weights import SHA256

FORMAT_VERSION = 1
_KEY = "coloc.detector"


def write(
    path: Path,
    class_names: Sequence[str],
    zoom: int,
    arrays: Mapping[str, np.ndarray],
    visibilities: Sequence[float] = (),
) -> None:
    tensors = {name: np.ascontiguousarray(array, np.float32) for name, array in arrays.items()}
    about = {
        "format_version": FORMAT_VERSION,
        "class_names": list(class_names),
        "zoom": zoom,
        "visibilities": list(visibilities),
        "backbone": SHA256,
    }
    about["checksum"] = _checksum(about, tensors)
    with replacing(path) as unfinished:
        unfinished.write_bytes(save(tensors, {_KEY: json.dumps(about)}))


def read(path: Path) -> tuple[tuple[str, ...], int, dict[str, np.ndarray], tuple[float, ...]]:
    """The class names, the zoom, the arrays, and the visibilities, which an older file lacks."""
    cure = "name the detector.safetensors of a run with --all or --examples"
    try:
        path.open("rb").close()  # for the system's own reason
        with safe_open(path, "numpy") as file:
            text = (file.metadata() or {}).get(_KEY)
            if text is None:
                raise InputError(f"{path} holds other weights than a coloc detector's: {cure}.")
            about = json.loads(text)
            if about["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} is from a newer release of coloc: upgrade coloc-vision.")
            arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 (it is no dict)
        _check(about, arrays)
    except OSError as error:
        raise InputError(f"Cannot read the detector {path} ({error.strerror or error}): {cure}.") from error
    except InputError:
        raise
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged or is no coloc detector: {cure}.") from error
    if about["backbone"] != SHA256:
        raise InputError(f"{path} was made for another backbone than this release has: teach it again.")
    return tuple(about["class_names"]), about["zoom"], arrays, tuple(about.get("visibilities", ()))


def _check(about: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    names, count = about["class_names"], len(about["class_names"])
    visibilities = about.get("visibilities", [])
    shapes = {f"head.{name}": shape for name, shape in SHAPES.items()} | {"even_score": (1,)}
    for name, shape in {"maps": (count, WIDTH), "classifier": (count + 1, WIDTH + 2)}.items():
        shapes |= {f"{name}.directions": shape, f"{name}.offsets": shape[:1]}
    if not (
        about.pop("checksum") == _checksum(about, arrays)
        and shapes == {name: array.shape for name, array in arrays.items()}
        and all(array.dtype == np.float32 and np.isfinite(array).all() for array in arrays.values())
        and 0 < arrays["even_score"][0] < 1
        and isinstance(about["zoom"], int)
        and about["zoom"] in range(1, MOST_ZOOM + 1)
        and len(visibilities) in (0, len(zoom_levels(about["zoom"])) - 1)
        and all(isinstance(each, int | float) for each in visibilities)
        and names
        and all(isinstance(name, str) for name in names)
    ):
        raise ValueError("it is not as it was written")


def _checksum(about: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> str:
    """The format has none of its own, and a flipped bit would only make the boxes worse."""
    whole = hashlib.sha256(json.dumps(about, sort_keys=True).encode())
    for name in sorted(arrays):
        whole.update(arrays[name].tobytes())
    return whole.hexdigest()
