"""A pytest plugin for the run under AddressSanitizer, which reserves terabytes of address space.

The process that reads a workbook limits its own, and loads none of rvgen's C. So it starts without
the sanitizer.
"""

import sys
from typing import Any


def _spare_workbook_reader(event: str, details: tuple[Any, ...]) -> None:
    if event == "subprocess.Popen":
        _, command, _, environment = details
        if any("sheet_process" in str(word) for word in command):
            environment.pop("LD_PRELOAD", None)


sys.addaudithook(_spare_workbook_reader)
