import hashlib
import io
import subprocess
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

import hubmip
from hubmip.instances import datasets, downloads


@pytest.mark.parametrize("n", [10, 20, 25, 40, 50, 100])
def test_aggregation_gives_the_published_files(data, n):
    full, published = hubmip.load(data / "ap/APdata200"), hubmip.load(data / f"ap/{n}.3")
    coordinates, flows = datasets.aggregated(full.coordinates, full.flows, n)
    np.testing.assert_allclose(coordinates, published.coordinates, atol=1e-5)
    np.testing.assert_allclose(flows, published.flows, atol=1e-5)
    np.testing.assert_array_equal(hubmip.load(f"ap{n}").distances, published.distances)


def test_the_letters_choose_fixed_costs_and_then_capacities(data):
    named = hubmip.load("ap50lt")
    by_path = hubmip.load("ap/50.3", fixed_costs="ap/FcostL.50", capacities="ap/CapT.50")
    np.testing.assert_array_equal(named.fixed_costs, by_path.fixed_costs)
    np.testing.assert_array_equal(named.capacities, by_path.capacities)
    assert (
        (named.chi, named.alpha, named.delta)
        == (by_path.chi, by_path.alpha, by_path.delta)
        == (3, 0.75, 2)
    )
    assert (
        hubmip.load("ap25t", fixed_costs="ap/FcostL.25").fixed_costs[0]
        == hubmip.load("ap25l").fixed_costs[0]
    )


def test_other_sizes_and_scales(data):
    assert hubmip.load("ap15").flows.sum() == pytest.approx(hubmip.load("ap200").flows.sum())
    assert hubmip.load("ap10", distance_scale=1).distances[0, 1] == pytest.approx(
        19961.05, abs=0.01
    )
    cab = hubmip.load("cab10")
    assert cab.flows.sum() == pytest.approx(1) and cab.distances[0, 1] == pytest.approx(576.9631)


@pytest.mark.parametrize(
    ("file", "n", "has_costs"),
    [
        ("cab/CAB25.txt", 25, False),
        ("usa/USA423.txt", 423, False),
        ("large/250IIIi.txt", 250, True),
    ],
)
def test_public_files_by_path(data, file, n, has_costs):
    network, numbers = hubmip.load(file), np.array((data / file).read_text().split(), dtype=float)
    np.testing.assert_array_equal(network.flows.ravel(), numbers[1 + 2 * n * has_costs :][: n * n])
    assert (network.fixed_costs is not None) == has_costs


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ap12", "multiples of 5"),
        ("ap15tt", "10, 20"),
        ("cab26", "2 to 25"),
        ("exampel", '"example"'),
    ],
)
def test_unknown_names(name, message):
    with pytest.raises(hubmip.InputError, match=message):
        hubmip.load(name)


def test_a_name_imports_no_table_reader():
    script = "import sys, hubmip; hubmip.load('example'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "instances.example" in run.stdout and "instances.reading" not in run.stdout


def test_a_data_folder_without_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("HUBMIP_DATA", str(tmp_path))
    with pytest.raises(hubmip.InputError, match=r"CAB25\.txt.*CABdata\.zip"):
        hubmip.load("cab25")


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback server with a made-up CAB archive, and an empty cache."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(
            "CAB/CAB25.txt", "25\n" + "1 " * 625 + " ".join(map(str, (1 - np.eye(25)).ravel()))
        )
        archive.writestr("CAB/run.sh", "")
        archive.writestr("CAB/../../outside.txt", "")
    whole = buffer.getvalue()
    state = SimpleNamespace(body=whole, status=200, requests=0, cache=tmp_path / "cache")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            self.send_response(state.status)
            self.send_header("Content-Length", str(len(whole)))
            self.end_headers()
            self.wfile.write(state.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        archive = downloads.ARCHIVES["cab"]._replace(sha256=hashlib.sha256(whole).hexdigest())
        monkeypatch.setitem(downloads.ARCHIVES, "cab", archive)
        monkeypatch.setattr(downloads, "ADDRESS", f"http://127.0.0.1:{http.server_port}/")
        monkeypatch.setattr("pooch.os_cache", lambda _: state.cache)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("HUBMIP_DATA")
        yield state
        http.shutdown()


def test_one_quiet_download_of_which_only_the_data_are_kept(server, tmp_path, capfd):
    assert (hubmip.load("cab25").n, hubmip.load("cab10").n, server.requests) == (25, 10, 1)
    assert {path.name for path in tmp_path.rglob("*.*")} == {"CABdata.zip", "CAB25.txt"}
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("fault", "message"), [("cut", "connection failed"), ("corrupt", "SHA-256"), ("gone", "404")]
)
def test_a_failed_download_leaves_nothing_and_says_what_to_do(server, fault, message):
    whole = server.body
    server.body = {"cut": whole[:100], "corrupt": whole[::-1], "gone": whole}[fault]
    server.status = 404 if fault == "gone" else 200
    with pytest.raises(hubmip.InputError, match=rf"{message}.*save it as .*CABdata\.zip"):
        hubmip.load("cab25")
    assert not list(server.cache.iterdir())
    (server.cache / "CABdata.zip").write_bytes(whole)
    assert (hubmip.load("cab25").n, server.requests) == (25, 1)
