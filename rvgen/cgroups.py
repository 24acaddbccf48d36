"""The limits that a container sets."""

import os
from collections.abc import Iterator
from contextlib import suppress

MEMBERSHIP = "/proc/self/cgroup"
ROOT = "/sys/fs/cgroup"


def limits(controller: str, new: str, *old: str) -> Iterator[list[int]]:
    """The numbers in cgroup v2's file `new`, or v1's files `old`, in each group around ours."""
    with suppress(OSError, ValueError), open(MEMBERSHIP) as groups:
        for _, controllers, path in (line.strip().split(":", 2) for line in groups):
            # Version 2 names no controllers, since one group has them all.
            if controllers and controller not in controllers.split(","):
                continue
            folders = path.rstrip("/").split("/")
            for depth in range(len(folders)):
                folder, words = os.path.join(ROOT, controllers, *folders[: depth + 1]), []
                with suppress(OSError, ValueError):
                    for name in old if controllers else [new]:
                        with open(os.path.join(folder, name)) as file:
                            words += file.read().split()
                    if words and min(numbers := list(map(int, words))) > 0:
                        yield numbers
