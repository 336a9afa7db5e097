"""Ctrl-C that stops a command promptly, even inside compiled code."""

import os
import signal
import socket
import threading
import time

from workbench.core.scratch import remove_scratch_folders

_SECONDS_TO_UNWIND = 2.0
_INTERRUPTED = 130


def stop_promptly_on_interrupt() -> None:
    """Give an interrupted command a moment to tidy up, and then end the process.

    Python acts on a signal only between its own instructions, and joins its threads before it exits,
    so one long call of libsvm would hold it up for minutes. A signal's wake-up byte is sent at once.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    listener, alarm = socket.socketpair()
    alarm.setblocking(False)
    signal.set_wakeup_fd(alarm.detach())
    threading.Thread(target=_watch, args=(listener,), daemon=True).start()


def _watch(listener: socket.socket) -> None:
    while listener.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
        pass
    time.sleep(_SECONDS_TO_UNWIND)
    remove_scratch_folders()
    os._exit(_INTERRUPTED)
