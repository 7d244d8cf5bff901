from dataclasses import replace

import pytest

from coloc import InputError
from pipelines.training.corpus import Corpus
from pipelines.training.photos import read_coco, read_voc


def test_voc_counts_from_1_and_blank_lines_mean_nothing(photo, tmp_path):
    (tmp_path / "boxes.txt").write_text("\n000001.jpg 61 41 140 120 3\n \n")
    (read,) = read_voc(tmp_path, tmp_path / "boxes.txt")
    assert (read.boxes.tolist(), read.classes.tolist()) == (photo.boxes.tolist(), [3])


@pytest.mark.parametrize("line", ["000001.jpg 61 41 140 120", "000001.jpg 61 41 140 120 cat"])
def test_damaged_voc_boxes_are_named(photo, tmp_path, line):
    (tmp_path / "boxes.txt").write_text(line)
    with pytest.raises(InputError, match=r"boxes\.txt"):
        read_voc(tmp_path, tmp_path / "boxes.txt")


@pytest.mark.parametrize("text", ['{"images": [', '{"images": []}'])
def test_damaged_coco_annotations_are_named(tmp_path, text):
    (tmp_path / "instances_val.json").write_text(text)
    with pytest.raises(InputError, match=r"instances_val\.json"):
        read_coco(tmp_path)


def test_coco_without_outlines_is_refused(photo):
    with pytest.raises(InputError, match="segmentation"):
        Corpus([photo], [replace(photo, outlines=(None,))], seed=0)
