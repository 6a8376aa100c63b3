"""A page in headless Chromium, driven as a reader would drive it, with no network."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_browser = pytest.mark.skipif(
    CHROMIUM is None or os.name == "nt", reason="it drives Chromium through a POSIX shell"
)

_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--hide-scrollbars"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# Chromium takes the DevTools protocol on descriptors 3 and 4.
_ON_PIPES = ["sh", "-c", 'exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1']
_KEY_CODES = {"Home": 36, "End": 35, "ArrowUp": 38, "ArrowDown": 40}


class Tab:
    def __init__(self, process):
        self._process, self._unread, self._session, self._events = process, b"", {}, []
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network"):
            self.send(f"{domain}.enable")

    def _receive(self):
        while b"\0" not in self._unread:
            more = self._process.stdout.read1(1 << 20)
            assert more, "Chromium has stopped"
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        return json.loads(text)

    def send(self, method, **params):
        message = {"id": 1, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while "id" not in (reply := self._receive()):
            self._events.append(reply)
        assert "error" not in reply, reply
        return reply["result"]

    def _seen(self, method):
        return [event["params"] for event in self._events if event["method"] == method]

    def open(self, path, width=1280, height=800, scripts=True):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)
        self.send("Emulation.setScriptExecutionDisabled", value=not scripts)
        self._events.clear()
        self.send("Page.navigate", url=path.as_uri())
        while not self._seen("Page.loadEventFired"):
            self._events.append(self._receive())

    def value(self, expression):
        found = self.send("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in found, found
        return found["result"].get("value")

    def wait_for(self, expression):
        deadline = time.monotonic() + 60
        while not self.value(f"Boolean({expression})"):
            assert time.monotonic() < deadline, expression
            time.sleep(0.05)

    def of(self, selector, expression):
        return self.value(f"document.querySelector({json.dumps(selector)}).{expression}")

    def click(self, selector):
        self.of(selector, "scrollIntoView({block: 'center'})")
        box = self.of(selector, "getBoundingClientRect().toJSON()")
        at = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        for kind in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **at)

    def press(self, selector, key):
        self.of(selector, "focus()")
        for kind in ("rawKeyDown", "keyUp"):
            code = _KEY_CODES[key]
            self.send("Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=code)

    @property
    def overflows(self):
        return self.value("document.documentElement.scrollWidth > innerWidth")

    @property
    def errors(self):
        return self._seen("Runtime.exceptionThrown")

    @property
    def requests(self):
        """Whatever the page asked for beyond itself."""
        urls = [each["request"]["url"] for each in self._seen("Network.requestWillBeSent")]
        return [url for url in urls[1:] if not url.startswith("data:")]


@contextmanager
def browser(scratch):
    command = [*_ON_PIPES, CHROMIUM, *_FLAGS, f"--user-data-dir={scratch / 'profile'}"]
    # It ends when its pipes close.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield Tab(process)


def rendered(report, scratch):
    """What a 1280 by 800 window shows of a report that was copied away from its folder."""
    shutil.copy(report, scratch / "page.html")
    with browser(scratch) as tab:
        tab.open(scratch / "page.html")
        opening = ("#answer", "#table-mse", "#opening-figure img")
        return {
            "images": tab.value("[...document.images].map((image) => image.naturalWidth)"),
            "answer": tab.of("#answer", "innerText"),
            "first_screen": all(
                tab.of(part, "getBoundingClientRect().bottom < innerHeight") for part in opening
            ),
            "overflows": tab.overflows,
            "requests": tab.requests,
        }
