"""emu's native code, and the `emu` command.

It is apart from the package `emu` so that the command starts without importing NumPy and Gymnasium.
"""

import os
import signal
import sys

from . import native


def main() -> int:
    """Runs the `emu` command, and gives its exit status."""
    # The command handles Ctrl-C itself, and Python's handler would add a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return native.main(os.path.abspath(sys.argv[0]), sys.argv[1:])
