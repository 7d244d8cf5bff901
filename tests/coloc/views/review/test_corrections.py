"""What a review keeps on disk, and what a Teach may do to it."""

import errno
import os
from dataclasses import replace

import numpy as np
import pytest

from coloc import InputError
from coloc.core.labels import Hint
from coloc.core.run import Crop, Kind
from coloc.files.corrections import NOTHING, Correction, Mark
from coloc.files.examples import combined, read_examples
from coloc.files.hints import read_deleted, read_hints
from coloc.media import discover
from coloc.views.review.offering import next_picture
from coloc.views.review.review import Change, Conflict
from coloc.views.review.scorecard import scorecard
from coloc.views.review.session import Glimpse
from tests import results, toys
from tests.crowds import A, B, C
from tests.reviews import found, opened, photos, placed, say

FIRST, SECOND, THIRD = ("a.png", 0), ("b.png", 0), ("c.png", 0)


def boxes(review, picture):
    return sorted(map(tuple, review.board.at_cut(*picture).xyxy.tolist()))


def as_a_run_reads_them(review, folder):
    options, inputs = review.options(), discover(folder / "in", "photos")
    labels = read_hints(options["hints"], inputs, options["all"])
    if options["examples"]:
        labels = combined(read_examples(options["examples"], inputs)[0], labels)
    return {(row.source, row.box, row.class_name, row.complete or not row.box) for row in labels.rows}


def test_a_run_and_the_next_review_read_back_every_edit(tmp_path):
    names = [name for name in results.ODD_NAMES if "/" not in name]
    result = photos(tmp_path, {name: found([A]) for name in names})
    with opened(result) as review:
        review.name_class(1, '=浣熊, "007"')
        for at, name in enumerate(names[1:]):
            say(review, (name, 0), ((1.234, 2, 100.5, 96), 1), approved=bool(at % 2), deleted=[A])
        say(review, (names[0], 0), approved=True)
        assert as_a_run_reads_them(review, tmp_path) == {(names[0], None, "object", True)} | {
            (name, (1.23, 2, 100.5, 96), '=浣熊, "007"', bool(at % 2)) for at, name in enumerate(names[1:])
        }
        deleted = read_deleted(review.store.hints_file, discover(tmp_path / "in", "photos"))
        assert [(row.source, row.box) for row in deleted] == [(name, A) for name in names[1:]]
    with opened(result) as again:
        assert again.board.corrections == review.board.corrections
        assert again.board.setup.classes == ["cat", '=浣熊, "007"']


def test_an_empty_picture_alone_makes_no_examples_file_that_a_run_would_refuse(tmp_path):
    with opened(photos(tmp_path)) as review:
        say(review, FIRST, A, approved=True)
        say(review, SECOND, approved=True)
        say(review, FIRST)
        assert as_a_run_reads_them(review, tmp_path) == {("b.png", None, "object", True)}


def test_other_words_in_a_column_called_verdict_mean_nothing(tmp_path):
    toys.write_photo(tmp_path / "a.png")
    (tmp_path / "h.csv").write_text(
        "source,frame,x0,y0,x1,y1,verdict\na.png,0,1,1,9,9,ok\na.png,0,2,2,8,8, Deleted"
    )
    assert [row.box for row in read_hints(tmp_path / "h.csv", discover(tmp_path)).rows] == [(1, 1, 9, 9)]


@pytest.mark.parametrize(
    "marks",
    [[(0, 0, 161, 9)], [(5, 5, 5.5, 9)], [(np.nan, 0, 9, 9)], [(A, 2)], [A, (A, 1)], [(A, 0, 1), (B, 0, 1)]],
)
def test_what_a_run_would_refuse_is_not_saved(tmp_path, marks):
    with opened(photos(tmp_path)) as review, pytest.raises(InputError):
        say(review, FIRST, *marks)
    assert not review.store.corrections


@pytest.mark.parametrize("name", [" ", "Cat", "cat", "two\nlines", "x" * 101, "\u200b"])
def test_a_class_needs_a_name_of_its_own(tmp_path, name):
    with opened(photos(tmp_path)) as review, pytest.raises(InputError):
        review.name_class(None, name)


def test_a_full_disk_changes_nothing(tmp_path, monkeypatch):
    def second_file_fails(descriptor, calls=[]):  # noqa: B006
        calls.append(descriptor)
        if len(calls) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    with opened(photos(tmp_path)) as review:
        say(review, FIRST, A)
        before = results.contents(review.store.folder)
        monkeypatch.setattr(os, "fsync", second_file_fails)
        with pytest.raises(InputError, match=r"The disk that holds .*review is full"):
            say(review, FIRST, A, B, approved=True)
        assert results.contents(review.store.folder) == before
        assert review.board.corrections == {FIRST: Correction((Mark.of(A),))}


