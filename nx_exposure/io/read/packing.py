"""Compressed files and archives, which are unpacked in memory and within the limit."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from . import limits

Members = dict[str, Callable[[], bytes]]

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZSTD = b"\x28\xb5\x2f\xfd"
_DAMAGE: tuple[type[Exception], ...] = (EOFError, OSError, zlib.error, lzma.LZMAError)
_DAMAGE += (zipfile.BadZipFile, tarfile.TarError, NotImplementedError, OverflowError)
_NO_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|readme|licen[sc]e|citation|meta\.|gprops\.)"
    r"|\.(md|html?|pdf|docx?|rtf|png|jpe?g|svg|bib|py|r|m)$",
    re.IGNORECASE,
)
_EDGES = re.compile(
    r"edge|(?<![a-z])(links?|ties|arcs|connections|relationships)(?![a-z])|^out\."
    r"|\.(gexf|graphml|gml|net|paj|mtx|sif|dl|gdf|lgl|adjlist|mpx)$",
    re.IGNORECASE,
)
_NODES = re.compile(r"nodes?(?![a-z_])|nodelist|vertices|vertex|elements", re.IGNORECASE)


def read_bytes(path: Path) -> bytes:
    """Return the content of a file, without any compression."""
    limits.check_bytes(path.stat().st_size)
    with path.open("rb") as raw:
        return _decompressed(raw, raw.peek(10))


def _decompressed(raw: IO[bytes], start: bytes) -> bytes:
    opener = next((opener for magic, opener in _OPENERS.items() if re.match(magic, start)), None)
    errors: tuple[type[Exception], ...] = ()
    if start.startswith(_ZSTD):
        module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
        zstd = limits.import_extra(module, "zstd", "a .zst file")
        opener, errors = zstd.open, (zstd.ZstdError,)
    with _whole(*errors):
        return limits.read_within_limit(opener(raw) if opener else raw)


@contextmanager
def _whole(*others: type[Exception], kind: str = "file") -> Iterator[None]:
    damage = _DAMAGE + others
    try:
        yield
    except damage as error:
        raise ValueError(f"the {kind} is damaged or cut short ({error}). Fetch it again.") from None


def members_of(data: bytes) -> Members:
    """Return a way to read each file of a zip or tar archive, by its name."""
    with _whole(kind="archive or workbook"):
        if data.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            infos = [info for info in archive.infolist() if not info.filename.endswith("/")]
            return {info.filename: partial(_unzipped, archive, info) for info in infos}
        tar = tarfile.TarFile(fileobj=io.BytesIO(data))
        return {info.name: partial(_untarred, tar, info) for info in tar if info.isfile()}


def check_unzipped_size(data: bytes) -> None:
    """Refuse a zip archive whose files are too large together."""
    with _whole():
        limits.check_bytes(sum(i.file_size for i in zipfile.ZipFile(io.BytesIO(data)).infolist()))


def _unzipped(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    limits.check_bytes(info.file_size)
    # Python unpacks the other methods without a bound on what a few bytes may become.
    if info.flag_bits & 1 or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(
            f"{info.filename!r} has a password, or is packed by another method than Deflate. "
            "Unpack the archive first."
        )
    with _whole(), archive.open(info) as stream:
        return limits.read_within_limit(stream)


def _untarred(tar: tarfile.TarFile, info: tarfile.TarInfo) -> bytes:
    limits.check_bytes(info.size)
    with _whole():
        return limits.read_within_limit(tar.extractfile(info) or io.BytesIO())


def unpacked(member: Callable[[], bytes]) -> bytes:
    """Return a member of an archive, which may be compressed in its turn."""
    data = member()
    return _decompressed(io.BytesIO(data), data[:10])


def data_files(members: Members) -> list[str]:
    """Return the names of the members that are no notes, pictures or scripts."""
    return [name for name in members if not _NO_DATA.search(name)]


def by_name(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the files or sheets whose names allow edges, and those whose names say nodes."""
    plain = {name: PurePosixPath(name).name for name in names}
    edges = [name for name in names if _EDGES.search(plain[name])]
    nodes = [name for name in names if _NODES.search(plain[name]) and name not in edges]
    # NodeXL has Group Edges and Group Vertices beside those of the graph.
    edges, nodes = ([n for n in found if not n.startswith("Group ")] for found in (edges, nodes))
    return edges or [name for name in names if name not in nodes] or list(names), nodes
