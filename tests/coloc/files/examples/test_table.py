"""Examples, and several hints a picture, in a CSV file."""

import shutil

import pytest

from coloc import InputError, InputWarning
from coloc.core.labels import Hint
from coloc.files.examples import combined, read_examples
from coloc.files.hints import fit_to_pictures, read_hints
from coloc.files.spreadsheets import name_cell
from coloc.media import discover
from tests.toys import write_clip, write_photo

pytestmark = pytest.mark.filterwarnings("error::coloc.InputWarning")
HEADER = "source,frame,x0,y0,x1,y1,class,id"
CAT, DOG = "a.png,0,1,2,30,40,cat", "a.png,0,50,2,80,40,dog"


@pytest.fixture
def table(tmp_path):
    def write(*rows, header=HEADER, name="examples.csv", encoding="utf-8"):
        (tmp_path / name).write_text("\n".join([header, *rows]), encoding=encoding)
        return tmp_path / name

    return write


@pytest.fixture(params=["examples", "hints"])
def read(request, found):
    if request.param == "hints":
        return lambda path: read_hints(path, found, several=True)
    return lambda path: read_examples(path, found)[0]


def test_examples_are_complete_and_hints_are_not(table, found):
    path = table(CAT, DOG, CAT, "b.png,0,,,,,NA,NA", "clip.mp4,3,1,2,30,40,cat,7.0")
    labels, extra = read_examples(path, found)
    assert extra == []
    assert labels.rows == (
        Hint("a.png", 0, (1, 2, 30, 40), 2, "cat", True),
        Hint("a.png", 0, (50, 2, 80, 40), 3, "dog", True),
        Hint("b.png", 0, None, 5, "object", True),
        Hint("clip.mp4", 3, (1, 2, 30, 40), 6, "cat", True, 7),
    )
    hinted = read_hints(path, found, several=True).of("a.png")[0]
    assert (hinted.class_names, hinted.complete) == (("cat", "dog"), False)


def test_class_names_stay_text(table, read):
    names = ["007", "7", "1.0", "1", "true", "=A1", "NA", "nan", "None", "--", "a, b", 'x"y', "'tis", "浣熊"]
    rows = [f"a.png,0,{at},2,30,40,{name_cell(name)}" for at, name in enumerate(names)]
    assert list(read(table(*rows)).of("a.png")[0].class_names) == names


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b.png,0,1,2,30,40,Cat", "'Cat' and 'cat' of line 2 differ only in case or spaces"),
        ("b.png,0,1,2,30,40,c at", "of line 2 differ only in case or spaces"),
        ("b.png,0,1,2,30,40,cat\u200b", "of line 2 differ only"),
        ("b.png,0,1,2,30,40", "no class, but line 2 has 'cat'"),
        ('b.png,0,1,2,30,40,"two\nlines"', "control character"),
        ("a.png,0,,,,", "is empty, but line 2 says that it has a box"),
        ("a.png,0,1,2,30,40,dog", "line 2 calls it 'cat'"),
        ("a.png,0,5,2,30,40,cat,1", "line 2 gives the id 1 to another box"),
        ("b.png,0,1,2,30,40,cat,1.5", "id is '1.5'"),
        ("c.png,0,1,2,30,40,cat", "unknown source 'c.png'"),
    ],
)
def test_a_doubtful_row_is_named_by_its_line(table, read, row, message):
    with pytest.raises(InputError, match=f"examples.csv, line 3: .*{message}"):
        read(table(f"{CAT},1", row))


def test_spaces_round_a_name_and_unicode_forms_make_no_new_class(table, read):
    with pytest.warns(InputWarning, match="line 3: .* of line 2 differ only in the spaces round them"):
        labels = read(table("a.png,0,1,2,30,40,caf\xe9", "b.png,0,1,2,30,40,cafe\u0301 "))
    assert {row.class_name for row in labels.rows} == {"caf\xe9"}


def test_classes_that_may_be_misread_get_a_warning(table, read):
    with pytest.warns(InputWarning, match="line 2: the file is not in Unicode"):
        read(table("a.png,0,1,2,30,40,кот", encoding="cp1251"))
    with pytest.warns(InputWarning, match="the column 'label' is not read"):
        read(table(CAT, header="source,frame,x0,y0,x1,y1,label"))


@pytest.mark.parametrize("header", ["source,frame,time,id,class,x0,y0,x1,y1,score,width,height", HEADER, ""])
def test_rows_of_instances_csv_serve(table, read, header):
    [row] = read(table("clip.mp4,2,0.08,4,007,1,2,30,40,0.9,160,96", header=header)).rows
    assert (row.frame, row.id, row.class_name, row.box) == (2, 4, "007", (1, 2, 30, 40))


def test_a_deleted_box_is_not_taught_as_an_object(table, read):
    path = table(CAT, f"{DOG},,deleted", "b.png,0,1,2,30,40,,,deleted", header=f"{HEADER},verdict")
    assert [(row.source, row.class_name) for row in read(path).rows] == [("a.png", "cat")]


