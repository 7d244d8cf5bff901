"""Prints the seconds a photo that PyTorch's float32 forward pass of DINOv2-small takes.

The arguments are the photos, the cores, and a photo's rows and columns of patches.

It imports nothing of coloc's, so that it can run in another environment. The weights are random, which
changes no timing and needs no download.
"""

import sys
import time

import torch
from transformers import Dinov2Config, Dinov2Model

PATCH = 14


def seconds_per_photo(network: Dinov2Model, photos: int, batch: int, rows: int, columns: int) -> float:
    pixels = torch.randn(batch, 3, rows * PATCH, columns * PATCH)
    batches = max(photos // batch, 1)
    with torch.inference_mode():
        network(pixels)
        start = time.perf_counter()
        for _ in range(batches):
            network(pixels)
    return (time.perf_counter() - start) / (batches * batch)


if __name__ == "__main__":
    photos, cores, rows, columns = map(int, sys.argv[1:])
    torch.set_num_threads(cores)
    config = Dinov2Config(hidden_size=384, num_attention_heads=6, image_size=518, patch_size=PATCH)
    small = Dinov2Model(config)
    # A machine's speed comes and goes, so after a short trial the better batch is timed on all the photos.
    batch = min(
        (1, 4), key=lambda batch: seconds_per_photo(small.eval(), min(photos, 12), batch, rows, columns)
    )
    print(seconds_per_photo(small, photos, batch, rows, columns))
