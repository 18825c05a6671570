import hashlib
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from sweeps import section, sweep, texts

from lipbench import load_results
from lipbench.errors import InputError
from lipbench.files import collections
from lipbench.files.collections import COLLECTIONS, Entry, fetch, select

TEXT = b"NAME tiny\n" * 100
TINY = Entry("netlib", "tiny", "tiny.mps", len(TEXT), hashlib.sha256(TEXT).hexdigest(), "1")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """No test here can reach a public source: a folder stands in until a test names its own server."""
    monkeypatch.setenv("LIPBENCH_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("LIPBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(collections, "_unreachable_at", {})
    return tmp_path / "cache"


@pytest.fixture
def original(tmp_path):
    path = tmp_path / "data" / TINY.location
    path.parent.mkdir(parents=True)
    path.write_bytes(TEXT)
    return path


@pytest.fixture
def mirror(tmp_path, original, monkeypatch):
    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            server.asked.append(self.path)

        def copyfile(self, source, target):
            target.write(source.read(server.sends))

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "data"))
    server.asked, server.sends, server.url = [], -1, f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("LIPBENCH_DATA", f"{server.url}/")
    yield server
    server.shutdown()
    server.server_close()


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def names(*arguments, **keywords):
    return [entry.name for entry in select(*arguments, **keywords)]


def test_the_collections_are_whole():
    sizes = {collection: len(select(collection)) for collection in COLLECTIONS}
    assert sizes == {"netlib": 91, "netlib-infeasible": 29, "maros-meszaros": 138, "sdplib": 92}
    (afiro,) = select("netlib", "afiro")
    assert (afiro.file_name, afiro.bytes, afiro.optimum) == ("afiro.mps.gz", 573, "-4.6475314286e+02")


def test_names_are_globs_in_any_case_and_select_each_file_once():
    assert names("Netlib", ["SC50*", "afiro.mps.gz", "sc50a"]) == ["afiro", "sc50a", "sc50b"]
    assert names("maros-meszaros", ["hs21"]) == ["HS21"]


def test_a_size_limit_drops_larger_files_and_those_of_unknown_size():
    assert names("netlib", ["afiro", "25fv47"], max_bytes=573) == ["afiro"]
    assert "BOYD1" not in names("maros-meszaros", max_bytes=1e12)


@pytest.mark.parametrize(
    ("arguments", "message", "key"),
    [
        (("netlb",), "Did you mean 'netlib'", "collection"),
        (("netlib", ["afiro", "afrio"]), "Did you mean 'afiro'", "name"),
        (("netlib", ["zz*"]), "unknown netlib problem", "name"),
        (("netlib", ["afiro"], 500), "the smallest has 573 bytes", "max_bytes"),
    ],
)
def test_a_selection_of_nothing_is_refused(arguments, message, key):
    with pytest.raises(InputError, match=message) as refusal:
        select(*arguments)
    assert refusal.value.key == key


@pytest.mark.slow
def test_a_file_is_downloaded_once_with_progress(mirror, cache, capsys):
    assert fetch(TINY) == fetch(TINY) == cache / "netlib" / "tiny.mps"
    assert fetch(TINY).read_bytes() == TEXT
    assert mirror.asked == ["/netlib/tiny.mps"]
    shown = capsys.readouterr()
    assert shown.out == ""
    assert "netlib/tiny.mps" in shown.err
    assert "100%" in shown.err


@pytest.mark.slow
def test_without_a_stand_in_the_collections_own_source_is_asked(mirror, monkeypatch):
    monkeypatch.setattr(collections, "_SOURCES", {"netlib": collections._Source(f"{mirror.url}/netlib", "")})
    monkeypatch.delenv("LIPBENCH_DATA")
    assert fetch(TINY).read_bytes() == TEXT


def test_a_damaged_copy_in_the_cache_is_replaced(mirror):
    fetch(TINY).write_bytes(b"damaged")
    assert fetch(TINY).read_bytes() == TEXT


def test_a_corrupt_download_leaves_nothing(mirror, original, cache):
    original.write_bytes(b"<html>Please log in</html>")
    with pytest.raises(InputError, match=r"netlib/tiny.mps does not match its checksum"):
        fetch(TINY)
    assert files_in(cache) == []


def test_a_broken_transfer_leaves_nothing_even_without_a_checksum(mirror, cache):
    mirror.sends = 10
    with pytest.raises(InputError, match=r"netlib/tiny.mps .* broke off"):
        fetch(TINY._replace(sha256=None))
    assert files_in(cache) == []


def test_a_file_that_the_mirror_lacks_does_not_stop_the_next(mirror):
    with pytest.raises(InputError, match=r"netlib/absent.mps .* 404"):
        fetch(TINY._replace(file_name="absent.mps"))
    assert fetch(TINY).read_bytes() == TEXT


def test_a_silent_host_is_waited_for_once(monkeypatch):
    monkeypatch.setattr(collections, "_TIMEOUT_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("LIPBENCH_DATA", f"http://127.0.0.1:{silent.getsockname()[1]}")
        for entry in select("netlib", "sc*"):
            with pytest.raises(InputError, match=f"{entry.file_name} .* does not answer"):
                fetch(entry)
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()


def test_a_cache_that_cannot_be_made_is_named(mirror, cache):
    cache.write_text("a file")
    with pytest.raises(InputError, match=r"netlib/tiny.mps cannot be stored .* LIPBENCH_CACHE"):
        fetch(TINY)


def test_a_local_folder_is_checked_and_used_in_place(original, cache):
    assert fetch(TINY) == original
    assert not cache.exists()
    original.write_bytes(TEXT[:-1])
    with pytest.raises(InputError, match="does not match its checksum"):
        fetch(TINY)
    original.unlink()
    with pytest.raises(InputError, match=r"netlib/tiny.mps is not in .*LIPBENCH_DATA"):
        fetch(TINY)


def test_an_entry_with_no_checksum_says_so(original, capsys):
    assert fetch(TINY._replace(sha256=None)) == original
    assert "netlib/tiny.mps has no recorded checksum" in capsys.readouterr().err


@pytest.mark.slow
def test_a_config_runs_a_collection_and_holds_each_answer_against_its_optimum(mirror, tmp_path, monkeypatch):
    model = (
        b"NAME\nROWS\n N cost\n G row\nCOLUMNS\n x cost 2 row 1\nRHS\n rhs row 3\nENDATA\n"  # min 2x, x ≥ 3
    )
    entries = [
        Entry("netlib", name, f"{name}.mps", len(model), hashlib.sha256(model).hexdigest(), optimum)
        for name, optimum in {"right": "6.000000", "wrong": "7.000000", "absent": "6.000000"}.items()
    ]
    for entry in entries[:2]:
        (tmp_path / "data" / entry.location).write_bytes(model)
    monkeypatch.setattr(collections, "_entries", lambda: entries)
    config = tmp_path / "config.yaml"
    config.write_text(
        "experiments: [{name: set, problem: file, cases: {collection: netlib}, solvers: [pdhg]}]"
    )

    assert "absent.mps" in sweep(config, status=1).output
    assert list(load_results(tmp_path / "out").objective) == pytest.approx([6, 6], abs=1e-4)
    _, disagreements = texts(section(tmp_path), "disagreements")
    assert [row[:2] for row in disagreements] == [["pdhg", "wrong"]]
