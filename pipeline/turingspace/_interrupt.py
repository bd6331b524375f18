"""How a command ends on Ctrl-C: within two seconds, quietly, and with the code 130. The library never calls this."""

import atexit
import os
import signal
import threading
import time
from contextlib import suppress

_CODE = 128 + signal.SIGINT
# The command has so long to tidy up. After that it is cut off, which loses no more than a kill does.
_GRACE_SECONDS = 1.0
_CLEAR_LINE_AND_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"


def stop_on_ctrl_c() -> None:
    """Python raises KeyboardInterrupt only between two of its own steps. So a thread watches for the signal too."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return  # This was done already, or the process runs in the background and ignores Ctrl-C.
    interrupted, (signals, wake_up) = threading.Event(), os.pipe()

    def fall_silent() -> None:
        with suppress(OSError):
            if not interrupted.is_set() and os.isatty(2):
                os.write(2, _CLEAR_LINE_AND_SHOW_CURSOR)
        interrupted.set()
        nowhere = os.open(os.devnull, os.O_WRONLY)
        for stream in (1, 2):
            os.dup2(nowhere, stream)

    def interrupt(*_: object) -> None:
        fall_silent()
        raise KeyboardInterrupt

    def watch() -> None:
        while os.read(signals, 1) != bytes([signal.SIGINT]):
            pass
        fall_silent()
        time.sleep(_GRACE_SECONDS)
        os._exit(_CODE)

    def leave() -> None:
        if interrupted.is_set():
            os._exit(_CODE)

    # This helper of Python's would outlive a command that is cut off, and complain of what it clears up.
    filters = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker:UserWarning"
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))
    os.set_blocking(wake_up, False)
    signal.set_wakeup_fd(wake_up, warn_on_full_buffer=False)
    atexit.register(leave)
    signal.signal(signal.SIGINT, interrupt)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    threading.Thread(target=watch, daemon=True).start()
