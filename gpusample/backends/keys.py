"""Philox keys: one for each seed and purpose."""

import hashlib
import json


def derive_key(seed: int, *purpose: str | int) -> int:
    """A 64-bit key, which may serve in turn as the seed of further keys.

    Purposes are names and not positions, so adding a trait to a study changes no other draw.
    """
    words = [part if isinstance(part, str) else int(part) for part in (seed, *purpose)]
    digest = hashlib.blake2b(json.dumps(words).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")
