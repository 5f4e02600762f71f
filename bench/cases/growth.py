"""Ten times the rows. The peer is our own run at the usual size, so a ratio of 0.1 means that time grows in proportion."""
import json

import numpy as np

from harness import Ours, case, fashion_images, race


def save_repeated(path, rows, times):
    saved = np.lib.format.open_memmap(path, "w+", rows.dtype, (times * len(rows), rows.shape[1]))
    for i in range(times):
        saved[i * len(rows):(i + 1) * len(rows)] = rows
    saved.flush()


def growth(name, folder, files, job=None):
    """Memory is the worker's peak, less the inputs that it holds."""
    for times in (1, 10):
        (folder / str(times)).mkdir()
        for file, rows in files.items():
            save_repeated(folder / str(times) / file, rows, times)
        (folder / str(times) / "job.json").write_text(json.dumps({"a": "a.npy", **(job or {})}))
    with Ours(name, folder / "1") as usual, Ours(name, folder / "10") as large:
        result = race(large, {"ours on a tenth of the rows": usual}, rounds=3)
        inputs = sum(rows.nbytes for rows in files.values()) / 1e6
        return {**result, "ours_extra_mb": large.peak_mb() - 10 * inputs, "peer_extra_mb": usual.peak_mb() - inputs}


@case("project-growth")
def project(folder):
    return growth("project-embed", folder, {"in.npy": np.random.default_rng(0).standard_normal((100_000, 1536), np.float32)})


@case("lstsq-growth")
def lstsq(folder):
    random = np.random.default_rng(0)
    return growth("job", folder, {"a.npy": random.standard_normal((200_000, 500)), "b.npy": random.standard_normal((200_000, 1))}, {"command": "lstsq"})


@case("svd-growth")
def svd(folder):
    return growth("job", folder, {"a.npy": fashion_images("train")}, {"command": "svd", "single": True, "size": 50})
