"""Every test names its own loopback server with --url."""

import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import py7zr
import pytest

from bnp_dist.cli.main import main
from bnp_dist.sweep import fetch

FILES = {"X11117A": b"first\r\n", "X11117B": b"second\r\n"}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.server.content is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(self.server.content) + self.server.missing_bytes))
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.content, server.requests, server.missing_bytes = None, 0, 0
        server.url = f"http://127.0.0.1:{server.server_port}/data.7z"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def archive(monkeypatch):
    content = io.BytesIO()
    with py7zr.SevenZipFile(content, "w") as packed:
        for name, text in FILES.items():
            packed.writestr(text, name)
    monkeypatch.setattr(fetch, "SHA256", hashlib.sha256(content.getvalue()).hexdigest())
    return content.getvalue()


def run(server, folder):
    return main(["fetch", "--url", server.url, "--out", str(folder)])


def instances(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "data.7z"}


def test_downloads_once_and_restores_what_is_missing(server, archive, tmp_path):
    server.content = archive
    assert run(server, tmp_path) == 0
    (tmp_path / "X11117B").unlink()
    assert run(server, tmp_path) == 0
    assert instances(tmp_path) == FILES
    assert server.requests == 1


def test_the_published_archive_gives_the_180(server, data, tmp_path):
    server.content = (data / "trigeiro/x10.7z").read_bytes()
    assert run(server, tmp_path) == 0
    assert instances(tmp_path) == instances(data / "trigeiro/x10")
    assert len(instances(tmp_path)) == 180


@pytest.mark.parametrize("fault", ["not found", "other content", "cut off"])
def test_a_failed_download_says_what_to_do_and_that_works(server, archive, tmp_path, capsys, fault):
    server.content = {"not found": None, "other content": b"<html>log in</html>", "cut off": archive[:-9]}[fault]
    server.missing_bytes = 9 * (fault == "cut off")
    assert run(server, tmp_path) == 1
    message = capsys.readouterr().err
    assert all(part in message for part in (fetch.URL, fetch.SHA256, str(tmp_path / "data.7z")))
    assert not list(tmp_path.iterdir())

    (tmp_path / "data.7z").write_bytes(archive)
    assert run(server, tmp_path) == 0
    assert instances(tmp_path) == FILES
    assert server.requests == 1


def test_a_wrong_archive_in_the_folder_is_refused(server, archive, tmp_path, capsys):
    (tmp_path / "data.7z").write_bytes(archive + b"x")
    assert run(server, tmp_path) == 2
    assert "not the published archive" in capsys.readouterr().err
    assert not instances(tmp_path)


def test_an_edited_instance_is_not_overwritten(server, archive, tmp_path, capsys):
    server.content = archive
    (tmp_path / "X11117B").write_bytes(b"mine")
    assert run(server, tmp_path) == 2
    assert "X11117B: differs" in capsys.readouterr().err
    assert instances(tmp_path) == {"X11117B": b"mine"}
