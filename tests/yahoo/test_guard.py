"""No test can reach another host. The other host here is a decoy on the loopback interface."""

import os
import subprocess
import sys

import pytest

from tests.support.offline.sitecustomize import ADDRESS, EXIT_STATUS, SERVICE_URLS
from tests.support.yahoo import CRUMB, StandIn
from tests.support.yahoo_guard import NO_NETWORK

CLIENTS = ["curl_cffi.requests", "requests"]


@pytest.fixture
def decoy():
    with StandIn() as server:
        server.unplug()
        yield server
        assert server.requests == []


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


@pytest.mark.parametrize("client", CLIENTS)
def test_a_request_goes_to_the_stand_in_past_any_proxy(decoy, yahoo, client, monkeypatch):
    elsewhere = f"http://{decoy.address}"
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.setenv(name, elsewhere)
    monkeypatch.setenv("no_proxy", "")
    get = pytest.importorskip(client).get
    assert get(f"https://{decoy.address}/v1/test/getcrumb").text == CRUMB
    assert get(f"{elsewhere}/v1/test/getcrumb", proxies={"http": elsewhere}).text == CRUMB


@pytest.mark.parametrize("client", CLIENTS)
def test_without_a_stand_in_there_is_no_network(decoy, client):
    with pytest.raises(OSError, match="onnect"):
        pytest.importorskip(client).get(f"http://{decoy.address}/")


@pytest.mark.parametrize("client", CLIENTS)
def test_a_grandchild_is_guarded_though_the_environment_was_emptied(decoy, yahoo, client):
    fetch = f"import {client} as http; print(http.get('http://{decoy.address}/getcrumb').text)"
    spawn = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {fetch!r}])"
    assert python(spawn, env={}).stdout.strip() == CRUMB


def test_the_price_stream_is_shut(decoy):
    import yfinance.live

    with pytest.raises(ConnectionRefusedError, match="price stream"):
        yfinance.live.sync_connect(f"ws://{decoy.address}/")


def test_a_process_ends_when_the_guard_has_no_address(decoy):
    code = f"import requests; requests.get('http://{decoy.address}/')"
    assert python(code, env={**os.environ, ADDRESS: ""}).returncode == EXIT_STATUS


def test_a_process_ends_when_a_library_cannot_be_patched(tmp_path):
    (tmp_path / "curl_cffi").mkdir()
    (tmp_path / "curl_cffi" / "__init__.py").write_text("from . import curl")
    (tmp_path / "curl_cffi" / "curl.py").touch()
    result = python("import curl_cffi", cwd=tmp_path)
    assert result.returncode == EXIT_STATUS
    assert "cannot patch curl_cffi.curl" in result.stderr


def test_the_guard_imports_no_http_library():
    loaded = python("import sys; print(*sys.modules)").stdout.split()
    assert "sitecustomize" in loaded
    assert not {"curl_cffi", "requests"} & set(loaded)


@pytest.mark.parametrize("name", SERVICE_URLS)
def test_the_services_are_at_a_closed_port_by_default(name):
    url = python(f"import os; print(os.environ[{name!r}])", env={}).stdout.strip()
    assert url == f"http://{NO_NETWORK}"
