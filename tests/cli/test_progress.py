"""In a terminal, a task gets a bar, unless it is over at once."""

import os
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")

SCRIPT = """
import sys
from graphlode import optional_imports
from graphlode import progress
optional_imports.own_process = True
progress._SECONDS_BEFORE_A_BAR = 600
reporter = progress.Progress()
with reporter.task("Quick", 5):
    reporter.note("before")
assert "rich.console" not in sys.modules
progress._SECONDS_BEFORE_A_BAR = 0
with reporter.task("Slow", 5) as advance:
    advance(3)
    input()
    reporter.note("during")
"""


def test_a_bar_is_drawn_only_for_a_task_that_lasts():
    screen, terminal = pty.openpty()
    variables = os.environ | {"TERM": "xterm", "NO_COLOR": "1"}
    command = [sys.executable, "-c", SCRIPT]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=terminal, env=variables) as child:
        os.close(terminal)
        shown = b""
        while b"3/5" not in shown:
            shown += os.read(screen, 1000)  # it fails if the child has ended
        child.stdin.write(b"\n")
        child.stdin.flush()
        while b"during" not in shown:
            shown += os.read(screen, 1000)
    os.close(screen)
    assert (child.returncode, b"Quick" in shown) == (0, False)
    assert shown.startswith(b"before\r\n")
