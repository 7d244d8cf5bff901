"""The largest pictures that are read. They are checked against the header, before any decoding."""

from coloc.media.source import UnreadableMedia

MAX_PIXELS = {"photo": 300_000_000, "video frame": 70_000_000}


def over_limit(what: str, size: str = "it") -> UnreadableMedia:
    limit = MAX_PIXELS[what] // 1_000_000
    return UnreadableMedia(f"{size} is over the limit of {limit} megapixels for a {what}; scale it down")


def check_size(what: str, width: int, height: int) -> None:
    if width * height > MAX_PIXELS[what]:
        raise over_limit(what, f"{width} x {height}")
