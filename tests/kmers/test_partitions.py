"""The k-mer pass on disk and on a cluster gives what the pass in memory gives."""

import os
import random
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from generators import dna, reads, related
from oracles import CASES, kmer_set

import kwalk
from kwalk import memory
from kwalk.graph.route import Pieces
from kwalk.kmers.partitions import driver, tasks, workers
from kwalk.kmers.table import KmerTable
from kwalk.sequences.packed import pack_string
from kwalk.solvers.merging import greedy_route

ROOMY = "1T"


@pytest.fixture
def many_tasks(monkeypatch, small_chunks):
    """Plan for so little memory that a small input has many slabs and partitions."""
    small_chunks(1500)
    monkeypatch.setattr(driver, "_MOST_TASK_BYTES", 60_000)


@pytest.fixture(scope="module")
def sample():
    rng = random.Random(0)
    return reads(rng, dna(rng, 600), 80, 150, 0.005)


def paths(graph):
    return [
        graph.text.string(*ends) for ends in zip(graph.paths.starts, graph.paths.stops, strict=True)
    ]


@pytest.mark.parametrize("min_count", [1, 3, "auto"])
@pytest.mark.parametrize("k", [1, 2, 12, 13, 31, 32, 127])
def test_partitions_give_the_same_paths(k, min_count, canonical, sample, many_tasks, tmp_path):
    sequences = sample + related(random.Random(k), k, 5, 100)
    options = {"canonical": canonical, "min_count": min_count}
    whole = kwalk.KGraph(sequences, k, **options)
    parts = kwalk.KGraph(sequences, k, **options, max_memory=ROOMY, temp_dir=tmp_path)
    assert (paths(parts), parts.stats, parts.min_count) == (
        paths(whole),
        whole.stats,
        whole.min_count,
    )
    assert len(parts) == len(kmer_set(sequences, k, canonical, parts.min_count))
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("cut.fq", {}, "quality"),
        ("tooshort.fa", {}, "longest"),
        ("clean.fa", {"min_count": 5}, "5 times"),
    ],
)
def test_errors_are_the_same_and_leave_no_files(name, options, message, tmp_path):
    with pytest.raises(kwalk.InputError, match=message):
        kwalk.KGraph(CASES / "inputs" / name, 9, max_memory=ROOMY, temp_dir=tmp_path, **options)
    assert os.listdir(tmp_path) == []


def test_a_full_temporary_folder_is_named(monkeypatch, tmp_path):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tasks, "write_arrays", fail)
    with pytest.raises(kwalk.OutputError, match=r"temporary files in .*No space left"):
        kwalk.KGraph("ACGT", 3, max_memory=ROOMY, temp_dir=tmp_path)
    assert os.listdir(tmp_path) == []


def test_a_cap_too_small_is_refused_with_the_need():
    with pytest.raises(kwalk.KwalkError, match="cap of 100 MB is too small"):
        kwalk.KGraph("ACGT", 3, max_memory="100M")
    with memory.capped(memory.resident() + 10**8), pytest.raises(kwalk.KwalkError, match="table"):
        KmerTable(31, False, expected=10**8)


def test_sizes():
    assert [memory.parse_size(s) for s in (5, "2G", "1.5 mb", "1GiB")] == [5, 2e9, 1.5e6, 2**30]
    with pytest.raises(kwalk.OptionError, match="not a size"):
        memory.parse_size("lots")


@pytest.mark.parametrize("anchored", [False, True])
def test_positions_past_32_bits(anchored):
    """The store starts just short of 2**32. Its untouched zeros take no memory."""
    genome = dna(random.Random(0), 9000)
    table = KmerTable(31, True, expected=9000, anchored=anchored)
    table._store.size = table._settled = table._squeezed = 2**32 - 4032
    table._store.make_room(20_000)
    table._ranks = np.zeros(len(table._store.room.mask), np.int64)
    text = pack_string(genome, 31)
    table.add(text)
    assert np.array_equal(table.find(text, 0, 8970), 2 * np.arange(8970))
    starts = 2**32 - 4032 + np.array([6000, 0, 3000])
    pieces = Pieces(
        table.stored.letters, 0, 31, False, starts, np.minimum(starts + 3020, 2**32 + 4968)
    )
    spelled = greedy_route(pieces).spell()
    assert spelled.string(0, spelled.length) == genome


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path_factory.mktemp("dask"),
        silence_logs=50,
    ) as running:
        yield running.scheduler_address


