"""Rules that cluster the reports: the k-median, k-means and the best second facility."""

from mechanisms.arrays import Floats
from mechanisms.pricing.clusters.euclidean import GeometricMedian, SearchedClusters
from mechanisms.pricing.clusters.line import LineBesideExisting, LineClusters, LineSecondFacility
from mechanisms.pricing.clusters.network import NetworkMedians, TreeMedian
from mechanisms.pricing.mean import Average
from mechanisms.pricing.order_statistics import MEDIAN
from mechanisms.pricing.shape import Shape
from mechanisms.spaces.base import Space
from mechanisms.spaces.network import Network


def median(space: Space) -> Shape:
    """The middle report of a tree or of each axis, whatever facilities stand already."""
    return TreeMedian(space) if isinstance(space, Network) else MEDIAN


def k_median(space: Space, k: int) -> Shape:
    if len(existing := space.existing):
        if "line" not in space.kinds:
            return SearchedClusters(k, squared=False, first=existing)
        return (
            LineSecondFacility(existing[0])
            if len(existing) == k == 1
            else LineBesideExisting(k, existing)
        )
    if isinstance(space, Network):
        return TreeMedian(space) if space.tree and k == 1 else NetworkMedians(space, k)
    if "line" in space.kinds:
        return MEDIAN if k == 1 else LineClusters(k, squared=False)
    return GeometricMedian() if k == 1 else SearchedClusters(k, squared=False)


def k_means(space: Space, k: int) -> Shape:
    if k == 1:
        return Average()
    return LineClusters(k, squared=True) if "line" in space.kinds else SearchedClusters(k, True)


def second_facility(space: Space, first: Floats) -> Shape:
    if "line" in space.kinds:
        return LineSecondFacility(first)
    return SearchedClusters(1, squared=False, first=first)
