"""Every address that the server answers. A request names a source or a number, and never a file."""

import errno
import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

from coloc.core.errors import InputError
from coloc.core.own_files import kind_strip
from coloc.files.corrections import Correction, Mark, Picture
from coloc.files.corrections.store import Unwritable
from coloc.files.output.in_use import FileInUse
from coloc.views.report.templates import ASSETS as SHARED_ASSETS
from coloc.views.review import describing
from coloc.views.review.exporting import export_board, write_archive
from coloc.views.review.frames import Pictures
from coloc.views.review.offering import next_picture
from coloc.views.review.review import Change, Conflict, Review

ASSETS = Path(__file__).with_name("assets")
SHARED = ("dom.js", "boxes.js", "theme.css")
"""With report.html."""
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
STATUSES = {Conflict: 409, Unwritable: 507, FileInUse: 507}
"""The page sends an edit again after a 507."""

Arguments = dict[str, Any]


class Routes:
    def __init__(self, review: Review, pictures: Pictures) -> None:
        self._review, self._pictures = review, pictures
        self._assets = {path.name: path for path in [*ASSETS.iterdir(), *map(SHARED_ASSETS.joinpath, SHARED)]}

    def all(self) -> list[Route]:
        reading = self.run, self.state, self.clip, self.picture, self.kind, self.archive
        asking = self.boxes, self.next, self.export
        changing = (
            self.edit,
            self.identity,
            self.name,
            self.cut,
            self.seek,
            self.start,
            self.teach,
            self.cancel,
        )
        return [
            *(_route(f"/{each.__name__}", each, "GET") for each in reading),
            *(_route(f"/{each.__name__}", each, "POST") for each in asking),
            *(_route(f"/{each.__name__}", self._with_state(each), "POST") for each in changing),
            *(_route(f"/{name}", self._asset(path), "GET") for name, path in self._assets.items()),
            _route("/", self._asset(ASSETS / "page.html"), "GET"),
        ]

    def run(self, _: Arguments) -> Any:
        return describing.describe_run(self._review.board.findings.run)

    def state(self, given: Arguments) -> Any:
        self._review.refresh()
        return describing.describe_state(self._review, int(given.get("version", -1)))

    def clip(self, given: Arguments) -> Any:
        return describing.describe_clip(self._review.board, given["source"])

    def picture(self, given: Arguments) -> Response:
        frame, side = int(given["frame"]), max(int(given.get("side", 0)), 0)
        track = self._review.board.findings.track(given["source"], frame)
        jpeg = self._pictures.jpeg(track, frame, side or None)
        return Response(jpeg, headers={"Cache-Control": "private, max-age=600"}, media_type="image/jpeg")

    def kind(self, given: Arguments) -> Response:
        strip = self._review.folder / kind_strip(int(given["number"]))
        return (
            Response(strip.read_bytes(), media_type="image/jpeg") if strip.is_file() else Response(None, 404)
        )

    def archive(self, given: Arguments) -> Response:
        archive = tempfile.TemporaryFile(dir=self._review.store.folder)  # noqa: SIM115 (`_pieces` closes it)
        write_archive(self._review.folder, given["format"], archive)
        headers = {"Content-Disposition": f'attachment; filename="{given["format"]}.zip"'}
        return StreamingResponse(_pieces(archive), headers=headers, media_type="application/zip")

    def boxes(self, given: Arguments) -> Any:
        pictures = _pictures(given["pictures"])
        if given.get("faint"):
            self._review.reveal(pictures[0][0])
        board = self._review.board
        return [describing.describe_picture(board, picture) for picture in pictures]

    def next(self, given: Arguments) -> Any:
        return next_picture(self._review.board, self._review.session, set(_pictures(given["passed"])))

    def export(self, given: Arguments) -> Any:
        review, options = self._review, (given["format"], bool(given["approvedOnly"]), given["stride"])
        return export_board(review.board, review.folder, *options)

    def edit(self, given: Arguments) -> None:
        self._review.edit(list(map(_change, given["changes"])))

    def identity(self, given: Arguments) -> Any:
        changes = self._review.edit_identity(given["source"], given["action"], *map(int, given["numbers"]))
        return [
            {"picture": picture, "before": before._asdict(), "after": after._asdict()}
            for picture, before, after in changes
        ]

    def name(self, given: Arguments) -> None:
        self._review.name_class(None if given["number"] is None else int(given["number"]), str(given["name"]))

    def cut(self, given: Arguments) -> None:
        self._review.set_cut(float(given["cut"]))

    def seek(self, given: Arguments) -> None:
        self._review.seek(bool(given["all"]))

    def start(self, given: Arguments) -> None:
        kind = None if given["kind"] is None else int(given["kind"])
        self._review.start(kind, str(given["name"]), bool(given["all"]), list(map(str, given["inView"])))

    def teach(self, given: Arguments) -> None:
        self._review.teach(list(map(str, given["inView"])))

    def cancel(self, _: Arguments) -> None:
        self._review.teaching.cancel()

    def _with_state(self, change: Callable[[Arguments], Any]) -> Callable[[Arguments], Any]:
        return lambda given: {"answer": change(given), "state": describing.describe_state(self._review)}

    def _asset(self, path: Path) -> Callable[[Arguments], Response]:
        return lambda _: Response(path.read_bytes(), media_type=TYPES.get(path.suffix))


def _route(path: str, answer: Callable[[Arguments], Any], method: str) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            given = json.loads(await request.body()) if method == "POST" else dict(request.query_params)
            answered = await run_in_threadpool(answer, given)
            return answered if isinstance(answered, Response) else _json(answered)
        except InputError as error:
            return _json({"error": str(error)}, STATUSES.get(type(error), 422))
        except OSError as error:
            is_full = error.errno == errno.ENOSPC
            return _json(
                {"error": "The disk is full. Free some space, and try again." if is_full else str(error)}, 507
            )
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
            return _json({"error": f"The server cannot read that request ({error!r})."}, 400)

    return Route(path, endpoint, methods=[method])


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content, separators=(",", ":")), status, media_type="application/json")


def _pictures(pairs: Any) -> list[Picture]:
    return [(str(source), int(frame)) for source, frame in pairs]


def _change(given: Arguments) -> Change:
    [picture] = _pictures([given["picture"]])
    return Change(picture, _correction(given["before"]), _correction(given["after"]))


def _correction(said: Arguments) -> Correction:
    boxes, deleted = (tuple(Mark.of(*mark) for mark in said[part]) for part in ("boxes", "deleted"))
    return Correction(boxes, deleted, bool(said["approved"]))


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(lambda: file.read(2**20), b"")