def mark_or_die(job, partition):
    """The first worker to take this partition is killed with its files half done."""
    witness = job.folder.parent / "killed"
    if partition == 1 and not witness.exists():
        witness.touch()
        job.file("firsts", partition).with_suffix(".half").write_bytes(b"half")
        os.kill(os.getpid(), signal.SIGKILL)
    return tasks.mark_firsts(job, partition)


@pytest.mark.parametrize("kill", [False, True])
def test_a_cluster_gives_the_same_paths(kill, cluster, sample, many_tasks, monkeypatch, tmp_path):
    if kill:
        monkeypatch.setattr(driver, "mark_firsts", mark_or_die)
    whole = kwalk.KGraph(sample, 21, canonical=True, min_count=2)
    parts = kwalk.KGraph(
        sample, 21, canonical=True, min_count=2, scheduler=cluster, temp_dir=tmp_path
    )
    assert paths(parts) == paths(whole)
    assert os.listdir(tmp_path) == ["killed"] * kill


def test_workers_that_cannot_see_the_folder(cluster, tmp_path):
    with (
        pytest.raises(kwalk.KwalkError, match="cannot see"),
        workers.dask_workers(cluster, tmp_path / "absent"),
    ):
        pass


@pytest.mark.skipif(not shutil.which("openssl"), reason="nothing to make a certificate with")
def test_a_scheduler_behind_tls(tmp_path):
    import dask
    import distributed

    key, certificate = str(tmp_path / "key.pem"), str(tmp_path / "certificate.pem")
    making = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -keyout"
    subprocess.run([*making.split(), key, "-out", certificate], check=True, capture_output=True)
    settings = {"distributed.comm.tls.ca-file": certificate}
    for role in ("scheduler", "worker", "client"):
        settings[f"distributed.comm.tls.{role}"] = {"key": key, "cert": certificate}
    with dask.config.set(settings):
        security = distributed.Security()
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tls",
        host="127.0.0.1",
        security=security,
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
        silence_logs=50,
    ) as running:
        options = {"scheduler": running.scheduler_address, "temp_dir": tmp_path}
        with pytest.raises(kwalk.KwalkError, match=r"distributed\.comm\.tls"):
            kwalk.KGraph("GATTACA", 3, **options)
        with dask.config.set(settings):
            assert len(kwalk.KGraph("GATTACA", 3, **options)) == 5


def test_a_scheduler_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(kwalk.OptionError, match=r"\[cluster\]"):
        kwalk.KGraph("ACGT", 3, scheduler="tcp://127.0.0.1:1")


def test_a_cluster_of_another_version_is_refused(cluster, tmp_path, monkeypatch):
    import distributed.versions

    ours = distributed.versions.get_versions()
    ours["packages"]["distributed"] = "2020.12.0"
    monkeypatch.setattr(distributed.versions, "get_versions", lambda: ours)
    monkeypatch.delattr(distributed, "Client")  # which can hang on another version
    with pytest.raises(kwalk.KwalkError, match=r"scheduler has .* but kwalk .* 2020\.12\.0"):
        kwalk.KGraph("ACGT", 3, scheduler=cluster, temp_dir=tmp_path)


def test_a_worker_of_another_user_is_refused(tmp_path, monkeypatch):
    def denied(**_):
        raise PermissionError

    workers._check_worker("w", workers._inspect(tmp_path), tmp_path)
    monkeypatch.setattr(workers.tempfile, "NamedTemporaryFile", denied)
    with pytest.raises(kwalk.KwalkError, match="another user"):
        workers._check_worker("w", workers._inspect(tmp_path), tmp_path)
