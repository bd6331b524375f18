"""Whether another run is at work, also on a disk without `flock`, and after a kill."""

import errno
import fcntl
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_BEAT_SECONDS = 2.0  # Without flock, a run touches its file so often.
_SILENT_SECONDS = 20.0  # One on another host that has not done so for this long is dead.


@contextmanager
def presence(lock: Path) -> Iterator[bool]:
    """Count this run as present until it ends, however it does. Yield whether it is the only one."""
    with open(lock, "a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                yield False
            else:
                with _by_heartbeat(lock) as alone:
                    yield alone
        else:
            yield True


@contextmanager
def _by_heartbeat(lock: Path) -> Iterator[bool]:
    """Each run writes a file of its own, and then looks at those of the others."""
    own, ended = lock.with_name(f"{lock.name}-{uuid.uuid4().hex}"), threading.Event()

    def beat() -> None:
        while not ended.wait(_BEAT_SECONDS):
            with suppress(OSError):
                os.utime(own)

    try:
        own.write_text(json.dumps([_host(), os.getpid(), psutil.Process().create_time()]))
        threading.Thread(target=beat, daemon=True).start()
        others = [path for path in lock.parent.iterdir() if path.name.startswith(f"{lock.name}-") and path != own]
        yield not any(_is_alive(path, own) for path in others)
    finally:
        ended.set()
        own.unlink(missing_ok=True)


def _host() -> str:
    """Containers may share a host's name, and still not see one another's processes."""
    with suppress(OSError):
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    return socket.gethostname()


def _touched(path: Path) -> float:
    with open(path, "rb") as file:  # Opening it makes NFS ask the server.
        return os.fstat(file.fileno()).st_mtime


def _is_alive(path: Path, own: Path) -> bool:
    """The file of a dead run is removed. Times are only compared between files, so the hosts' clocks may differ."""
    with suppress(FileNotFoundError):
        try:
            host, number, started = json.loads(path.read_text())
        except ValueError:
            host = None
        if host == _host():
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(number)
                if abs(process.create_time() - started) < _BEAT_SECONDS and process.status() != psutil.STATUS_ZOMBIE:
                    return True
        else:
            last = _touched(path)
            deadline = time.monotonic() + min(max(_SILENT_SECONDS - (_touched(own) - last), 0.0), _SILENT_SECONDS)
            while time.monotonic() < deadline:
                time.sleep(_BEAT_SECONDS / 4)
                if _touched(path) != last:
                    return True
        path.unlink()
    return False
