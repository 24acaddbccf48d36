import bz2
import errno
import gzip
import lzma
import os
import random
import signal
import stat
import struct
import threading
import zipfile
import zlib
from pathlib import Path

import pytest

from rvgen.errors import RvgenError, RvgenWarning
from rvgen.output.compression import zstd
from rvgen.output.sink import open_sink, open_sinks


@pytest.fixture(autouse=True, params=["unnamed", "named"])
def _each_kind_of_temporary_file(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if request.param == "named":
        monkeypatch.setattr("rvgen.system.create_unnamed", lambda *_: None)


def put(path, data=b"new"):
    with open_sink(path) as write:
        write(data)


def test_the_file_changes_only_at_the_end():
    Path("out").write_text("old")
    with open_sink("out") as write:
        write(b"new")
        assert Path("out").read_text() == "old"
    assert (os.listdir(), Path("out").read_text()) == (["out"], "new")


def test_an_interruption_leaves_nothing():
    with pytest.raises(KeyboardInterrupt), open_sink("out") as write:
        write(b"new")
        raise KeyboardInterrupt
    assert os.listdir() == []


@pytest.mark.parametrize("mode", [0o600, 0o666, 0o750])
def test_permissions_are_kept(mode):
    Path("out").touch()
    os.chmod("out", mode)
    put("out")
    assert stat.S_IMODE(os.stat("out").st_mode) == mode


def test_a_new_file_gets_the_usual_permissions():
    Path("usual").touch()
    put("out")
    assert os.stat("out").st_mode == os.stat("usual").st_mode


def test_a_symlink_is_followed_even_to_nothing():
    os.symlink("target", "link")
    put("link")
    put("link", b"newer")
    assert Path("link").is_symlink()
    assert Path("target").read_text() == "newer"


def test_a_fifo_and_a_device_stay_what_they_are():
    os.mkfifo("fifo")
    writer = threading.Thread(target=put, args=["fifo"])
    writer.start()
    assert Path("fifo").read_text() == "new"
    writer.join()
    put(os.devnull)
    assert Path("fifo").is_fifo() and Path(os.devnull).is_char_device()


def test_an_inherited_descriptor_is_appended_to():
    with open("log", "w") as log:
        print("old", file=log, flush=True)
        put(f"/dev/fd/{log.fileno()}")
    assert Path("log").read_text() == "old\nnew"


@pytest.mark.parametrize("path", ["missing/out", ".", "out/", ""])
def test_a_path_that_cannot_be_a_file(path):
    with pytest.raises(RvgenError, match="cannot write"):
        put(path)
    assert os.listdir() == []


def test_an_acl_and_other_attributes_are_kept():
    # The owner, user 1234, the group, the mask and the others, as acl(5) has them.
    entries = [(1, 6, -1), (2, 6, 1234), (4, 0, -1), (16, 6, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *each) for each in entries)
    wanted = {"system.posix_acl_access": acl, "user.origin": b"survey"}
    Path("out").touch()
    try:
        for name, value in wanted.items():
            os.setxattr("out", name, value)
    except (OSError, AttributeError):
        pytest.skip("this file system has no ACLs or extended attributes")
    put("out")
    assert {name: os.getxattr("out", name) for name in wanted} == wanted


@pytest.mark.parametrize("old", ["o", "a longer old text"])
@pytest.mark.parametrize("refusal", ["folder", "rename"])
def test_a_file_that_cannot_be_replaced_is_overwritten_at_the_end(refusal, old, monkeypatch):
    Path("out").write_text(old)
    real_open = os.open

    def refusing(path, *args, **options):
        if refusal == "rename" or (path.startswith(os.getcwd()) and not path.endswith("out")):
            raise OSError(errno.EBUSY if refusal == "rename" else errno.EACCES, "refused")
        return real_open(path, *args, **options)

    inode = os.stat("out").st_ino
    # pytest needs the real os.open again, to remove the folder.
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace" if refusal == "rename" else "open", refusing)
        with open_sink("out") as write:
            write(b"new")
            assert Path("out").read_text() == old
    assert (os.listdir(), Path("out").read_text(), os.stat("out").st_ino) == (["out"], "new", inode)


def test_several_files_appear_together_or_not_at_all(monkeypatch):
    Path("b").write_text("old")

    def full(_):
        raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch, pytest.raises(RvgenError, match="'b': full"):
        patch.setattr(os, "fsync", full)
        with open_sinks(["a", "b"]) as writes:
            writes[0](b"new")
    assert (os.listdir(), Path("b").read_text()) == (["b"], "old")

    replace = os.replace
    monkeypatch.setattr(
        os, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGTERM))
    )
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), open_sinks(["a", "b"]) as writes:
        writes[1](b"new")
    signal.signal(signal.SIGTERM, before)
    assert (sorted(os.listdir()), Path("b").read_text()) == (["a", "b"], "new")


