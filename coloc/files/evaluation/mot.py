"""True boxes and identities from MOTChallenge sequences. Which of them count is as in TrackEval."""

from pathlib import Path

from coloc.core.detections import UNNAMED
from coloc.core.errors import InputError
from coloc.core.run import Run
from coloc.core.track import Track
from coloc.files.annotations.mot import (
    DISTRACTOR,
    MOT_CLASSES,
    MotRow,
    read_information,
    read_lines,
    read_rows,
)
from coloc.files.annotations.paths import PathIndex
from coloc.files.annotations.sizes import fitted
from coloc.files.evaluation.truth import Ignored, Truth, name_parts
from coloc.files.output.names import file_stems

_PEDESTRIAN = 1
_DISTRACTORS = {2, 7, DISTRACTOR, 12}
_VEHICLE = 6
"""One without a motor, such as a pram. It is a distractor in MOT20 alone."""


def read_mot(files: list[Path], result: Run) -> Truth:
    """Each file is a sequence's gt.txt."""
    truth, seen = Truth(), dict[str, Path]()
    by_name = PathIndex((name, track) for track in result.tracks for name in _names(track))
    stems = file_stems(result.tracks)
    exported = {stems[track.source]: track for track in result.tracks}
    for file in files:
        sequence = _sequence(file)
        clip = exported.get(sequence.name) or by_name.find(sequence.parts)
        if clip is None and len(files) == len(result.tracks) == 1:
            clip = result.tracks[0]
            truth.notes.add(f"{file} is taken as the truth of {clip.source}")
        if clip is None:
            truth.unmatched.append(f"{sequence.name}/")
        elif seen.setdefault(clip.source, file) != file:
            raise InputError(f"{seen[clip.source]} and {file} both fit {clip.source}: name only one of them")
        else:
            _read_sequence(file, clip, result.class_names, truth)
    if not seen and any(
        track.kind == "photo" and track.path.parent.name == "img1" for track in result.tracks
    ):
        raise InputError("the run took the pictures in img1/ as photos: run it again with --as frames")
    return truth


def _sequence(file: Path) -> Path:
    """The folder of SEQUENCE/gt/gt.txt or SEQUENCE/gt.txt. Any other file is named for its sequence."""
    file = file.resolve() if ".." in file.parts else file.absolute()
    if file.parent.name.lower() == "gt" and file.stem.lower().startswith("gt"):
        return file.parent.parent
    return file.parent if file.stem.lower() == "gt" else file.with_suffix("")


def _names(track: Track) -> list[tuple[str, ...]]:
    """What its sequence may be called: as the source is, or as the folder that holds a clip."""
    if track.kind == "photo":
        return []
    own = (*track.path.parent.parts, name_parts(track)[-1])
    return [own[:-1]] if own[-1] == "img1" else [own, own[:-1]]


def _read_sequence(file: Path, clip: Track, run_classes: tuple[str, ...], truth: Truth) -> None:
    rows, sequence = read_rows(file), _sequence(file)
    x, y = _scale(sequence / "seqinfo.ini", clip, truth)
    labels = file.with_name("labels.txt")
    names = [name.strip() for name in read_lines(labels)] if labels.is_file() else []
    distractors = _DISTRACTORS | ({_VEHICLE} if sequence.name.upper().startswith("MOT20") else set())
    usual = next((name for name in run_classes if name.casefold() == MOT_CLASSES[0]), UNNAMED)
    for row in rows:
        _check(row, file, clip, len(names or MOT_CLASSES))
        picture, number = (clip.source, row.frame), row.class_number or _PEDESTRIAN
        box = row.box[0] * x, row.box[1] * y, row.box[2] * x, row.box[3] * y
        if row.is_flagged or (number != _PEDESTRIAN and not names):
            truth.ignored[picture].append(Ignored(box, number in distractors))
        else:
            truth.boxes[picture].append(box)
            truth.classes[picture].append(names[number - 1] if names and row.class_number else usual)
            truth.ids[picture].append(row.id)
    truth.empty |= {(clip.source, frame) for frame in range(len(clip))} - truth.boxes.keys()
    last = max((row.frame + 1 for row in rows), default=0)
    if last < len(clip) and not (sequence / "seqinfo.ini").is_file():
        truth.notes.remark(
            "Frames after the last row count as empty in", f"{clip.source} ({len(clip) - last})"
        )


def _scale(file: Path, clip: Track, truth: Truth) -> tuple[float, float]:
    """From the sequence's pixels to the clip's, once seqinfo.ini is known to describe this clip."""
    information = read_information(file)
    if (length := information.get("seqLength", len(clip))) != len(clip):
        raise InputError(
            f"{file} gives {length} frames, but {clip.source} has {len(clip)}: "
            "run coloc on the sequence's own img1 folder, or correct seqLength"
        )
    if not {"imWidth", "imHeight"} <= information.keys():
        return 1, 1
    size, name = (information["imWidth"], information["imHeight"]), f"{file.parent.name}/{file.name}"
    # Not the boxes themselves, which here may reach far beyond the picture.
    return fitted([(0, 0, 1, 1)], size, clip.sizes[0], name, truth.notes)[0][2:]


def _check(row: MotRow, file: Path, clip: Track, classes: int) -> None:
    if row.frame >= len(clip):
        raise InputError(
            f"{file}, line {row.line}: frame {row.frame + 1} is past the end of {clip.source}, which has "
            f"{len(clip)}; name the truth of this clip"
        )
    if row.class_number is not None and not 1 <= row.class_number <= classes:
        raise InputError(
            f"{file}, line {row.line}: the class is {row.class_number}, not one from 1 to {classes}; "
            "classes are MOTChallenge's, or the lines of a labels.txt beside the file"
        )
