"""Whole runs of the tool: two ranks against one, and a random projection against PCA."""
import os
import shutil
import subprocess

import numpy as np

from harness import TOOL, Peer, Skipped, case, fashion_images, race
from neighbours import recall, true_neighbours
from projection import worst


def process(folder, *command):
    return Peer(lambda: subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env={**os.environ, "UCX_TLS": "self,posix"}))


def two_ranks(folder, *command):
    """Each rank has one core, and half of 400,000×500 float64 in a cached file."""
    if not shutil.which("mpiexec.mpich"):
        raise Skipped("Debian's mpich is not installed")
    (folder / "shards").mkdir()
    for shard in range(2):
        np.save(folder / f"shards/{shard}.npy", np.random.default_rng(shard).standard_normal((200_000, 500)) / np.arange(1, 501))
    np.save(folder / "b.npy", np.random.default_rng(2).standard_normal(400_000))
    os.sync()
    one, two = (process(folder, "mpiexec.mpich", "-launcher", "fork", "-iface", "lo", "-bind-to", "core", "-n", ranks, TOOL, *command, "--mpi", "--threads", "1") for ranks in "12")
    return race(two, {"ours on one rank": one}, rounds=3)


case("mpi-project")(lambda folder: two_ranks(folder, "project", "shards", "--to", "64", "-o", "out.npy"))
case("mpi-lstsq")(lambda folder: two_ranks(folder, "lstsq", "shards", "b.npy", "-o", "x.npy"))
case("mpi-svd")(lambda folder: two_ranks(folder, "svd", "shards", "--rank", "20", "-o", "svd"))


@case("project-or-pca")
def project_or_pca(folder):
    """Both are fitted on Fashion-MNIST's training images at 64 dimensions, and judged on the first 1,000 test images."""
    rows, queries = fashion_images("train"), fashion_images("t10k")[:1000]
    np.save(folder / "rows.npy", rows)
    np.save(folder / "queries.npy", queries)
    result = race(process(folder, TOOL, "project", "rows.npy", "--to", "64", "-o", "short.npy"), {"our PCA": process(folder, TOOL, "svd", "rows.npy", "--rank", "64", "--center", "-o", "pca")}, rounds=3)
    truth = true_neighbours(rows, queries)
    for side, command, saved, short in [("ours", "project", "short.npy.map.json", "short.npy"), ("peer", "svd", "pca", "pca/scores.npy")]:
        process(folder, TOOL, command, "queries.npy", "--using", saved, "-o", "later.npy")()
        later = np.load(folder / "later.npy")
        result.update({f"{side}_recall": recall(true_neighbours(np.load(folder / short), later), truth), f"{side}_worst": worst(queries, later)})
    return result
