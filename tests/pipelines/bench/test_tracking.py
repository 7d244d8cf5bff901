import cv2
import numpy as np

from pipelines.bench.tracking import tracking
from tests.toys import HEIGHT, WIDTH, picture, swinging


def test_flow_beats_straight_lines_on_a_swinging_square(tmp_path, capsys):
    frames, masks = (tmp_path / "davis" / kind / "480p/swing" for kind in ("JPEGImages", "Annotations"))
    frames.mkdir(parents=True), masks.mkdir(parents=True)
    (tmp_path / "davis/groups.csv").write_text("group,sequence\nswing,swing\n")
    for index, (x0, y0, x1, y1) in enumerate(swinging(21)):
        mask = np.zeros((HEIGHT, WIDTH), np.uint8)
        mask[y0:y1, x0:x1] = 255
        cv2.imwrite(frames / f"{index:05}.jpg", picture((x0, y0, x1, y1)))
        cv2.imwrite(masks / f"{index:05}.png", mask)
    tracking(tmp_path)
    rows = [line.split()[-4:] for line in capsys.readouterr().out.splitlines()[2:4]]
    for lines_iou, lines_jitter, flow_iou, flow_jitter in np.array(rows, float):
        assert flow_iou > lines_iou + 0.1 and flow_jitter < lines_jitter
