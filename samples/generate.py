"""Writes topics.npy: synthetic vectors that look like text embeddings. They describe nothing real."""
from pathlib import Path

import numpy as np

ROWS, WIDTH, TOPICS = 200, 1024, 8

random = np.random.default_rng(0)
spread = 1 / np.sqrt(1 + np.arange(WIDTH) / 32)
centres = random.standard_normal((TOPICS, WIDTH)) * spread
rows = centres[np.arange(ROWS) % TOPICS] + 0.7 * random.standard_normal((ROWS, WIDTH)) * spread
rows /= np.linalg.norm(rows, axis=1, keepdims=True)
np.save(Path(__file__).with_name("topics.npy"), rows.astype(np.float16))
