"""Shows that the pinned digests hold under other instruction sets, compilers and versions.

    python -m tools.portability [SETTING...]

All of them need Debian with clang, gcc-aarch64-linux-gnu and qemu-user. `sanitizers` also runs the
kernel's tests under AddressSanitizer and UBSan, and `macos` only compiles. `windows` installs rvgen
under Wine (see wine.py), and also runs the tests in tests/windows.txt.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from tools import wine

ROOT = Path(__file__).resolve().parents[1]
DIGESTS = ROOT / "tools" / "digests.py"
STRICT = "-Wall -Wextra -Werror"
# No value passes through SciPy, so the digests do without it.
NEEDS = [
    requirement
    for requirement in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "dependencies"
    ]
    if not requirement.startswith("scipy")
]
DESCRIBE = (
    "import platform, numpy, rvgen.kernel._xoshiro as kernel;"
    "print(platform.machine(), 'Python', platform.python_version(), 'NumPy', numpy.__version__,"
    " 'SIMD', kernel.simd_level(), kernel.__file__)"
)


def run(*command: object, cwd: Path = ROOT, **environment: object) -> None:
    settings = os.environ | {name: str(value) for name, value in environment.items()}
    subprocess.run(list(map(str, command)), cwd=cwd, env=settings, check=True)


def check(*python: object, package: object = ROOT, **environment: object) -> None:
    for arguments in (["-c", DESCRIBE], [DIGESTS]):
        run(*(python or [sys.executable]), "-P", *arguments, PYTHONPATH=package, **environment)


def copy_of_project(folder: Path) -> Path:
    left_out = shutil.ignore_patterns(".*", "*.so", "__pycache__", "build", "dist")
    return shutil.copytree(ROOT, folder / "project", ignore=left_out)


def build(folder: Path, compiler: str, flags: str = "") -> Path:
    """A copy of the project with its kernel compiled in place."""
    copy = copy_of_project(folder)
    tools = {"CC": compiler, "LDSHARED": f"{compiler} -shared", "CFLAGS": f"{STRICT} {flags}"}
    run(sys.executable, "setup.py", "-q", "build_ext", "--inplace", cwd=copy, **tools)
    return copy


def in_environment(folder: Path, python: object, requirements: list[str]) -> None:
    """The kernel is on the stable ABI, so the one already built serves."""
    run(python, "-m", "venv", folder)
    run(folder / "bin" / "pip", "install", "-q", *requirements)
    check(folder / "bin" / "python")


def pythons() -> dict[int, Path]:
    """The interpreters on PATH and in pyenv, by minor version."""
    places = [*map(Path, os.get_exec_path()), *Path.home().glob(".pyenv/versions/*/bin")]
    return {
        int(match[1]): python
        for place in places
        for python in place.glob("python3.*")
        if (match := re.fullmatch(r"python3\.(\d+)", python.name)) and place.name != "shims"
    }


def plain_libraries(_: Path) -> None:
    from numpy._core._multiarray_umath import __cpu_dispatch__

    check(
        GLIBC_TUNABLES="glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2,-AVX512F",
        NPY_DISABLE_CPU_FEATURES=" ".join(__cpu_dispatch__),
    )


def compiled_by(compiler: str, folder: Path) -> None:
    package = build(folder, compiler)
    # This also reaches the paths that this CPU cannot run.
    code = subprocess.check_output(["objdump", "-d", *package.glob("rvgen/kernel/*.so")], text=True)
    # The text encoder fuses on purpose, where no rounding reaches the digits.
    code = re.sub(r"<pack_[\w.]+>:\n.*?\n\n", "", code, flags=re.S)
    if inexact := re.search(r"\bv?(fn?m(add|sub)|rcp|rsqrt)\w*\s+[%d]", code):
        sys.exit(f"{compiler} emitted {inexact[0]}")
    for level in ("best", "avx2", "off"):
        check(package=package, RVGEN_SIMD=level)


def aarch64(folder: Path) -> None:
    """Debian's own arm64 Python, unpacked into a folder and run by qemu."""
    system, packages = folder / "system", folder / "packages"
    for part in ("lists/partial", "archives/partial"):
        (folder / part).mkdir(parents=True)
    apt = ["apt-get", "-qq", "-oAPT::Architecture=arm64", "-oAPT::Architectures=arm64"]
    apt += [f"-oDir::State={folder}", f"-oDir::Cache={folder}", "-oDir::State::status=/dev/null"]
    apt += ["-oAPT::Sandbox::User=root"]
    run(*apt, "update")
    run(*apt, "install", "--download-only", "--no-install-recommends", "python3", "libstdc++6")
    for archive in folder.glob("archives/*.deb"):
        run("dpkg", "-x", archive, system)
    python = (system / "usr/bin/python3").resolve()
    wheels = ["--only-binary=:all:", f"--python-version={python.name.removeprefix('python')}"]
    wheels += ["--platform=manylinux_2_28_aarch64", "--platform=manylinux2014_aarch64"]
    run(sys.executable, "-m", "pip", "install", "-q", *wheels, "--target", packages, *NEEDS)
    project = build(folder, "aarch64-linux-gnu-gcc")
    check("qemu-aarch64", "-L", system, python, package=f"{project}{os.pathsep}{packages}")