def test_a_kill_between_the_two_files_loses_no_box(tmp_path):
    with opened(result := photos(tmp_path)) as review:
        say(review, FIRST, A)
        hints = review.store.hints_file.read_bytes()
        say(review, FIRST, A, B, approved=True)
    review.store.hints_file.write_bytes(hints)
    with opened(result) as again:
        assert again.board.corrections == review.board.corrections


def test_nobody_overwrites_another_unseen(tmp_path):
    with opened(result := photos(tmp_path)) as review:
        say(review, FIRST, A)
        with review.store.hints_file.open("a") as file:
            file.write("B.PNG,0,bird,,1,1,9,9\n")
        for picture in (FIRST, SECOND):
            with pytest.raises(Conflict, match="another tab or program"):
                review.edit(
                    [Change(THIRD, NOTHING, Correction(approved=True)), Change(picture, NOTHING, NOTHING)]
                )
        assert list(review.board.corrections) == [FIRST, SECOND] and review.board.setup.classes[2] == "bird"
        with pytest.raises(InputError, match="being reviewed already"), opened(result):
            pass


def test_the_runs_own_labels_are_taken_over_once(tmp_path):
    hints, examples = [Hint("b.png", 0, C, 2, "dog")], [Hint("a.png", 0, A, 2, "cat", complete=True)]
    with opened(result := photos(tmp_path, hints=hints, examples=examples)) as review:
        assert as_a_run_reads_them(review, tmp_path) == {
            ("a.png", A, "cat", True),
            ("b.png", C, "dog", False),
        }
        say(review, SECOND)
    with opened(result) as again:
        assert list(again.board.corrections) == [FIRST]


def test_the_review_follows_a_new_run_in_its_folder(tmp_path):
    with opened(placed(tmp_path, [results.photo(tmp_path / "in", "a.png")])) as review:
        say(review, FIRST, A, approved=True)
    with opened(photos(tmp_path)) as again:
        assert (again.board.setup.all, again.board.setup.cut) == (True, 0.5)
        assert again.board.corrections == {FIRST: Correction((Mark.of(A),))}


def knowing(tmp_path, *names):
    """A run whose first picture has a box of each of its two classes."""
    return photos(tmp_path, {"a.png": found([A, B], classes=[0, 1], names=names)})


@pytest.mark.parametrize("number", [1, None])
def test_found_boxes_do_not_follow_their_old_name_to_another_class(tmp_path, number):
    with opened(knowing(tmp_path, "cat", "dog")) as review:
        review.name_class(0, "lynx")
        with pytest.raises(InputError, match=r"'lynx'.*'cat'.*Teach"):
            review.name_class(number, "cat")
        assert review.board.at_cut(*FIRST).classes.tolist() == [0, 1]
        review.name_class(0, "cat")
        assert review.board.setup.classes == ["cat", "dog"]


def test_nor_do_those_of_a_teach_that_is_under_way(tmp_path):
    with opened(knowing(tmp_path, "cat", "dog")) as review:
        review.name_class(0, "lynx")
        review.teach([])
        review.name_class(0, "puma")
        with pytest.raises(InputError, match="Teach"):
            review.name_class(1, "lynx")


def test_a_name_that_was_given_up_can_be_used_again_after_a_teach(tmp_path):
    with opened(knowing(tmp_path, "cat", "dog")) as review:
        review.name_class(0, "lynx")
    with opened(knowing(tmp_path, "lynx", "dog")) as review:
        review.name_class(1, "cat")
    with opened(knowing(tmp_path, "cat", "lynx")) as review:
        assert review.board.at_cut(*FIRST).classes.tolist() == [1, 0]
        review.name_class(1, "fox")
        assert review.board.at_cut(*FIRST).classes.tolist() == [1, 0]


def test_so_can_a_new_class_take_it(tmp_path):
    with opened(photos(tmp_path)) as review:
        review.name_class(0, "lynx")
        assert review.board.at_cut(*SECOND).classes.tolist() == [0]
    with opened(knowing(tmp_path, "lynx", "dog")) as review:
        review.name_class(None, "cat")
    with opened(knowing(tmp_path, "cat", "lynx")) as taught:
        assert taught.board.at_cut(*FIRST).classes.tolist() == [2, 0]


