"""The compression formats: known by content on the way in, and by ending on the way out."""

import re
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from kwalk.errors import InputError
from kwalk.memory import reserve
from kwalk.optional import import_optional

_PIECE = 1 << 20  # the most that one step may inflate, so that memory stays bounded
_FIRST_PIECE = 1 << 17  # less, since whoever only looks at a file's start wants no more
_BGZF, _BGZF_HEADER = rb"\x1f\x8b\x08\x04.{8}BC", 14  # bgzip's members, of which the last is empty


def _bz2() -> Any:
    return import_optional("bz2", "a bzip2 file")


def _lzma() -> Any:
    return import_optional("lzma", "an xz file")


def _zstd() -> Any:
    module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return import_optional(module, "a zstd file")


def _zstd_decompressor() -> Any:
    zstd = _zstd()
    return zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: 31})


def _gzip_decompressor() -> Any:
    from isal import igzip_lib

    return igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP)


@dataclass(frozen=True)
class Codec:
    """A compression format, and makers of the standard library's kind of streaming objects."""

    name: str
    endings: tuple[str, ...]
    magic: bytes  # a regular expression
    decompressor: Callable[[], Any]
    compressor: Callable[[], Any]
    load: Callable[[], Any] = lambda: zlib  # raises MissingLibraryError if this Python lacks it


CODECS = (
    Codec("gzip", (".gz",), rb"\x1f\x8b", _gzip_decompressor, lambda: zlib.compressobj(wbits=31)),
    Codec(
        "bzip2",
        (".bz2",),
        rb"BZh[1-9]",
        lambda: _bz2().BZ2Decompressor(),
        lambda: _bz2().BZ2Compressor(),
        _bz2,
    ),
    Codec(
        "xz",
        (".xz",),
        rb"\xfd7zXZ\x00",
        lambda: _lzma().LZMADecompressor(),
        lambda: _lzma().LZMACompressor(),
        _lzma,
    ),
    Codec(
        "zstd",
        (".zst", ".zstd"),
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # a frame, or a skippable frame
        _zstd_decompressor,
        lambda: _zstd().ZstdCompressor(),
        _zstd,
    ),
)


def codec_of_content(head: bytes) -> Codec | None:
    """The codec of the data that start with `head`, if they are compressed."""
    return next((codec for codec in CODECS if re.match(codec.magic, head)), None)


def codec_of_name(path: str) -> Codec | None:
    """The codec that the ending of `path` asks for, if any."""
    return next((codec for codec in CODECS if path.lower().endswith(codec.endings)), None)


def decompress(chunks: Iterator[bytes], codec: Codec, name: str) -> Iterator[bytes]:
    """Inflate any number of members in a row.

    The standard library's file objects take a damaged later member for trailing junk and
    stop in silence; here it is an error.
    """
    member, start, size = None, b"", 0
    for data in chunks:
        while True:
            if member is None:
                data = data.lstrip(b"\0\r\n ")  # padding, or a line end added in transit
                if not data:
                    break
                member, start, size = codec.decompressor(), b"", 0
            start += data[: _BGZF_HEADER - len(start)]
            most = _PIECE if size else _FIRST_PIECE
            try:
                piece = member.decompress(data, most)
            except MemoryError:
                raise
            except Exception as error:  # each library has its own class
                raise InputError(f"{name}: the {codec.name} data are damaged ({error})") from None
            reserve(0, f"the {codec.name} decompressor's window")  # which fills as it goes
            size += len(piece)
            yield piece
            data = b""
            if member.eof:
                data, member = member.unused_data, None
            elif member.needs_input and len(piece) < most:
                break
    if member is not None:
        raise InputError(f"{name}: the {codec.name} stream ends early; the file is cut short")
    if size and re.match(_BGZF, start, re.DOTALL):
        raise InputError(
            f"{name}: the end marker of bgzip and BAM files is missing, so the file is probably "
            "cut short; if it is whole, pipe it in through 'gzip -dc'"
        )
