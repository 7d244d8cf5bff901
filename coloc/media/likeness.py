"""How unlike two frames are, once exposure and the camera's movement are set aside."""

import cv2
import numpy as np


class Thumbnail:
    def __init__(self, grey: np.ndarray) -> None:
        small = cv2.resize(grey, (80, 48), interpolation=cv2.INTER_AREA).astype(np.float32)
        self.detail = small - cv2.blur(small, (15, 15))


def mismatch(first: Thumbnail, second: Thumbnail) -> float:
    shared = 2 * np.vdot(first.detail, second.detail) + 1000
    return float(
        1 - shared / (np.vdot(first.detail, first.detail) + np.vdot(second.detail, second.detail) + 1000)
    )
