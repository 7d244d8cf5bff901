import pytest

from coloc import InputError
from pipelines.datasets import photos
from tests import trees
from tests.trees import BOX, voc_object


def test_the_three_kinds_of_label_give_the_same_box(tmp_path):
    trees.voc07_6x2(tmp_path, boat_left=[BOX])
    trees.voc07_sample(tmp_path, boat={7: BOX})
    trees.raccoon(tmp_path, 1)
    for load in (photos.voc07_6x2, photos.voc07_sample, photos.raccoon):
        (group,) = load(tmp_path)
        (photo,) = group.sources
        assert group.truth.boxes == {(photo.name, 0): [BOX]}


@pytest.mark.parametrize("load", [photos.voc07_6x2, photos.voc07_sample, photos.raccoon])
def test_a_missing_set_names_its_folder_and_the_option(tmp_path, load):
    with pytest.raises(InputError, match=f"{load.__name__}.* is missing.*--data"):
        load(tmp_path)


def test_a_damaged_annotation_is_named(tmp_path):
    trees.voc07_6x2(tmp_path, bus=[BOX])
    (tmp_path / "voc07_6x2/bus/bus0.mat").write_text("junk")
    with pytest.raises(InputError, match=r"Cannot read .*bus0\.mat"):
        photos.voc07_6x2(tmp_path)


def test_voc07_is_downloaded_and_a_class_takes_the_photos_that_show_it_plainly(served, tmp_path):
    head = voc_object("head").replace("object>", "part>")
    trees.voc07(
        tmp_path / "packed/VOCdevkit/VOC2007",
        a=voc_object("cat", difficult=0, truncated=0) + voc_object("cat", (1, 1, 9, 9), difficult=1),
        b=voc_object("cat", truncated=1) + voc_object("person", inside=head),
        c=voc_object("dog", difficult=1),
    )
    trees.pack(tmp_path / "packed/VOCdevkit", served)
    cats, people = photos.voc07(tmp_path / "data", f"{served.url}/VOCdevkit.tar.gz")
    assert (cats.name, cats.truth.boxes) == ("cat", {("a.jpg", 0): [BOX, (0, 0, 9, 9)]})
    assert (people.name, people.truth.boxes) == ("person", {("b.jpg", 0): [BOX]})
    assert [photo.path for photo in cats.sources] == [tmp_path / "data/VOCdevkit/VOC2007/JPEGImages/a.jpg"]


def test_the_real_6x2_has_twelve_groups_and_a_box_for_each_photo(data):
    groups = photos.voc07_6x2(data)
    assert len(groups) == 12
    assert all(group.truth.boxes[photo.name, 0] for group in groups for photo in group.sources)
