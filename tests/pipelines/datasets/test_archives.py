import io
import shutil
import tarfile
import zipfile

import pytest

from coloc import InputError
from pipelines.datasets.archives import fetch_folder
from tests.trees import write_text


@pytest.fixture(params=["tar", "gztar", "zip"])
def url(request, served, tmp_path):
    write_text(tmp_path / "packed/outer/set/deep/a.txt", *range(5000))
    (tmp_path / "packed/outer/set/empty").mkdir()
    shutil.make_archive(served.folder / "set", request.param, tmp_path / "packed")
    return f"{served.url}/{next(served.folder.iterdir()).name}"


def test_the_named_folder_is_fetched_once_and_nothing_else_is_left(url, served, tmp_path):
    for _ in range(2):
        folder = fetch_folder(url, tmp_path / "data/set")
    assert (folder / "deep/a.txt").read_text().split() == [str(number) for number in range(5000)]
    assert (folder / "empty").is_dir()
    assert list(folder.parent.iterdir()) == [folder]
    assert len(served.requests) == 1


def test_a_download_that_breaks_off_leaves_nothing_and_can_be_repeated(url, served, tmp_path):
    served.withheld = 100
    with pytest.raises(InputError, match="stopped after"):
        fetch_folder(url, tmp_path / "data/set")
    assert not any((tmp_path / "data").iterdir())
    served.withheld = 0
    assert (fetch_folder(url, tmp_path / "data/set") / "deep/a.txt").exists()


def test_an_archive_that_is_cut_short_on_the_server_is_refused(url, served, tmp_path):
    (archive,) = served.folder.iterdir()
    archive.write_bytes(archive.read_bytes()[: archive.stat().st_size // 2])
    with pytest.raises(InputError, match="Cannot fetch"):
        fetch_folder(url, tmp_path / "data/set")
    assert not any((tmp_path / "data").iterdir())


def test_an_archive_without_the_folder_is_refused(url, tmp_path):
    with pytest.raises(InputError, match="holds no folder 'other'"):
        fetch_folder(url, tmp_path / "data/other")


@pytest.mark.parametrize(("name", "reason"), [("missing.tar", "404"), ("page.tar", "no tar or zip archive")])
def test_the_error_names_the_address_the_reason_and_the_cure(served, tmp_path, name, reason):
    write_text(served.folder / "page.tar", "<html>Moved</html>")
    with pytest.raises(InputError, match=f"{name} .*{reason}.*put the data in .*set by hand"):
        fetch_folder(f"{served.url}/{name}", tmp_path / "data/set")


@pytest.mark.parametrize("kind", ["tar", "zip"])
@pytest.mark.parametrize("absolute", [False, True])
def test_no_file_lands_outside_the_folder(served, tmp_path, kind, absolute):
    name = str(tmp_path / "stray") if absolute else "../../../stray"
    if kind == "zip":
        with zipfile.ZipFile(served.folder / "set", "w") as archive:
            archive.writestr(name, "")
    else:
        with tarfile.open(served.folder / "set", "w") as archive:
            archive.addfile(tarfile.TarInfo(name), io.BytesIO())
    with pytest.raises(InputError, match="would land outside"):
        fetch_folder(f"{served.url}/set", tmp_path / "data/set")
    assert not (tmp_path / "stray").exists()


def test_a_link_is_refused(served, tmp_path):
    link = tarfile.TarInfo("set/link")
    link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path)
    with tarfile.open(served.folder / "set.tar", "w") as archive:
        archive.addfile(link)
    with pytest.raises(InputError, match="neither a file nor a folder"):
        fetch_folder(f"{served.url}/set.tar", tmp_path / "data/set")


def test_a_folder_that_cannot_be_made_fails_before_the_download(url, served, tmp_path):
    (tmp_path / "data").touch()
    with pytest.raises(InputError, match="--data a writable folder"):
        fetch_folder(url, tmp_path / "data/set")
    assert not served.requests
