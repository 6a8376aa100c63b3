"""Keeps every HTTP client off the network, in the tests and in their child processes.

A request goes to the loopback address in `SKEWLAB_TEST_YAHOO`, whatever host it names, unless it
is for a loopback address that a service's own variable gives. A module is patched when it is
imported, so a job that fetches nothing pays nothing. Python ignores an exception raised here, and
yfinance answers a failed import with another HTTP library, so any failure ends the process.
"""

import os
import sys

ADDRESS = "SKEWLAB_TEST_YAHOO"
SERVICE_URLS = ("SKEWLAB_DOLTHUB_URL", "SKEWLAB_MARKETDATA_URL")
EXIT_STATUS = 97


def abort(reason):
    os.write(2, f"The network guard failed: {reason}\n".encode())
    os._exit(EXIT_STATUS)


def loopback(url):
    from urllib.parse import urlsplit

    parts = urlsplit(url)
    services = [os.environ.get(name) for name in SERVICE_URLS]
    if parts.hostname == "127.0.0.1" and f"{parts.scheme}://{parts.netloc}" in services:
        return url
    address = os.environ.get(ADDRESS, "")
    host, _, port = address.partition(":")
    if host != "127.0.0.1" or not port.isdigit():
        abort(f"{ADDRESS} is {address!r}, not a port of 127.0.0.1")
    return parts._replace(scheme="http", netloc=address).geturl()


def guard_curl(module):
    """Every kind of curl_cffi session hands its URL and its proxy to libcurl through `setopt`."""
    setopt, url, proxy = module.Curl.setopt, module.CurlOpt.URL, module.CurlOpt.PROXY

    def guarded(self, option, value):
        if option == url:
            setopt(self, proxy, "")  # libcurl would read the proxy variables by itself
            value = loopback(os.fsdecode(value))
        return setopt(self, option, "" if option == proxy else value)

    module.Curl.setopt = guarded


def guard_requests(module):
    send = module.HTTPAdapter.send

    def guarded(self, request, **options):
        request.url = loopback(request.url)
        return send(self, request, **{**options, "proxies": {}})

    module.HTTPAdapter.send = guarded


def forbid_streaming(module):
    def refuse(*args, **kwargs):
        raise ConnectionRefusedError("tests may not open yfinance's price stream")

    for name in ("sync_connect", "async_connect"):
        getattr(module, name)  # a renamed function must fail here, not stay unguarded
        setattr(module, name, refuse)


def skip_back_off(module):
    module.sleep = lambda seconds: None


PATCHES = {
    "curl_cffi.curl": guard_curl,
    "requests.adapters": guard_requests,
    "yfinance.live": forbid_streaming,
    "skewlab.sources.yahoo.client": skip_back_off,
    "skewlab.sources.services.http": skip_back_off,
}


def patch(module):
    try:
        PATCHES[module.__name__](module)
    except Exception as error:
        abort(f"cannot patch {module.__name__}: {error!r}")


class PatchOnImport:
    def find_spec(self, name, path=None, target=None):
        if name not in PATCHES:
            return None
        from importlib.machinery import PathFinder

        spec = PathFinder.find_spec(name, path, target)
        if spec is not None:
            execute = spec.loader.exec_module

            def execute_and_patch(module):
                execute(module)
                patch(module)

            spec.loader.exec_module = execute_and_patch
        return spec


sys.meta_path.insert(0, PatchOnImport())
for imported in PATCHES.keys() & sys.modules.keys():
    patch(sys.modules[imported])
