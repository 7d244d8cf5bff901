import pytest

from coloc import InputError
from pipelines.datasets.youtube_objects import youtube_objects_v1, youtube_objects_v2
from tests import trees
from tests.toys import HEIGHT, WIDTH
from tests.trees import BOX, FROM_ONE


def test_v1_keeps_the_annotated_shots_and_mends_their_boxes(served, tmp_path):
    swapped, overhanging, outside = (80, 60, 41, 21), (-5, -3, 900, 900), (500, 500, 600, 600)
    shots = {(2, 1): [FROM_ONE], (2, 2): None, (2, 3): [()], (9, 102): [swapped, overhanging, outside]}
    trees.youtube_objects_v1(tmp_path / "cow", shots)
    (tmp_path / "cow/data/0009/shots/103").mkdir()
    trees.pack(tmp_path / "cow", served)

    (group,) = youtube_objects_v1(tmp_path / "data", ["cow"], served.url)
    assert [(shot.name, len(shot.files)) for shot in group.sources] == [("0002/001", 3), ("0009/102", 3)]
    assert group.truth.boxes == {("0002/001", 1): [BOX], ("0009/102", 1): [BOX, (0, 0, WIDTH, HEIGHT)]}


def test_a_class_is_downloaded_when_its_turn_comes(served, tmp_path):
    trees.youtube_objects_v1(tmp_path / "cow", {(1, 1): [FROM_ONE]})
    trees.pack(tmp_path / "cow", served)
    groups = youtube_objects_v1(tmp_path / "data", ["cow", "dog"], served.url)
    assert next(groups).name == "cow"
    with pytest.raises(InputError, match=r"dog\.tar\.gz"):
        next(groups)


def test_a_class_without_a_true_box_is_an_error(served, tmp_path):
    trees.youtube_objects_v1(tmp_path / "youtube-objects-1.0/cow", {(1, 1): None})
    with pytest.raises(InputError, match=r"No shot in .*cow has a true box"):
        list(youtube_objects_v1(tmp_path, ["cow"], served.url))


def test_v2_cuts_a_classs_frames_into_shots(served, tmp_path):
    ranges, annotations = [(1, 2, 1), (3, 4, 1), (5, 8, 2)], {1: [FROM_ONE], 8: [FROM_ONE, (1, 1, 9, 9)]}
    trees.youtube_objects_v2(tmp_path / "packed", "cat", ranges, annotations)
    for part in (tmp_path / "packed").iterdir():
        trees.pack(part, served)

    (group,) = youtube_objects_v2(tmp_path / "data", ["cat"], served.url)
    first, last = group.sources
    assert [[int(file.stem) for file in shot.files] for shot in group.sources] == [[1, 2], [5, 6, 7, 8]]
    assert group.truth.boxes == {(first.name, 0): [BOX], (last.name, 3): [BOX, (0, 0, 9, 9)]}