def test_a_thousand_instances(table, read):
    rows = [f"a.png,0,{x * 4},{y * 3},{x * 4 + 3},{y * 3 + 2}" for x in range(40) for y in range(25)]
    assert len(read(table(*rows)).of("a.png")[0].boxes) == 1000


@pytest.mark.parametrize("rows", [[], ["a.png,0,,,,"]])
def test_examples_need_a_box(table, found, rows):
    with pytest.raises(InputError, match=r"examples\.csv holds no box"):
        read_examples(table(*rows), found)


def test_hints_say_what_needs_all(table, found):
    with pytest.raises(InputError, match=r"line 3: line 2 gives .* --all"):
        read_hints(table(CAT, DOG), found)
    with pytest.warns(InputWarning, match="several classes.*--all"):
        labels = read_hints(table(CAT, "b.png,0,1,2,30,40,dog"), found)
    assert {row.class_name for row in labels.rows} == {"object"}
    with pytest.raises(InputError, match=r"line 4: .*not only no 'cat'"):
        read_hints(table(CAT, DOG, "b.png,0,,,,,cat"), found, several=True)


def test_stated_sizes_are_compared_with_the_picture(table, found):
    header = "source,frame,x0,y0,x1,y1,width,height"
    with pytest.warns(InputWarning, match="Scaled.*line 2"):
        labels, _ = read_examples(table("clip.mp4,5,2,4,60,80,320,192", header=header), found)
    assert labels.rows[0].box == (1, 2, 30, 40)
    with pytest.raises(InputError, match="line 2 has another shape"):
        read_examples(table("a.png,0,1,2,30,40,96,160", header=header), found)


def test_files_beside_the_table_serve(table, found, inputs, tmp_path):
    write_photo(tmp_path / "more/c.png", (5, 5, 25, 25))
    write_clip(tmp_path / "other.mp4", frames=6)
    shutil.copy(inputs / "b.png", tmp_path / "copy.png")
    names = ["more\\c.png,0", "other.mp4,2", "copy.png,0", f"{inputs / 'a.png'},0"]
    path = table(*(f"{name},1,2,30,40" for name in names))
    labels, extra = read_examples(path, found)
    assert [row.source for row in labels.rows] == [*(source.name for source in extra), "b.png", "a.png"]
    assert [(source.kind, source.path.name) for source in extra] == [
        ("photo", "c.png"),
        ("video", "other.mp4"),
    ]
    with pytest.raises(InputError, match="line 3: frame 2 is past the end"):
        fit_to_pictures(labels, path, {source.name: [(160, 96)] for source in extra})

    (tmp_path / "broken.png").write_bytes(b"no picture")
    with pytest.raises(InputError, match=r"line 2: .*broken\.png cannot be used"):
        read_examples(table("broken.png,0,1,2,30,40"), found)
    write_photo(tmp_path / "a.png", (70, 5, 95, 25))
    with pytest.warns(InputWarning, match="is taken to be the input"):
        assert read_examples(table(CAT), found)[1] == []


def test_a_file_of_a_frame_folder_takes_its_frame_number(table, tmp_path):
    for frame in range(4):
        write_photo(tmp_path / f"walk/{frame}.png", (frame, 5, 40, 40))
    damaged = tmp_path / "walk/1.png"
    damaged.write_bytes(damaged.read_bytes()[:60])
    labels, extra = read_examples(table("walk/3.png,0,1,2,30,40"), discover(tmp_path / "walk", "frames"))
    assert (labels.rows[0].source, labels.rows[0].frame, extra) == ("walk", 2, [])


@pytest.fixture
def combine(table, found):
    def both(examples, hints):
        first, second = table(*examples), table(*hints, name="hints.csv")
        return combined(
            read_examples(first, found)[0], read_hints(second, found, several=True), first, second
        )

    return both


def test_hints_join_examples(combine):
    labels = combine([CAT], ["a.png,0,2,2,30,41", "a.png,0,90,2,120,40", "b.png,0,1,2,30,40"])
    example, hinted = labels.of("a.png")[0], labels.of("b.png")[0]
    assert (example.boxes[:, 0].tolist(), example.complete) == ([1, 90], True)
    assert (hinted.class_names, hinted.complete) == (("cat",), False)
    assert combine(["b.png,0,1,2,30,40"], [CAT]).rows[0].class_name == "cat"


@pytest.mark.parametrize(
    ("hint", "message"),
    [
        ("b.png,0,1,2,30,40,CAT", "of .*examples.csv, line 2 differ only in case"),
        ("b.png,0,1,2,30,40", "no class, but .*examples.csv has several"),
        ("a.png,0,,,,", "examples.csv, line 2 says that it has a box"),
        ("a.png,0,2,2,30,40,dog", "examples.csv, line 2 calls it 'cat'"),
    ],
)
def test_hints_may_not_contradict_examples(combine, hint, message):
    with pytest.raises(InputError, match=f"hints.csv, line 2: .*{message}"):
        combine([CAT, DOG], [hint])
