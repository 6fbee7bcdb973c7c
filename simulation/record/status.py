"""Whether play has settled, or come round again."""

from hashlib import blake2b

import numpy as np

from mechanisms.arrays import Floats


class History:
    """Profiles seen since the predictions last changed. Reports within `grain` count as the same."""

    def __init__(self, grain: float) -> None:
        self._grain = grain
        self._seen: dict[bytes, int] = {}
        self._last: tuple[Floats, Floats] | None = None

    def status(self, number: int, reports: Floats, predictions: Floats) -> tuple[str, int | None]:
        """Note a round. Return its status, and the period if it closes a cycle."""
        last, self._last = self._last, (reports, predictions)
        if last is not None and not np.array_equal(last[1], predictions):
            self._seen.clear()
        key = blake2b((np.round(reports / self._grain) + 0.0).tobytes(), digest_size=16).digest()
        period, self._seen[key] = number - self._seen.get(key, number), number
        if last is not None and np.array_equal(last[0], reports):
            return "converged", None
        return ("cycle", period) if period > 1 else ("running", None)
