"""An agent's costs where a rule's facilities move to sites, and existing ones serve too."""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.lotteries.sites import nearest_free_sites
from mechanisms.what_if import Viewpoint


@dataclass(frozen=True)
class SitedView(Viewpoint):
    """The rule's first `given` facilities stand already, and stay where they are."""

    given: int

    @classmethod
    def of(cls, view: Viewpoint, given: int) -> "SitedView":
        return cls(view.space, view.reports, view.predictions, view.agent, view.home, given)

    def _capped(self, *staying: Floats) -> Floats:
        to_existing = super().cost(self.space.existing).min(initial=np.inf)
        return np.minimum(super().cost(*staying), to_existing) if staying else to_existing

    def cost(self, *facilities: Floats) -> Floats:
        if (sites := self.space.sites) is None:
            return self._capped(*facilities)
        moving = np.broadcast_arrays(*map(np.atleast_2d, facilities[self.given :]))
        taken = nearest_free_sites(self.space, np.stack(moving, axis=1))
        paid = super().cost(sites)[taken].min(axis=1)
        return np.minimum(paid, self._capped(*facilities[: self.given]))

    def cost_at(self, offsets: Floats) -> Floats:
        return self.cost(self.home + offsets)

    def pair_costs(self, firsts: Floats, seconds: Floats) -> Floats:
        space = self.space
        if space.sites is None:
            return np.minimum(self._capped(firsts)[:, None], self._capped(seconds))
        paid = self._capped(space.sites)
        # A second facility takes its nearest site, unless the first has taken that one.
        nearest, next_best = nearest_free_sites(space, np.stack([seconds, seconds], axis=1)).T
        if self.given:
            return np.minimum(self._capped(firsts)[:, None], paid[nearest])
        taken = nearest_free_sites(space, firsts[:, None])
        return np.minimum(paid[taken], np.where(taken == nearest, paid[next_best], paid[nearest]))
