"""Starts the services process. Its standard input is the socket to the control process."""

import ctypes
import os
import signal
import socket
import sys

from wetwell._services.memory import economise

_PR_SET_PDEATHSIG = 1

if sys.platform == "linux":
    # Closing the socket ends a healthy process. This also ends a frozen one, and frees its ports.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
os.nice(5)
os.umask(0o077)
economise()

from wetwell._services.process import main  # noqa: E402  (slow, so it comes after the above)

main(socket.socket(fileno=os.dup(0)))
