"""What all the variants of a plain graph share, whatever their costs and whatever changes are laid over it."""

import numpy as np

from linegraph.builders.plain import PlainBuilder
from linegraph.model.graph import CUSTOM
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE
from linegraph.model.turn_costs import TurnCostCheck
from linegraph.networks.contents import Contents
from linegraph.networks.prepared import Ranking
from linegraph.search.hierarchy import slots_of
from linegraph.search.kernels.climbing import Ranks
from linegraph.search.plain import WholeGraph


class PossibleSwitches:
    """Every switch of a plain graph that some costs could allow, with the contraction orders that can serve them.

    These include the switches that only the network's own `turn_costs` or cost function forbid.
    """

    def __init__(self, contents: Contents, own_ranking: Ranking) -> None:
        """Work them out from a network's source. `own_ranking` is for the switches that the network itself has."""
        source = contents.source
        assert isinstance(source, PlainGraph)
        settings = contents.header.settings
        self.source = source
        self.check = TurnCostCheck(source)
        self.builder = PlainBuilder(source)
        self.whole = WholeGraph(self.builder.line_graph(settings, self.builder.priced({}, None)))
        """The line graph that has them all."""
        self.asked_once = 0
        """How many of the latest searches, in a row, were each the first of a variant."""
        self.expanded = 0
        """The arcs that variants have expanded for want of a hierarchy, which count towards ranking."""
        has_them_all = settings.switch_type != CUSTOM and FORBIDDEN not in source.turn_costs.values()
        self._own_ranking = own_ranking
        self._full_ranking = own_ranking if has_them_all else Ranking()
        self._slots: dict[Ranking, np.ndarray] = {}

    def rank(self) -> None:
        """Work out a contraction order that fits every variant, unless there is one."""
        self._full_ranking.work_out(lambda: self.whole)

    def order_for(self, is_allowed: np.ndarray) -> tuple[Ranks, np.ndarray] | None:
        """Ranks that exist already and fit the switches in the mask `is_allowed`, with the slots of those switches.

        Returns None if there are no such ranks.
        """
        for ranking in (self._own_ranking, self._full_ranking):
            ranks = ranking.ranks
            if ranks is None:
                continue
            if ranking not in self._slots:
                self._slots[ranking] = slots_of(self.whole.graph.switches, ranks)
            slots = self._slots[ranking][is_allowed]
            if NONE not in slots:
                return ranks, slots
        return None
