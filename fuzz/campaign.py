"""Runs a fuzzer from its samples, for as long as the command line asks."""

import argparse
import random
import re
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import atheris

Mutator = Callable[[bytes, int, int], bytes]


def fuzz(what: str, target: Callable[[bytes], None], samples: Iterable[bytes], mutate: Mutator) -> None:
    parser = argparse.ArgumentParser(description=f"Fuzz {what}.")
    parser.add_argument("--seconds", type=int, default=60)
    seconds = parser.parse_args().seconds
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as corpus:
        for number, sample in enumerate(samples):
            Path(corpus, str(number)).write_bytes(sample)
        flags = [f"-max_total_time={seconds}", "-timeout=20", "-max_len=8000"]
        atheris.Setup([sys.argv[0], corpus, *flags], target, custom_mutator=mutate)
        atheris.Fuzz()


def by_words(separators: re.Pattern[bytes], words: Sequence[bytes]) -> Mutator:
    """Half the time, changes whole words or lines, which reaches further than changed bytes do."""

    def mutate(data: bytes, max_size: int, seed: int) -> bytes:
        chance = random.Random(seed)
        if chance.random() < 0.5:
            return atheris.Mutate(data, max_size)
        by_lines = chance.random() < 0.4
        parts = (data.splitlines(keepends=True) if by_lines else separators.split(data)) or [b""]
        at = chance.randrange(len(parts))
        new = chance.choice(parts if by_lines else words)
        parts[at : at + chance.randrange(2)] = [new] * chance.randrange(3 if by_lines else 2)
        return b"".join(parts)[:max_size]

    return mutate
