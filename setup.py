"""Builds each rvgen/kernel/c/NAME.c into the module rvgen.kernel._NAME."""

import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("rvgen/kernel/c")
FLAGS = [
    "-std=c11",
    "-O3",
    "-g0",
    # A fused or reordered operation would change seeded values from one machine to the next.
    "-fno-fast-math",
    "-ffp-contract=off",
    # These two change no result, and let loops with sqrt or a conditional vectorise.
    "-fno-math-errno",
    "-fno-trapping-math",
]
IS_WINDOWS = sys.platform == "win32"
ZIG_TARGETS = {"win-amd64": "x86_64-windows-gnu", "win-arm64": "aarch64-windows-gnu"}


class BuildWithZig(build_ext):
    """MSVC has no 128-bit integers. The package ziglang brings Clang and all that it needs."""

    def build_extension(self, extension):
        if self.plat_name not in ZIG_TARGETS:
            sys.exit(f"rvgen needs a 64-bit Python, and this one is for {self.plat_name}")
        module = Path(self.get_ext_fullpath(extension.name))
        # The linker leaves other files beside the module, which must stay out of the wheel.
        linked = Path(self.build_temp, module.name)
        for path in (module, linked):
            path.parent.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", "ziglang", "cc", "-shared", "-s"]
        # With a target named, Zig does not tune for the processor that it runs on.
        command += ["-target", ZIG_TARGETS[self.plat_name]]
        command += [*extension.extra_compile_args, *shlex.split(os.environ.get("CFLAGS", ""))]
        command += ["-isystem", sysconfig.get_path("include"), *extension.sources]
        command += [Path(sys.base_prefix, "libs", "python3.lib"), "-o", linked]
        subprocess.run(command, check=True)
        self.copy_file(str(linked), str(module))


setup(
    cmdclass={"build_ext": BuildWithZig if IS_WINDOWS else build_ext},
    ext_modules=[
        Extension(
            f"rvgen.kernel._{source.stem}",
            [source.as_posix()],
            depends=sorted(header.as_posix() for header in SOURCES.glob("*.h")),
            extra_compile_args=FLAGS,
            libraries=["m"],
            py_limited_api=True,
        )
        for source in sorted(SOURCES.glob("*.c"))
    ],
    data_files=[("share/man/man1", sorted(page.as_posix() for page in Path("man").glob("*.1")))],
    options={"bdist_wheel": {"py_limited_api": "cp311"}, "build_ext": {"parallel": os.cpu_count()}},
)
