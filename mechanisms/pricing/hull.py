"""The rule that projects a point on the convex hull of the reports."""

from dataclasses import dataclass

from mechanisms.pricing.shape import Advice, Shape
from mechanisms.solvers.hull import hull_corners, project_on_hulls
from mechanisms.what_if import CostCurve, Viewpoint


@dataclass(frozen=True)
class HullProjection(Shape):
    """The place within the hull that is nearest to `point`."""

    point: Advice

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        if view.n == 1:
            return view.cost
        point, corners = self.point(view.predictions), hull_corners(view.others)
        return lambda tries: view.cost(project_on_hulls(point, corners, tries))
