"""Writing results: whole or not at all, never over an input, compressed by the name's ending."""

import codecs
import contextlib
import functools
import itertools
import os
import stat
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO, TextIO, TypeAlias

from kwalk.errors import OptionError, OutputError
from kwalk.progress import stage
from kwalk.sequences.compression import codec_of_name
from kwalk.sequences.output_pipes import STANDARD_OUTPUT as STANDARD_OUTPUT
from kwalk.sequences.output_pipes import Backlogs, write_in_step
from kwalk.sequences.pipes import pipe_key
from kwalk.sequences.sources import STANDARD_INPUT
from kwalk.settings import check_choice

Destination: TypeAlias = str | os.PathLike[str]

_OTHER_ENDINGS = {"gv": "dot", "atsp": "tsplib", "tsp": "tsplib"}
_partial_files: set[str] = set()
_scratch_folders: set[Path] = set()
if hasattr(os, "register_at_fork"):  # a worker discards only its own
    os.register_at_fork(after_in_child=_partial_files.clear)
    os.register_at_fork(after_in_child=_scratch_folders.clear)


def output_format(
    path: Destination, formats: Collection[str], to: str | None = None, default: str | None = None
) -> str:
    """The format `to`, or else the one that the name ends in, before any compression ending.

    Raises OptionError if that is none of `formats` and there is no default.

    >>> output_format("graph.GV.gz", ("gfa", "dot")), output_format("-", ["csv"], default="table")
    ('dot', 'table')
    """
    if to is not None:
        return check_choice("format", to, formats)
    ending = name_ending(path)
    chosen = ending if ending in formats else default
    if chosen is None:
        endings = " or ".join(f".{name}" for name in formats)
        raise OptionError(f"the name {os.fspath(path)} tells no format; it must end in {endings}")
    return chosen


def name_ending(path: Destination) -> str:
    """The usual name of the format that a file's ending stands for; "" if it has no ending."""
    name = os.path.basename(path).lower()
    ending = os.path.splitext(os.path.splitext(name)[0] if codec_of_name(name) else name)[1][1:]
    return _OTHER_ENDINGS.get(ending, ending)


def check_outputs(outputs: Iterable[Destination | None], inputs: Iterable[Destination]) -> None:
    """Refuse, before any work, outputs that cannot be written or that would destroy data."""
    taken: dict[object, str] = {_identity(path, STANDARD_INPUT, 0): "an input" for path in inputs}
    for path in (os.fspath(output) for output in outputs if output is not None):
        identity = _identity(path, STANDARD_OUTPUT, 1)
        if identity is not None and identity in taken:
            raise OptionError(f"{_describe(path)} is also {taken[identity]}; choose another output")
        taken[identity] = "another output"
        if os.path.isdir(path):
            raise OutputError(f"cannot write {path}: it is a folder")
        if codec := codec_of_name(path):
            codec.load()
        if not is_stream(path):
            with _named_errors(path), _partial_file(path):
                pass


def write_outputs(*outputs: tuple[Destination | None, Iterable[bytes]]) -> None:
    """Write each iterable of chunks to its destination; "-" is standard output, None nowhere.

    Files take their names only when all are complete. Several pipes are written last, and in step.
    Raises OutputError, or BrokenPipeError if a reader has gone.
    """
    named = [(os.fspath(path), chunks) for path, chunks in outputs if path is not None]
    pipes = _pipes_in_step([path for path, _ in named])
    with _finished_together() as partials:
        queues: dict[str, Iterable[bytes]] = dict.fromkeys(pipes.values(), ())
        for path, chunks in named:
            if path in pipes:
                queues[pipes[path]] = itertools.chain(
                    queues[pipes[path]], _compressed(chunks, path)
                )
                continue
            stage("" if is_stream(path) else "writing")
            with _writer(path, partials) as write:
                for chunk in _compressed(chunks, path):
                    write(chunk)
        _write_pipes(queues)


def write_together(paths: Sequence[Destination], rows: Iterable[Sequence[bytes]]) -> None:
    """`write_outputs` in one pass, for rows with a chunk from `compressed_for` for each path."""
    names = [os.fspath(path) for path in paths]
    pipes = _pipes_in_step(names)
    ends = [b"".join(_compressed((), name)) for name in names]  # so that an empty file is valid
    with _finished_together() as partials, contextlib.ExitStack() as stack:
        backlogs = Backlogs(pipes.values())
        writers = [
            backlogs.writer(pipes[n]) if n in pipes else stack.enter_context(_writer(n, partials))
            for n in names
        ]

        def steps() -> Iterator[None]:
            for row in itertools.chain(rows, [ends]):
                for write, chunk in zip(writers, row, strict=True):
                    write(chunk)
                yield

        filling = steps()
        _write_pipes(backlogs.queues(filling))
        for _ in filling:  # all of them, if no pipes are written in step
            pass


def compressed_for(path: Destination, data: bytes) -> bytes:
    """A chunk that is ready for `path`, so that any thread may compress it. It favours speed."""
    from isal import isal_zlib

    codec = codec_of_name(os.fspath(path))
    if codec is None or not data:
        return data
    compressor = isal_zlib.compressobj(wbits=31) if codec.name == "gzip" else codec.compressor()
    return compressor.compress(data) + compressor.flush()


