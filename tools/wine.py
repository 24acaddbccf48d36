"""A Windows Python under Wine, for `make portability ONLY=windows`. It is kept for the next run.

    python -m tools.wine ARGUMENT...

runs that Python. It needs micromamba, and on Debian it installs Wine if that is missing.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from tools import zig_relay

ROOT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "rvgen", "windows")
BASE, VENV, ZIG = CACHE / "python", CACHE / "venv", CACHE / "zig"
PACKAGES = VENV / "Lib" / "site-packages"
# Later ones ask WMI about the system, in a way that crashes Wine 8.
PYTHON_VERSION = "3.11"
# pip judges a requirement's conditions by the system that it runs on, and would leave these out.
WINDOWS_ONLY = ["colorama", "tzdata"]
TEST_NEEDS = ["matplotlib", "mpmath", "openpyxl", "pandas", "pyarrow", "pytest", "python-calamine"]
# Programs in Rust, such as python-calamine, need this function of Windows 10, which Wine 8 lacks.
PROCESS_PRNG = """
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long size) {
    return SystemFunction036(bytes, size);
}
"""


def windows_path(path: Path) -> str:
    """Wine shows the whole file system as the drive Z."""
    return "Z:" + str(path).replace("/", "\\")


def _wine(*command: object, cwd: Path | None = None, **environment: str) -> None:
    own = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    own.pop("PYTHONPATH", None)
    settings = {
        "WINEPREFIX": str(CACHE / "prefix"),
        "WINEDEBUG": "-all",
        # NumPy needs functions that Wine's own C library lacks. Nothing needs .NET or a browser.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=",
        "WINEPATH": windows_path(BASE / "Library" / "bin"),
        # Wine reads file names in the locale's encoding.
        "LC_ALL": "C.UTF-8",
        "OPENBLAS_NUM_THREADS": "1",
    }
    # Python under Wine cannot start with a file or a socket for a standard stream.
    with subprocess.Popen(
        ["wine", *map(str, command)],
        cwd=cwd,
        env=own | settings | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        for line in process.stdout:
            print(line.decode(errors="replace").rstrip(), flush=True)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)


def python(*arguments: object, cwd: Path | None = None, **environment: str) -> None:
    _wine(VENV / "Scripts" / "python.exe", *arguments, cwd=cwd, **environment)


def _install_wine() -> None:
    if not shutil.which("apt-get"):
        sys.exit("install Wine first")
    apt = ["apt-get", "-qq"] if os.geteuid() == 0 else ["sudo", "apt-get", "-qq"]
    subprocess.run([*apt, "update"], check=True)
    subprocess.run([*apt, "install", "--no-install-recommends", "wine", "wine64"], check=True)


def _install_python() -> None:
    if not shutil.which("micromamba"):
        sys.exit("install micromamba first: it fetches a Python for Windows from conda-forge")
    command = ["micromamba", "create", "-qy", "-r", CACHE / "mamba", "-p", BASE]
    command += ["--platform=win-64", "--override-channels", "-c", "conda-forge"]
    # conda's pip would land in lib/, which Windows cannot tell from Lib/.
    settings = os.environ | {"MAMBA_ADD_PIP_AS_PYTHON_DEPENDENCY": "false"}
    subprocess.run([*command, f"python={PYTHON_VERSION}"], env=settings, check=True)
    # Windows would find it in either case, but the compiler runs outside Wine.
    (BASE / "Include").symlink_to("include")
    _wine("winecfg", "-v", "win10")


def _install_packages(requirements: list[str]) -> None:
    """By this system's pip, which is much faster than one under Wine."""
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--upgrade"]
    (zig,) = (each for each in requirements if each.startswith("ziglang"))
    subprocess.run([*pip, "--target", ZIG, zig], check=True)
    pip += ["--only-binary=:all:", "--platform=win_amd64", f"--python-version={PYTHON_VERSION}"]
    others = [each for each in requirements if each != zig]
    subprocess.run([*pip, "--target", PACKAGES, *others], check=True)


def _supply_process_prng() -> None:
    library = CACHE / "prefix/drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        (source := CACHE / "process_prng.c").write_text(PROCESS_PRNG)
        compiler = [ZIG / "ziglang" / "zig", "cc", "-target", "x86_64-windows-gnu", "-O3", "-s"]
        subprocess.run([*compiler, "-shared", source, "-ladvapi32", "-o", library], check=True)


def set_up() -> None:
    """An environment with all that builds, runs and tests rvgen. It is renewed if that changes."""
    if not shutil.which("wine"):
        _install_wine()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    declared = [*project["build-system"]["requires"], *project["project"]["dependencies"]]
    requirements = [*(each.partition(";")[0] for each in declared), *WINDOWS_ONLY, *TEST_NEEDS]
    stamp, contents = CACHE / "contents.txt", " ".join([PYTHON_VERSION, *requirements])
    if stamp.exists() and stamp.read_text() == contents:
        return
    stamp.unlink(missing_ok=True)
    for folder in (BASE, VENV, ZIG):
        shutil.rmtree(folder, ignore_errors=True)
    _install_python()
    _wine(BASE / "python.exe", "-m", "venv", windows_path(VENV))
    # The one that comes with the environment is too old, and --target would not remove it.
    python("-m", "pip", "uninstall", "-qy", "setuptools")
    _install_packages(requirements)
    _supply_process_prng()
    stamp.write_text(contents)


def install(project: Path, flags: str) -> None:
    """By `pip install .`, with the build's needs from the environment."""
    shutil.copy(zig_relay.__file__, PACKAGES / "ziglang.py")
    pip = ["-m", "pip", "install", "-q", "--no-compile", "--no-index", "--no-build-isolation"]
    with zig_relay.serving(ZIG / "ziglang" / "zig") as folder:
        relay = {zig_relay.FOLDER_VARIABLE: windows_path(Path(folder))}
        python(*pip, ".", cwd=project, CFLAGS=flags, **relay)


if __name__ == "__main__":
    set_up()
    try:
        python(*sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
