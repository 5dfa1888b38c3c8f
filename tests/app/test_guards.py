"""What the app refuses: other sites, other files, and work that was cancelled."""

import http.client
import pickle
import signal
import subprocess
import sys
import threading
from urllib.parse import urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from wells import heed_ctrl_c

import wtp
from wtp.app import files, tasks
from wtp.app.draft import open_draft
from wtp.app.worker import Worker
from wtp.cli import main
from wtp.io.logs import log_paths

pytestmark = pytest.mark.xdist_group("page")
SOCKET = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}


def get(url, path="/", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=30)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def test_the_server_answers_only_its_own_host_and_origin(url):
    port = urlsplit(url).port
    assert url == f"http://127.0.0.1:{port}/"
    policy = get(url, Host=f"localhost:{port}").headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'self'")
    assert "frame-ancestors 'none'" in policy
    strangers = [{"Host": f"other.invalid:{port}"}, {"Host": "localhost"}, {"Origin": "null"}]
    strangers += [{"Origin": "http://other.invalid"}, {"Origin": f"http://127.0.0.1:{port + 1}"}]
    strangers += [{"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}]
    for headers in strangers:
        for path in ("/", "/autoload.js", "/static/js/bokeh.min.js"):
            assert get(url, path, **headers).status == 403
        assert get(url, "/ws", **SOCKET, **headers).status == 403


def test_a_notebook_s_app_is_on_loopback_at_a_secret_path_and_a_taken_port_is_named(url):
    from wtp.app.server import AppServer

    served = wtp.explore()
    try:
        assert [each.getsockname()[0] for each in served._sockets] == ["127.0.0.1"]
        assert get(served.url).status == 404
    finally:
        served.close()
    with pytest.raises(wtp.InputError, match="--port"):
        AppServer(None, urlsplit(url).port)


def test_closing_the_app_raises_nothing_in_its_thread(monkeypatch):
    pytest.importorskip("panel")
    raised = []
    monkeypatch.setattr(threading, "excepthook", raised.append)
    served = wtp.explore(wtp.example("dry_gas"))
    assert get(served.url, urlsplit(served.url).path).status == 200
    served.close()
    assert (raised, served._thread.is_alive()) == ([], False)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process.")
def test_ctrl_c_ends_the_app_quietly():
    pytest.importorskip("panel")
    command = [sys.executable, "-m", "wtp", "app", "dry_gas", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, preexec_fn=heed_ctrl_c, **pipes) as app:
        try:
            assert get(app.stdout.readline().split()[-1]).status == 200
            app.send_signal(signal.SIGINT)
            errors = app.communicate(timeout=60)[1]
        finally:
            app.kill()
    assert (app.returncode, errors) == (0, "")


@pytest.mark.parametrize("key", ["well.survey", "fluid.composition", "formation.temperature"])
def test_a_case_cannot_name_a_file_outside_its_folder(tmp_path, key):
    home, private = tmp_path / "well", tmp_path / "private.csv"
    home.mkdir()
    for path in (private, home / ".hidden.csv"):
        path.write_text("md [m],inc [deg]\n0,0\n3000,0\n")
    (home / "link.csv").symlink_to(private)
    (home / "up").symlink_to(tmp_path)
    (home / "a.toml").write_bytes(wtp.example("dry_gas").read_bytes())
    names = [str(private), "../private.csv", "..\\private.csv", "link.csv", "up/private.csv"]
    for name in [*names, "link.csv#utf-8", "a.toml#/../../private.csv", ".hidden.csv", "a\0"]:
        draft = open_draft(home / "a.toml").changed({key: name})
        with pytest.raises(wtp.InputError, match="is not an upload"):
            draft.case()
        assert list(draft.inputs()) == ["a.toml"]


@pytest.mark.parametrize("name", ["a.csv#x", "a.csv#utf-8", "a.xlsx#Sheet 1", "plain#x"])
def test_a_link_out_of_the_folder_cannot_pose_as_a_sheet_or_an_encoding(tmp_path, name):
    home = tmp_path / "well"
    home.mkdir()
    for path in (tmp_path / "private.csv", home / name.partition("#")[0]):
        path.write_text("md [m],inc [deg]\n0,0\n3000,0\n")
    (home / name).symlink_to(tmp_path / "private.csv")
    with pytest.raises(wtp.InputError, match="is not an upload"):
        files.ConfinedSources(home).path(name)


def test_a_file_with_a_star_in_its_name_is_not_a_pattern(tmp_path):
    (tmp_path / "a*.csv").touch()
    (tmp_path / "ab.csv#utf-8").touch()
    path = files.ConfinedSources(tmp_path).path("a*.csv#utf-8")
    assert log_paths([path]) == [path]


def test_nor_can_a_cell_of_a_table_even_in_a_worker(folder):
    case = pickle.loads(pickle.dumps(open_draft(folder / "mine.toml"))).case()
    rows = wtp.simulate_many(case, {"fluid.composition": [str(folder.parent / "private.csv")]})
    assert "is not an upload" in rows.error[0]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text(alphabet="ab./\\:#\0 é", max_size=12))
def test_an_upload_stays_in_its_folder_and_replaces_nothing(name):
    uploads = files.Uploads()
    first, second = uploads.keep(name, b"1"), uploads.keep(name, b"2")
    assert first.resolve().parent.parent == second.resolve().parent.parent
    assert (first.read_bytes(), second.read_bytes()) == (b"1", b"2")
    uploads.close()
    assert not first.exists()


def test_an_upload_is_limited_in_size():
    uploads = files.Uploads()
    with pytest.raises(wtp.InputError, match="50 MB"):
        uploads.keep("log.las", bytes(files.MAX_UPLOAD + 1))
    uploads.close()


def test_cancel_ends_the_worker_s_process():
    case = wtp.example("gas_storage")
    worker = Worker(tasks.schedule, open_draft(case), case.with_suffix(".schedule.csv"), "", {})
    threading.Timer(0.1, worker.cancel).start()
    with pytest.raises(wtp.WtpError, match="ended early"):
        worker.result()
    assert worker.process.returncode not in (None, 0)


def test_without_the_extra_one_line_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "panel", None)
    with pytest.raises(SystemExit, match="2"):
        main(["app", "--no-browser"])
    (line,) = capsys.readouterr().err.splitlines()
    assert 'pip install ".[app]"' in line


def test_the_command_line_does_not_import_the_app():
    code = "import sys, wtp.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"wtp.app", "panel", "bokeh", "tornado", "webbrowser"}.isdisjoint(loaded)