@contextlib.contextmanager
def scratch_folder(parent: Destination | None) -> Iterator[Path]:
    """A new private folder in `parent` (by default the system's), removed afterwards."""
    import tempfile

    with _named_errors(f"temporary files in {os.fspath(parent or 'the default folder')}"):
        folder = Path(parent or tempfile.gettempdir()).absolute() / f"kwalk-{os.urandom(6).hex()}"
        _scratch_folders.add(folder)
        folder.mkdir(mode=0o700)
    try:
        yield folder
    finally:
        _remove_folder(folder)
        _scratch_folders.discard(folder)


def discard_partial_files() -> None:
    """Remove unfinished outputs and scratch folders. For a signal handler that ends the process."""
    for path in list(_partial_files):
        with contextlib.suppress(OSError):
            os.unlink(path)
    for folder in list(_scratch_folders):
        _remove_folder(folder)


def _remove_folder(folder: Path) -> None:
    import shutil

    doomed = folder.with_suffix(".gone")  # tasks still running can then add nothing to it
    with contextlib.suppress(OSError):
        folder.rename(doomed)
    for path in (doomed, folder):
        shutil.rmtree(path, ignore_errors=True)


def _pipes_in_step(paths: list[str]) -> dict[str, str]:
    """If the paths lead to several pipes: for each that does, the first path to the same pipe."""
    keys = {path: key for path in paths if (key := pipe_key(path, sys.stdout))}
    firsts = {key: path for path, key in reversed(keys.items())}
    return {path: firsts[key] for path, key in keys.items() if len(firsts) > 1}


def _write_pipes(queues: Mapping[str, Iterable[bytes | None]]) -> None:
    if queues:
        stage("")
        with _named_errors(" or ".join(map(_describe, queues))):
            write_in_step(queues)


@contextlib.contextmanager
def _finished_together() -> Iterator[Callable[[str], str]]:
    """Gives each path a partial file. They all take their names at the end, if nothing failed."""
    partials: list[tuple[str, str]] = []
    with contextlib.ExitStack() as stack:

        def partial_of(path: str) -> str:
            partials.append((stack.enter_context(_partial_file(path)), path))
            return partials[-1][0]

        yield partial_of
        for partial, path in partials:
            with _named_errors(path):
                with contextlib.suppress(OSError):
                    os.chmod(partial, stat.S_IMODE(os.stat(path).st_mode))
                os.replace(partial, os.path.realpath(path))


@contextlib.contextmanager
def _writer(path: str, partial_of: Callable[[str], str]) -> Iterator[Callable[[bytes], None]]:
    """A function that writes a chunk to a stream, or to a file's partial file."""
    with _named_errors(path):
        if path != STANDARD_OUTPUT:
            is_file = not is_stream(path)
            with open(partial_of(path) if is_file else path, "ab", buffering=0) as file:
                yield functools.partial(_write, file, path)
                if is_file:
                    os.fsync(file.fileno())
            return
        if sys.stdout is None:
            raise OutputError("standard output is closed")
        sys.stdout.flush()
        if hasattr(sys.stdout, "buffer"):
            yield functools.partial(_write, sys.stdout.buffer, path)
        else:
            yield functools.partial(
                _write_text, sys.stdout, codecs.getincrementaldecoder("utf-8")()
            )


def _write(file: BinaryIO, path: str, chunk: bytes) -> None:
    if file.isatty():
        stage("")
    with _named_errors(path):
        rest = memoryview(chunk)
        while rest:  # an unbuffered file may take only a part
            rest = rest[file.write(rest) :]
        file.flush()  # the reader of a pipe may want all of this before it reads another


def _compressed(chunks: Iterable[bytes], path: str) -> Iterator[bytes]:
    if codec := codec_of_name(path):
        compressor = codec.compressor()
        yield from map(compressor.compress, chunks)
        yield compressor.flush()
    else:
        yield from chunks


def _write_text(stream: TextIO, decoder: codecs.IncrementalDecoder, chunk: bytes) -> None:
    """For a standard output that takes no bytes, as in a notebook."""
    try:
        stream.write(decoder.decode(chunk))
    except UnicodeDecodeError:
        raise OutputError("standard output takes only text here; name a file instead") from None
    stream.flush()


@contextlib.contextmanager
def _partial_file(path: str) -> Iterator[str]:
    """An empty file beside `path`, removed afterwards unless it has been renamed."""
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OutputError(f"cannot write {path}: it is read-only")
    folder = os.path.dirname(os.path.realpath(path))
    partial = os.path.join(folder, f".kwalk-{os.urandom(6).hex()}.partial")
    _partial_files.add(partial)
    try:
        open(partial, "xb").close()
        yield partial
    finally:
        with contextlib.suppress(OSError):
            os.unlink(partial)
        _partial_files.discard(partial)


@contextlib.contextmanager
def _named_errors(path: str) -> Iterator[None]:
    try:
        yield
    except (BrokenPipeError, OutputError):
        raise
    except OSError as error:
        raise OutputError(f"cannot write {_describe(path)}: {error.strerror}") from None


def _describe(path: str) -> str:
    return "standard output" if path == STANDARD_OUTPUT else path


def is_stream(path: str) -> bool:
    """Whether `path` is a device, pipe or open descriptor, which must not be replaced."""
    if path in (STANDARD_OUTPUT, "/dev/stdout", "/dev/stderr") or path.startswith("/dev/fd/"):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def _identity(path: Destination, standard: str, descriptor: int) -> object:
    """A value that all names of one regular file share; None for devices and pipes."""
    try:
        status = os.fstat(descriptor) if os.fspath(path) == standard else os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
