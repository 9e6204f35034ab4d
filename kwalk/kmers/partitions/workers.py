"""Where tasks run: on this process's threads, or on the workers of a Dask scheduler."""

import asyncio
import concurrent.futures
import contextlib
import logging
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kwalk import __version__
from kwalk.errors import KwalkError, OptionError
from kwalk.threads import ThreadPool

PATIENCE = 20  # seconds to wait for a scheduler, and then for its first worker


@contextlib.contextmanager
def local_workers(threads: int) -> Iterator[tuple[concurrent.futures.Executor, int]]:
    """An executor on threads, and how many tasks it runs at once."""
    pool = ThreadPool(threads)
    try:
        yield pool, threads
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def dask_workers(
    address: str, folder: Path, option: str = "--temp-dir"
) -> Iterator[tuple[concurrent.futures.Executor, int]]:
    """An executor on the cluster at `address`, and how many tasks it runs at once.

    Raises KwalkError if the cluster cannot be reached, has other versions, or cannot use `folder`,
    which lies in the one that `option` names.
    """
    try:
        import distributed
    except ImportError:
        raise OptionError(
            "a scheduler needs Dask: install kwalk with its [cluster] extra"
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks
    try:
        _check_versions(address)  # first, because a client can hang on another version
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, RuntimeError, ValueError) as error:
        raise KwalkError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise KwalkError(f"the Dask scheduler at {address} has no workers") from None
        _check_versions(address)  # of the workers that have come since
        for worker, answer in client.run(_inspect, folder, on_error="return").items():
            _check_worker(worker, answer, folder, option)
        try:
            yield client.get_executor(pure=False), max(1, sum(client.nthreads().values()))
        except distributed.KilledWorker:
            raise KwalkError(
                "one task killed several Dask workers; give them more memory"
            ) from None
        except (concurrent.futures.CancelledError, distributed.comm.CommClosedError):
            raise KwalkError(f"the Dask scheduler at {address} went away") from None


def _check_versions(address: str) -> None:
    """Tasks travel as pickles, which need the same Dask and the same minor version of Python."""
    from distributed.versions import get_versions

    with concurrent.futures.ThreadPoolExecutor(1) as pool:  # this thread may have an event loop
        reports = pool.submit(asyncio.run, _version_reports(address)).result()
    ours = _versions(get_versions())
    for name, report in reports.items():
        if isinstance(report, dict) and (theirs := _versions(report)) != ours:
            raise KwalkError(
                f"the Dask {name} has {theirs}, but kwalk runs with {ours}; "
                "install the same versions on every machine"
            )


async def _version_reports(address: str) -> dict[str, Any]:
    from distributed import Security, rpc

    security = Security().get_connection_args("client")  # from Dask's settings, as a client's is
    if address.startswith(("tls:", "wss:")) and not security["ssl_context"]:
        raise ValueError("TLS needs a certificate, in Dask's settings under distributed.comm.tls")
    async with rpc(address, timeout=PATIENCE, connection_args=security) as scheduler:
        own = await scheduler.versions()
        workers = await scheduler.broadcast(msg={"op": "versions"}, on_error="ignore")
    return {"scheduler": own} | {f"worker {name}": report for name, report in workers.items()}


def _versions(report: dict[str, Any]) -> str:
    packages = report["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return f"Python {python}, dask {packages['dask']} and distributed {packages['distributed']}"


def _inspect(folder: Path) -> tuple[str, bool, bool]:
    """A worker's version, whether it sees `folder`, and whether its files there are the owner's."""
    try:
        with tempfile.NamedTemporaryFile(dir=folder) as file:
            return __version__, True, Path(file.name).stat().st_uid == folder.stat().st_uid
    except OSError as error:
        return __version__, isinstance(error, PermissionError), False


def _check_worker(worker: str, answer: object, folder: Path, option: str = "--temp-dir") -> None:
    if isinstance(answer, OSError):  # it has just died, and will get no task
        return
    if not isinstance(answer, tuple) or answer[0] != __version__ or len(answer) != 3:
        raise KwalkError(f"the Dask worker {worker} needs kwalk {__version__} installed")
    if not answer[1]:
        raise KwalkError(
            f"the Dask worker {worker} cannot see {folder.parent}, or cannot write there; "
            f"give {option} a folder that every worker shares"
        )
    if not answer[2]:
        raise KwalkError(
            f"the Dask worker {worker} runs as another user, so it cannot share kwalk's private "
            f"folder in {folder.parent}; start the workers as the user who runs kwalk"
        )
