"""The search of a list that is sure to hold a best report."""

import numpy as np

from agents.search.base import Question, Search
from agents.search.response import EQUALLY_GOOD, Response, response_at, tolerance_at
from mechanisms.spaces.euclidean import Euclidean


class ListSearch(Search):
    """Tries the `candidates` of the rule's shape, and takes the first of the best."""

    def respond(self, question: Question) -> Response | None:
        board, rule = self.board, self.board.mechanism
        shape, is_flat = rule.shape_in_force(), isinstance(board.space, Euclidean)
        # Any other list is complete only for the one curve that it was made for.
        if not (shape.truth_is_best or (is_flat and question.is_one_curve)):
            return None
        candidates = shape.candidates(question.views[0][0], board.scale)
        if candidates is None:
            return None
        tries = np.vstack([question.truth_and_current, candidates])
        costs = question.costs(tries)
        tolerance = float(tolerance_at(board.space, tries[:1], board.scale, costs[:1])[0])
        best = int((costs <= costs.min() + EQUALLY_GOOD * tolerance).argmax())
        return response_at(best, tries, costs, tolerance, rule.has_tested_prices)