def test_a_full_disk_spoils_no_file_where_one_must_be_overwritten(monkeypatch):
    for name in "abc":
        Path(name).write_text("old")
    real_pwrite = os.pwrite

    def pwrite(descriptor, data, at):
        if os.path.samestat(os.fstat(descriptor), os.stat("c")):
            raise OSError(errno.ENOSPC, "full")
        return real_pwrite(descriptor, data, at)

    monkeypatch.setattr(os, "pwrite", pwrite)
    monkeypatch.setattr("rvgen.system.cannot_be_replaced", lambda path, _: not path.endswith("a"))
    with pytest.raises(RvgenError, match="'c': full"), open_sinks(list("abc")) as writes:
        for write in writes:
            write(b"longer than it was")
    assert {name: Path(name).read_text() for name in os.listdir()} == dict.fromkeys("abc", "old")


def test_a_closed_descriptor_is_not_taken_for_an_earlier_file():
    os.close(closed := os.open(os.devnull, os.O_RDONLY))
    paths = ["a", f"/dev/fd/{closed}"]
    with pytest.raises(RvgenError, match="Bad file descriptor"), open_sinks(paths):
        pass
    assert os.listdir() == []


def test_files_that_wait_for_a_compressor_get_the_same_bytes():
    paths = ["a.xz", "b.gz", "c", "d.zst", "e.zip", "f.bz2"]
    pieces = [random.Random(seed).randbytes(50).hex().encode() for seed in range(20)]
    asked_for_folder = []

    def written(memory):
        with open_sinks(paths, 1, memory, lambda: asked_for_folder.append(memory)) as writes:
            for at, piece in enumerate(pieces):
                writes[at % len(paths)](piece)
        return [Path(path).read_bytes() for path in paths]

    assert written(0) == written(1 << 30)
    assert asked_for_folder == [0]
    assert gzip.decompress(Path("b.gz").read_bytes()) == b"".join(pieces[1::6])


# Each of these reads one stream, and no more.
UNPACKERS = {
    "gz": lambda: zlib.decompressobj(31),
    "gzip": lambda: zlib.decompressobj(31),
    "bzip2": bz2.BZ2Decompressor,
    "zstd": lambda: zstd().ZstdDecompressor(),
    "BZ2": bz2.BZ2Decompressor,
    "xz": lzma.LZMADecompressor,
    "zst": lambda: zstd().ZstdDecompressor(),
}


@pytest.mark.parametrize("size", [0, 1 << 19, 1_200_000])
@pytest.mark.parametrize("extension", UNPACKERS)
def test_a_file_is_packed_by_its_extension(extension, size):
    data = (random.Random(1).randbytes(5000).hex().encode() * 120)[
        : size if extension == "gz" else size // 50
    ]
    with open_sink(f"out.{extension}", threads=2) as write:
        write(data[:7])
        write(data[7:])
    unpacker = UNPACKERS[extension]()
    assert unpacker.decompress(Path(f"out.{extension}").read_bytes()) == data and unpacker.eof


@pytest.mark.parametrize("size", [0, 0xFF00, 150_000])
def test_bgzf_is_a_chain_of_blocks_that_state_their_size(size):
    data = random.Random(1).randbytes(size)
    put("out.bgz", data)
    packed = Path("out.bgz").read_bytes()
    blocks = []
    while packed:
        assert packed[12:16] == b"BC\2\0"
        end = int.from_bytes(packed[16:18], "little") + 1
        blocks.append(packed[:end])
        packed = packed[end:]
    assert b"".join(map(gzip.decompress, blocks)) == data
    # The marker of the end, from section 4.1.2 of the SAM specification.
    assert blocks[-1].hex() == "1f8b08040000000000ff0600424302001b0003000000000000000000"


def test_a_zip_archive_holds_one_file_with_no_date():
    os.mkdir("folder")
    put("folder/out.csv.zip")
    with zipfile.ZipFile("folder/out.csv.zip") as archive:
        (member,) = archive.infolist()
        assert (member.filename, archive.read(member)) == ("out.csv", b"new")
        assert member.date_time == (1980, 1, 1, 0, 0, 0)


def test_a_zip_archive_is_shuffled_in_place(run):
    with zipfile.ZipFile("n.zip", "w") as archive:
        archive.writestr("n", "1\n2\n3\n4\n")
    assert run("shuffle n.zip -o n.zip --seed 1").stderr == ""
    with zipfile.ZipFile("n.zip") as archive:
        assert archive.read("n") == run("shuffle -i 1-4 --seed 1").stdout


def test_a_zip_archive_of_a_run_that_failed_has_no_index():
    with open("log", "w") as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "out.zip")
        with pytest.raises(KeyboardInterrupt), open_sink("out.zip") as write:
            write(b"new")
            raise KeyboardInterrupt
    assert Path("log").read_bytes().startswith(b"PK") and not zipfile.is_zipfile("log")


@pytest.mark.parametrize("path", ["x.lz4", "x.csv.7Z", "x.tar.gz", "x.tgz", "x.Z", "x.lzma"])
def test_the_name_of_a_packing_that_is_not_written_warns(path):
    with pytest.warns(RvgenWarning, match="will not be a"):
        put(path)


@pytest.mark.parametrize("inner", ["csv", "npy"])
def test_the_inner_extension_gives_the_format(inner, run):
    line = "sample normal -n 1e5 --columns 2 --seed 1"
    assert run(f"{line} -o out.{inner}.gz").stderr == ""
    assert (
        zlib.decompress(Path(f"out.{inner}.gz").read_bytes(), 31)
        == run(f"{line} -f {inner}").stdout
    )
