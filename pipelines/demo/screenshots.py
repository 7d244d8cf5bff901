"""Goes through the manual's walk-through in Chromium, with the true boxes in place of a person's eye."""

import os
import shutil
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

import coloc
from coloc.api.review import open_review
from coloc.core.boxes import iou
from coloc.files.evaluation import Truth, read_truth
from coloc.views.review.server import listen, serving

CLASSES = ("koi", "lily")
CORRECTED = 3
GOOD_ENOUGH = 0.7
"""The IoU from which a box is left as it is."""
PATIENCE = 600_000
"""Milliseconds."""
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def walk_through(run: Path, truth_file: Path) -> Iterator[tuple[str, Image.Image]]:
    """Each step's name and screenshot. `run` is one on the pond with no labels, and gets corrected."""
    truth = read_truth(truth_file, coloc.load(run))
    with (
        listen(0) as listener,
        open_review(run) as review,
        serving(review, listener) as address,
        sync_playwright() as playwright,
    ):
        program = os.environ.get("COLOC_CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 680})
        page.goto(address)
        page.fill("#kind-name", CLASSES[0])
        yield "start", _screenshot(page)
        page.keyboard.press("Enter")
        expect(page.locator("#start")).to_be_hidden()
        _wait_for_teaching(page)
        page.fill("#add-class input", CLASSES[1])
        page.keyboard.press("Enter")
        page.keyboard.press("Escape")
        _open(page, "photo-1.jpg")
        approved: list[str] = []
        while len(approved) < CORRECTED:
            approved.append(_correct(page, truth))
            if len(approved) == 1:
                yield "correct", _screenshot(page)
            page.keyboard.press("Enter")
        _settle(page)
        page.keyboard.press("t")
        expect(page.locator("#progress")).to_be_visible()
        _wait_for_teaching(page)
        _open(page, next(each for each, _ in truth.boxes if each.endswith(".jpg") and each not in approved))
        yield "taught", _screenshot(page)
        _open(page, "crossing.mp4", 30)
        yield "clip", _screenshot(page)


def _open(page: Page, source: str, frame: int = 0) -> None:
    page.evaluate("picture => current.show(picture)", [source, frame])


def _correct(page: Page, truth: Truth) -> str:
    """Delete the boxes that fit no object, and draw those that are missing. Gives the picture's source."""
    _settle(page)
    picture = tuple(page.evaluate("current.picture"))
    shown = np.reshape(page.evaluate("current.visible.map(each => each.box)"), (-1, 4))
    true = np.array(truth.boxes[picture])
    fits = iou(shown[:, None], true) >= GOOD_ENOUGH
    for box in shown[~fits.any(axis=1)].tolist():
        page.evaluate("box => current.select(current.boxes.find(each => `${each.box}` === `${box}`))", box)
        page.keyboard.press("Delete")
        _settle(page)
    for box, name, is_found in zip(true, truth.classes[picture], fits.sum(axis=0), strict=True):
        if not is_found:
            page.keyboard.press("Escape")
            page.keyboard.press(str(CLASSES.index(name) + 1))
            _drag(page, box)
            _settle(page)
    return picture[0]


def _drag(page: Page, box: np.ndarray) -> None:
    sheet = page.locator("#sheet").bounding_box()
    assert sheet is not None
    corner = sheet["x"], sheet["y"]
    start, end = box.reshape(2, 2) * sheet["width"] / page.evaluate("current.width") + corner
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def _settle(page: Page) -> None:
    # The page's security policy rules out Playwright's own way of waiting for a condition.
    while not page.evaluate(
        "current.picture && !edits.waiting.length && !current.loading && !movingOn.isAsking"
    ):
        page.wait_for_timeout(50)


def _wait_for_teaching(page: Page) -> None:
    page.wait_for_timeout(1000)
    expect(page.locator("#progress")).to_be_hidden(timeout=PATIENCE)


def _screenshot(page: Page) -> Image.Image:
    _settle(page)
    page.mouse.move(0, 0)
    page.wait_for_timeout(2000)  # for the gallery's pictures
    return Image.open(BytesIO(page.screenshot())).convert("RGB")
