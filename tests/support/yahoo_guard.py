"""Installs the network guard of `offline/sitecustomize.py` in this process and its children."""

import os
import socket
import subprocess
from functools import cache, wraps
from pathlib import Path

from tests.support.offline.sitecustomize import ADDRESS  # the import guards this process

GUARD_FOLDER = str(Path(__file__).with_name("offline"))

# Bound but not listening: it refuses connections, and no other program can take the port.
_closed_port = socket.socket()
_closed_port.bind(("127.0.0.1", 0))
NO_NETWORK = f"127.0.0.1:{_closed_port.getsockname()[1]}"


def guarded(environment):
    others = environment.get("PYTHONPATH", "").split(os.pathsep)
    folders = [GUARD_FOLDER, *(folder for folder in others if folder not in ("", GUARD_FOLDER))]
    return {ADDRESS: os.environ[ADDRESS], **environment, "PYTHONPATH": os.pathsep.join(folders)}


@cache
def install():
    os.environ[ADDRESS] = NO_NETWORK
    os.environ["PYTHONPATH"] = guarded(os.environ)["PYTHONPATH"]
    start = subprocess.Popen.__init__

    # A test that builds its child's environment from scratch must not lose the guard.
    @wraps(start)
    def start_guarded(self, *args, env=None, **options):
        start(self, *args, env=guarded(os.environ if env is None else env), **options)

    subprocess.Popen.__init__ = start_guarded
