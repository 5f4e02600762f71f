"""A job is one command on one input. It is timed through the library and through the tool, beside its peers."""
import json
import subprocess
import time
from statistics import median

import numpy as np
import scipy.sparse

from harness import TOOL, Ours, race

# The tool's flag for a job's size, where it is not --rank.
SIZE_FLAGS = {"project": "--to", "features": "--to", "sketch": "--rows", "quantize": "--bytes", "hash": "--bits", "cluster": "--clusters", "pairs": "--top", "search": "-k"}
OUTPUTS = {"svd": "out", "pca": "out", "quantize": "out.rsq", "pairs": "out.csv"}


class Job:
    times_tool = True

    def __init__(self, folder, command, a, b=None, **options):
        """A may be the name of a file that is already in the folder."""
        self.folder, self.command, self.options = folder, command, options
        self.inputs = [a if isinstance(a, str) else save(folder, "a", a)] + ([] if b is None else [save(folder, "b", b.reshape(len(b), -1))])
        single = not isinstance(a, str) and a.dtype == np.float32
        (folder / "job.json").write_text(json.dumps({"command": command, "a": self.inputs[0], "single": bool(single), **options}))

    def race(self, peers, rounds=5):
        """The worker leaves its last result in the folder."""
        with Ours("job", self.folder) as ours:
            # Later runs would add their garbage to the peak.
            ours()
            result = {"peak_mb": ours.peak_mb(), **race(ours, peers, rounds), **ours.report()}
        return {**result, **self.through_tool(result["peer_ms"])} if self.times_tool else result

    def through_tool(self, peer_ms):
        """File to file. The peer is charged for loading its input, in a process that has already started."""
        runs = [[self.run_tool(command) for command in self.commands()] for _ in range(3)]
        tool_ms = median(sum(ms for ms, _ in run) for run in runs)
        start = time.perf_counter()
        for name in self.inputs:
            load(self.folder / name)
        load_ms = 1000 * (time.perf_counter() - start)
        return {"tool_ms": tool_ms, "tool_ratio": (peer_ms + load_ms) / tool_ms, "tool_peak_mb": max(mb for _, mb in runs[-1])}

    def commands(self):
        flags = []
        for name, value in self.options.items():
            flag = SIZE_FLAGS.get(self.command, "--rank") if name == "size" else f"--{name}"
            flags += [] if not value else [flag] if value is True else [flag, str(value)]
        output = ["-o", OUTPUTS.get(self.command, "out.npy")]
        if self.command == "search":
            return [["index", self.inputs[0], "-o", "out.index"], ["search", "out.index", self.inputs[1], *flags, *output]]
        # These make the tool do just what the library's call does.
        same = {"lstsq": ["--no-statistics"], "project": ["--no-check"], "sketch": ["--map", "countsketch"], "features": ["--kernel", "rbf"], "check": ["--all-pairs"]}
        return [[self.command, *self.inputs, *flags, *same.get(self.command, []), *([] if self.command == "check" else output)]]

    def run_tool(self, arguments):
        """Its milliseconds and peak megabytes."""
        start = time.perf_counter()
        timed = subprocess.run(["/usr/bin/time", "-f", "%M", TOOL, *arguments, "--quiet"], cwd=self.folder, capture_output=True, text=True)
        if timed.returncode:
            raise RuntimeError(f"randsketch {' '.join(arguments)} failed: {timed.stderr}")
        return 1000 * (time.perf_counter() - start), int(timed.stderr.split()[-1]) * 1024 / 1e6


def save(folder, name, rows):
    if scipy.sparse.issparse(rows):
        scipy.sparse.save_npz(folder / f"{name}.npz", rows, compressed=False)
        return f"{name}.npz"
    np.save(folder / f"{name}.npy", rows)
    return f"{name}.npy"


def load(path):
    """A text file is the peer's own work to read."""
    return scipy.sparse.load_npz(path) if path.suffix == ".npz" else np.load(path) if path.suffix == ".npy" else None
