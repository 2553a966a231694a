"""`python tether.py PARENT_PID COMMAND...` becomes the command, which dies with its parent.

A parent with threads cannot arrange this itself between fork and exec: any Python that runs there
may wait for ever on a lock that another thread held, such as PROJ's. Only the standard library
is imported, so this costs a few milliseconds.
"""

import ctypes
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1

if __name__ == "__main__":
    parent_pid, *command = sys.argv[1:]
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() == int(parent_pid):  # or it died before the signal was asked for
        os.execv(command[0], command)
