"""Finding and reading photos and videos, and splitting videos into shots."""

from coloc.media.content import content_box, is_blank
from coloc.media.finding.discovery import Discovery, discover, open_source
from coloc.media.frame import Frame
from coloc.media.reading import Place, expected_frames, first_frame, frames_at, frames_from, read_frames
from coloc.media.shots import ShotFrame, mark_shots
from coloc.media.source import Source, UnreadableMedia, fingerprint, ignore_warning

__all__ = [
    "Discovery",
    "Frame",
    "Place",
    "ShotFrame",
    "Source",
    "UnreadableMedia",
    "content_box",
    "discover",
    "expected_frames",
    "fingerprint",
    "first_frame",
    "frames_at",
    "frames_from",
    "ignore_warning",
    "is_blank",
    "mark_shots",
    "open_source",
    "read_frames",
]
