"""Random numbers that can be read from any position, so that no draw depends on those before it."""

import hashlib

import numpy as np

from htncomp.model.series import Floats

_WORDS_PER_COUNT = 4


def uniforms(seed: int, stream: str, first: int, count: int) -> Floats:
    """Numbers `first` onward of the named stream, strictly between 0 and 1.

    Each uncertain input has a stream of its own, so adding an input leaves the others' draws as they were.
    """
    key = int.from_bytes(hashlib.sha256(f"{seed} {stream}".encode()).digest()[:16], "little")
    counter, skipped = divmod(first, _WORDS_PER_COUNT)
    words = np.asarray(np.random.Philox(counter=counter, key=key).random_raw(skipped + count))[skipped:]
    return ((words >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52