def macos(folder: Path) -> None:
    """Compiles and links for both of Apple's processors, with Zig's Clang. Nothing is run."""
    run(sys.executable, "-m", "pip", "install", "-q", "--target", folder / "zig", "ziglang")
    flags = re.findall(r'^    "(-.*)",$', (ROOT / "setup.py").read_text(), re.M)
    flags += [*STRICT.split(), "-shared", "-undefined", "dynamic_lookup"]
    for processor in ("x86_64", "aarch64"):
        compiler = [folder / "zig/ziglang/zig", "cc", "-target", f"{processor}-macos", *flags]
        for source in sorted(ROOT.glob("rvgen/kernel/c/*.c")):
            run(
                *compiler,
                "-isystem",
                sysconfig.get_path("include"),
                source,
                "-o",
                folder / "module.so",
            )
        print(f"the kernel compiles for {processor}-macos")


def windows(folder: Path) -> None:
    project = copy_of_project(folder)
    wine.set_up()
    wine.install(project, STRICT)
    # The sources would hide the package that was installed.
    shutil.rmtree(project / "rvgen")
    for level in ("best", "off"):
        for arguments in (["-c", DESCRIBE], ["tools/digests.py"]):
            wine.python(*arguments, cwd=project, RVGEN_SIMD=level)
    wine.python("-m", "pytest", "-q", "@tests/windows.txt", cwd=project)


def sanitizers(folder: Path) -> None:
    project = build(
        folder, "gcc", "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    )
    libraries = [
        subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    # Python's own allocator would hide small buffers from the sanitizer.
    # rvgen maps a file only if nothing else handles SIGBUS.
    settings = {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0:handle_sigbus=0",
        "PYTHONMALLOC": "malloc",
    }
    areas = "kernel engines methods input output shuffling tables"
    tests = [f"tests/{area}" for area in areas.split()]
    for level in ("best", "avx2", "off"):
        check(package=project, RVGEN_SIMD=level, **settings)
    run(
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-s",
        "-p",
        "tools.sanitizer_plugin",
        *tests,
        cwd=project,
        PYTHONPATH=project,
        **settings,
    )


SETTINGS: dict[str, Callable[[Path], None]] = {
    "simd-off": lambda _: check(RVGEN_SIMD="off"),
    "plain-libraries": plain_libraries,
    "gcc": partial(compiled_by, "gcc"),
    "clang": partial(compiled_by, "clang"),
    "oldest": lambda folder: in_environment(
        folder, pythons()[11], [each.replace(">=", "==") for each in NEEDS]
    ),
    "newest": lambda folder: in_environment(folder, max(pythons().items())[1], NEEDS),
    "aarch64": aarch64,
    "macos": macos,
    "windows": windows,
    "sanitizers": sanitizers,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SETTINGS):
        sys.exit(f"unknown: {', '.join(unknown)}; choose from {', '.join(SETTINGS)}")
    for name in sys.argv[1:] or SETTINGS:
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            try:
                SETTINGS[name](Path(scratch))
            except (subprocess.CalledProcessError, FileNotFoundError) as error:
                sys.exit(f"{name} failed: {error}")
