"""Installs the network guard of `offline/sitecustomize.py` in this process and its children."""

import os
import socket
import subprocess
from functools import cache, wraps
from pathlib import Path

from tests.support.offline.sitecustomize import ADDRESS, SERVICE_URLS  # guards this process

GUARD_FOLDER = str(Path(__file__).with_name("offline"))

# Bound but not listening: it refuses connections, and no other program can take the port.
_closed_port = socket.socket()
_closed_port.bind(("127.0.0.1", 0))
NO_NETWORK = f"127.0.0.1:{_closed_port.getsockname()[1]}"


def guarded(environment):
    others = environment.get("PYTHONPATH", "").split(os.pathsep)
    folders = [GUARD_FOLDER, *(folder for folder in others if folder not in ("", GUARD_FOLDER))]
    addresses = {name: os.environ[name] for name in (ADDRESS, *SERVICE_URLS) if name in os.environ}
    return {**addresses, **environment, "PYTHONPATH": os.pathsep.join(folders)}


@cache
def install():
    os.environ[ADDRESS] = NO_NETWORK
    os.environ.update(dict.fromkeys(SERVICE_URLS, f"http://{NO_NETWORK}"))
    os.environ.pop("MARKETDATA_TOKEN", None)  # a developer's own must not reach any test
    os.environ["PYTHONPATH"] = guarded(os.environ)["PYTHONPATH"]
    start = subprocess.Popen.__init__

    # A test that builds its child's environment from scratch must not lose the guard.
    @wraps(start)
    def start_guarded(self, *args, env=None, **options):
        start(self, *args, env=guarded(os.environ if env is None else env), **options)

    subprocess.Popen.__init__ = start_guarded
