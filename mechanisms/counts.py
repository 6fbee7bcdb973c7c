"""Shares of a head count. In floating point 0.29 × 100 is 28.999…, which must count as 29."""

import math


def _snapped(share: float, n: int) -> float:
    product = share * n
    return round(product) if math.isclose(product, round(product), rel_tol=1e-14) else product


def floor_share(share: float, n: int) -> int:
    """⌊share · n⌋"""
    return math.floor(_snapped(share, n))


def ceil_share(share: float, n: int) -> int:
    """⌈share · n⌉"""
    return math.ceil(_snapped(share, n))
