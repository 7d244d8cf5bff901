import av

from pipelines.datasets.davis import davis
from tests import trees
from tests.toys import HEIGHT, WIDTH
from tests.trees import BOX

MOVED = (50, 20, 90, 60)


def test_groups_are_mp4_files_with_the_masks_extent_on_every_frame(tmp_path):
    trees.davis(tmp_path, cars={"red": [BOX, MOVED], "fast": [MOVED] * 3}, goat={"goat": [BOX] * 2})
    cars, goat = davis(tmp_path, tmp_path / "work")
    assert (cars.name, goat.name) == ("cars", "goat")
    assert cars.truth.boxes == {("red", 0): [BOX], ("red", 1): [MOVED]} | {
        ("fast", frame): [MOVED] for frame in range(3)
    }
    with av.open(cars.sources[1].path) as video:
        assert [(frame.width, frame.height) for frame in video.decode(video=0)] == [(WIDTH, HEIGHT)] * 3


def test_a_clip_is_encoded_again_only_if_a_frame_changed(tmp_path):
    def clip():
        return davis(tmp_path, tmp_path / "work")[0].sources[0].path

    trees.davis(tmp_path, goat={"goat": [BOX] * 2})
    clip().write_text("kept")
    assert clip().read_bytes() == b"kept"
    trees.write_jpeg(tmp_path / "davis/JPEGImages/480p/goat/00001.jpg", MOVED)
    assert clip().read_bytes() != b"kept"