def test_no_teach_overwrites_an_edit_even_one_made_meanwhile(tmp_path):
    near_a, near_c = (11, 11, 31, 41), (100, 56, 120, 95)
    with opened(photos(tmp_path)) as review:
        say(review, FIRST, near_a, deleted=[B])
        review.teach(["b.png"])
        toys.wait_until(lambda: review.teaching.progress.share)
        review.session.listen(Glimpse({"b.png": found([A])}))
        assert boxes(review, SECOND) == [A]
        say(review, THIRD, B, approved=True)
        review.name_class(0, "lynx")
        new = {"a.png": found([A, B, C]), "b.png": found([near_c]), "c.png": found([A, C])}
        review.session.finish(photos(tmp_path, new))
        review.teaching.wait()
        assert [boxes(review, each) for each in (FIRST, SECOND, THIRD)] == [[near_a, C], [near_c], [B]]
        assert review.board.setup.classes == ["lynx", "dog"]
        counts = [review.teaching.outcome[part] for part in ("added", "removed", "moved", "pictures")]
        assert counts == [1, 0, 1, 2]


def test_a_teach_that_is_cancelled_or_fails_leaves_the_boxes_as_they_were(tmp_path):
    with opened(photos(tmp_path)) as review:
        for end, word in [
            (review.teaching.cancel, "cancelled"),
            (lambda: review.session.finish(OSError()), "error"),
        ]:
            review.teach([])
            toys.wait_until(lambda: review.teaching.progress.share)
            review.session.listen(Glimpse({"b.png": found([A])}))
            end()
            review.teaching.wait()
            assert word in review.teaching.outcome and boxes(review, SECOND) == [C]


def test_the_scorecard_counts_what_was_found_before_the_correction(tmp_path):
    by_name = {"a.png": found([A, B, C], [0.9, 0.6, 0.36]), "b.png": found([C])}
    with opened(photos(tmp_path, by_name, hints=[Hint("b.png", 0, C, 2, "cat")])) as review:
        say(review, FIRST, A, C, approved=True)
        say(review, SECOND, C, approved=True)  # The detector was taught on it.
        assert scorecard(review.board) == [[1, 1, 1]]
        say(review, FIRST, A, B, C, approved=True)
        review.set_cut(0.3)
        assert scorecard(review.board) == [[3, 0, 0]]


def test_next_is_uncertain_and_unlike_the_approved(tmp_path):
    scores = {"done": 0.5, "like done": 0.5, "sure": 0.99, "doubtful": 0.6}
    with opened(photos(tmp_path, {name: found([A], [score]) for name, score in scores.items()})) as review:
        review.session.looks = dict(zip(scores, np.array([[1, 0], [1, 0.1], [0, 1], [0.1, 1]]), strict=True))
        say(review, ("done", 0), A, approved=True)
        assert next_picture(review.board, review.session) == ("doubtful", 0)
        assert next_picture(review.board, review.session, {("doubtful", 0)}) != ("doubtful", 0)
        for name in scores:
            say(review, (name, 0), A, approved=True)
        assert next_picture(review.board, review.session) is None


def test_a_one_box_run_keeps_one_hint_a_picture_until_it_seeks_all(tmp_path):
    kinds = [Kind(1, 1, 2, (Crop("b.png", 0, C),))]
    result = placed(
        tmp_path, [results.photo(tmp_path / "in", name) for name in ("a.png", "b.png")], kinds=kinds
    )
    with opened(result) as review:
        say(review, FIRST, A, approved=True)
        with pytest.raises(Conflict, match="one box a picture"):
            say(review, FIRST, A, B, approved=True)
        assert as_a_run_reads_them(review, tmp_path) == {("a.png", A, "object", False)}
        review.start(1, "cup", several=True, in_view=[])
        assert as_a_run_reads_them(review, tmp_path) == {
            ("a.png", A, "cup", False),
            ("b.png", C, "cup", False),
        }
        say(review, FIRST, A, B)
        with pytest.raises(InputError, match=r"a\.png several boxes"):
            review.seek(False)
    assert review.session.lessons[0].options["preset"] == "objects"


def test_none_of_the_kinds_clears_the_boxes_until_a_teach(tmp_path):
    result = photos(tmp_path, kinds=[Kind(1, 1, 3, (Crop("b.png", 0, C),))])
    with opened(result) as review:
        review.start(None, "", several=True, in_view=[])
        assert boxes(review, SECOND) == []
        with pytest.raises(InputError, match="Draw a box"):
            review.teach([])
        say(review, FIRST, A)
        review.teach([])
        review.session.finish(replace(result, kinds=[]))
        review.teaching.wait()
        assert boxes(review, SECOND) == [C]
