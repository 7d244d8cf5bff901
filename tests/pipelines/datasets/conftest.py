import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A loopback server at `url` of the files in `folder`. It drops the last `withheld` bytes of each."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    site = SimpleNamespace(folder=tmp_path / "site", requests=[], withheld=0)
    site.folder.mkdir()

    class Handler(SimpleHTTPRequestHandler):
        def copyfile(self, source, target):
            site.requests.append(self.path)
            target.write(source.read()[: -site.withheld or None])

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=site.folder)) as server:
        site.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield site
        server.shutdown()
