"""Writes the samples: synthetic vectors that look like text embeddings, and a table of houses. They describe nothing real."""
from pathlib import Path

import numpy as np

ROWS, WIDTH, TOPICS = 200, 1024, 8

random = np.random.default_rng(0)
spread = 1 / np.sqrt(1 + np.arange(WIDTH) / 32)
centres = random.standard_normal((TOPICS, WIDTH)) * spread
rows = centres[np.arange(ROWS) % TOPICS] + 0.7 * random.standard_normal((ROWS, WIDTH)) * spread
rows /= np.linalg.norm(rows, axis=1, keepdims=True)
np.save(Path(__file__).with_name("topics.npy"), rows.astype(np.float16))

HOUSES, DISTRICTS = 200, {"centre": 40_000, "harbour": 15_000, "north": 0}

area = np.round(random.lognormal(4.5, 0.35, HOUSES))
rooms = np.maximum(1, np.round(area / 25 + random.normal(0, 0.7, HOUSES)))
age = random.integers(0, 90, HOUSES)
district = random.choice(list(DISTRICTS), HOUSES)
price = np.round(30_000 + 2_000 * area - 400 * age + [DISTRICTS[name] for name in district] + random.normal(0, 20_000, HOUSES), -2)
lines = [f"{where},{size:.0f},{count:.0f},{years},{cost:.0f}\n" for where, size, count, years, cost in zip(district, area, rooms, age, price)]
Path(__file__).with_name("houses.csv").write_text("district,area,rooms,age,price\n" + "".join(lines))
