"""Whole runs with the real network, on generated clips."""

from dataclasses import replace

import numpy as np
import pytest

import coloc
from coloc.core.boxes import iou
from coloc.core.labels import Hint, Labels
from coloc.pursuit import film, tasks
from coloc.pursuit.hinted import left_to_choose, pursue_hints
from coloc.pursuit.path import Path
from coloc.runtime.workers import start_workers
from tests import toys
from tests.movies import ball_frames, draw_ball, write_frames


def hints_for(folder, *rows):
    lines = [",".join(map(str, [source, frame, *box])) for source, frame, box in rows]
    (folder / "hints.csv").write_text("\n".join(["source,frame,x0,y0,x1,y1", *lines]))
    return folder / "hints.csv"


def share_right(track, true):
    return np.mean(iou(track.boxes, true) > 0.5)


def test_a_hint_follows_its_object_past_a_twin_and_a_second_run_reads_the_cache(tmp_path, monkeypatch):
    frames, true = ball_frames(30, speed=6, pan=1)
    for at, frame in enumerate(frames):
        draw_ball(frame, 250 - 6 * at, 110)
    clip, hints = write_frames(tmp_path / "clip.mp4", frames), hints_for(tmp_path, ("clip.mp4", 8, true[8]))
    result = coloc.localize(clip, out=tmp_path / "out", hints=hints, video=False)
    (track,) = result.tracks
    assert share_right(track, true) == 1
    assert track.boxes[8].tolist() == true[8].tolist() and np.flatnonzero(track.scores == 1).tolist() == [8]
    assert coloc.load(tmp_path / "out").solver.method == "shortest-path"

    monkeypatch.setattr(tasks, "pursue", None)
    again = coloc.localize(clip, out=tmp_path / "out", hints=hints, video=False)
    assert again.tracks[0].boxes.tolist() == track.boxes.tolist()


def test_a_pursuit_takes_the_shots_that_it_reaches_and_leaves_the_rest(tmp_path, red, monkeypatch):
    clip = write_frames(tmp_path / "clip.mp4", ball_frames(32, speed=3)[0])
    (scan,) = toys.footage_of([clip], red, tmp_path).scans
    scans, asked = [replace(scan, timeline=replace(scan.timeline, cuts=np.array([8, 16, 24])))], []

    def pursue(film, backbone, hints, absent):
        asked.append((film.frames, list(hints)))
        is_seen = np.abs(np.array(film.frames) - min(hints)) < 5
        return Path(np.where(is_seen[:, None], [10.0, 10, 30, 30], np.nan), 0.6 * is_seen, 1.0)

    monkeypatch.setattr(tasks, "pursue", pursue)
    monkeypatch.setattr(tasks, "load_backbone", lambda _: None)
    labels = Labels([Hint("clip.mp4", frame, (10, 10, 30, 30), 2) for frame in (6, 30)])
    with start_workers() as workers:
        pursued = pursue_hints(scans, labels, workers, None)
    assert sorted(asked, key=lambda each: each[1]) == [(range(24), [6]), (range(8, 32), [30])]
    assert {number: each.shot.frames.start for number, each in pursued.items()} == {0: 0, 1: 8, 3: 24}
    assert np.flatnonzero(pursued[1].scores).tolist() == [0, 1, 2]


def test_a_pursued_shot_teaches_the_others_with_a_few_sure_keyframes(tmp_path, red):
    frames = [*ball_frames(20, speed=3)[0], *ball_frames(6, speed=3, seed=1)[0]]
    labels = Labels([Hint("clip.mp4", 0, (32, 24, 64, 48), 2)])
    footage = toys.footage_of(
        [write_frames(tmp_path / "clip.mp4", frames)], red, tmp_path, every=2, labels=labels
    )
    first, second = tasks.Shot.all_of(footage.scans)
    boxes, scores = np.tile([32.0, 24, 64, 48], (20, 1)), np.where(np.arange(20) < 16, 0.9, 0.5)
    pursued, keyframes = {0: tasks.Pursued(first, boxes, scores)}, footage.keyframes(labels)

    left = left_to_choose(keyframes, pursued)
    assert [each.frame for each in left if each.label] == [0, 2, 6, 10, 14]
    assert [each.frame for each in left if not each.label] == [20, 22, 24, 25]
    assert left[1].hinted_box == pytest.approx([0.1, 0.125, 0.2, 0.25])
    assert left_to_choose(keyframes, pursued | {1: tasks.Pursued(second, boxes[:6], scores[:6])}) == []


def test_a_small_mover_beats_a_parked_twin_and_keeps_its_box_when_it_stops(tmp_path):
    frames, true = ball_frames(30, speed=4)
    frames, true = frames + frames[-1:] * 20, np.vstack([true, np.tile(true[-1], (20, 1))])
    for frame in frames[:30]:
        draw_ball(frame, 250, 50, radius=16)
    result = coloc.localize(write_frames(tmp_path / "clip.mp4", frames))
    assert share_right(result.tracks[0], true) > 0.9
    assert all(iou(np.array(crop.box), true[crop.frame]) > 0.4 for crop in result.kinds[0].crops)


@pytest.mark.parametrize("frames", [range(2, 11), range(10, 1, -1), range(0, -1, -1)])
def test_a_film_plays_both_ways_in_short_reels(tmp_path, monkeypatch, frames):
    pictures, _ = ball_frames(12, speed=20)
    clip = write_frames(tmp_path / "clip.mp4", pictures)
    (scan,) = toys.footage_of([clip], toys.RedPreset(), tmp_path / "cache").scans
    monkeypatch.setattr(film, "REEL_BYTES", 4 * pictures[0].size)
    played = film.ShotFilm(scan, range(12), 15).play(frames)
    nearest = [np.abs(np.array(pictures, int) - each).sum(axis=(1, 2, 3)).argmin() for each in played]
    assert nearest == list(frames)


def test_always_fills_what_a_pursuit_left_empty(tmp_path, red):
    clip = write_frames(tmp_path / "clip.mp4", ball_frames(4, speed=1)[0])
    (track,) = coloc.localize(clip).tracks
    boxes = np.array([[0, 0, 9, 9], [np.nan] * 4, [4, 0, 13, 9], [np.nan] * 4])
    pursued = {
        0: tasks.Pursued(
            tasks.Shot(toys.footage_of([clip], red, tmp_path).scans[0], range(4)),
            boxes,
            np.array([1, 0, 1, 0.0]),
        )
    }
    assert tasks.laid_over([track], pursued, always=False)[0].present.tolist() == [True, False, True, False]
    assert tasks.laid_over([track], pursued, always=True)[0].boxes[:, 0].tolist() == [0, 2, 4, 4]


def test_not_here_overrules_always_in_a_pursued_shot(tmp_path):
    frames, true = ball_frames(16, speed=4)
    hints = hints_for(tmp_path, ("clip.mp4", 0, true[0]), ("clip.mp4", 12, [""] * 4))
    (track,) = coloc.localize(write_frames(tmp_path / "clip.mp4", frames), hints=hints, always=True).tracks
    assert np.flatnonzero(~track.present).tolist() == [12]
