"""Fetch the official weights, check them, and keep the assembled network in the user's cache folder."""

import hashlib
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from coloc.core.atomic import replacing
from coloc.core.errors import InputError
from coloc.features.dinov2 import Backbone
from coloc.features.engines import Assembly, EngineName, faithful_assembly, suited_engine
from coloc.features.network.parameters import Ends

REPOSITORY, FILE = "facebook/dinov2-small", "model.safetensors"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
ASSEMBLY_VERSION = 5
"""Raise it when an `Assembly` would hold something else."""
_LOADING = threading.Lock()


def load_backbone(weights: Path | None = None) -> Backbone:
    """One for the whole process, however many threads ask at once."""
    with _LOADING:
        return _backbone(weights)


@cache
def _backbone(weights: Path | None) -> Backbone:
    official = read_weights(weights) if weights is not None else None
    wanted = suited_engine()
    # Machines that share a home folder each keep their own choice.
    path = user_cache_path("coloc") / f"dinov2-small-{ASSEMBLY_VERSION}-{wanted}.npz"
    return (_kept(path) or _assembled_and_kept(official or official_weights(), wanted, path)).open()


def _kept(path: Path) -> Assembly | None:
    # Reading checks each member's CRC. Damage to the archive's own records raises errors of many kinds.
    with suppress(Exception), path.open("rb") as file, np.load(file) as archive:
        ends = Ends._make(archive[name] for name in Ends._fields)
        layers = [archive[f"arr_{number}"] for number in range(archive["count"])]
        return Assembly(archive["engine"].item(), ends, layers)
    return None


def _assembled_and_kept(official: bytes, wanted: EngineName, path: Path) -> Assembly:
    from safetensors.numpy import load

    made = faithful_assembly(load(official), wanted)
    # Without a cache folder the run still works; the next one assembles the network again.
    with suppress(OSError), replacing(path) as unfinished, unfinished.open("wb") as file:
        np.savez(file, *made.layers, count=len(made.layers), engine=made.engine, **made.ends._asdict())
    return made


def official_weights() -> bytes:
    """The safetensors file, which is downloaded the first time."""
    return read_weights(_download())


def read_weights(path: Path) -> bytes:
    """The official safetensors file at `path`, or in that folder."""
    path = path / FILE if path.is_dir() else path
    cure = f"Give --weights the file {FILE} from https://huggingface.co/{REPOSITORY}, or use --preset paper."
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the weights {path}: {error.strerror}. {cure}") from error
    if hashlib.sha256(content).hexdigest() != SHA256:
        raise InputError(f"{path} is damaged or holds other weights: its SHA-256 is not {SHA256}. {cure}")
    return content


def _download() -> Path:
    from huggingface_hub import hf_hub_download

    try:
        return Path(hf_hub_download(REPOSITORY, FILE, revision=REVISION))
    except (AttributeError, ImportError, MemoryError, NameError, TypeError):
        raise  # no fault of the network
    except Exception as error:  # The hub's client and its HTTP library share no base class.
        raise InputError(
            f"This run needs the weights of {REPOSITORY} (88 MB), and they could not be downloaded "
            f"({type(error).__name__}). Fetch {FILE} from https://huggingface.co/{REPOSITORY} on another "
            "machine and pass --weights PATH, or use --preset paper, which needs no weights."
        ) from error
