"""Spot equal genomes without measuring the distance between every pair."""

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population


class GenomeDuplicates(DuplicateElimination):
    """Pass it as `eliminate_duplicates`. pymoo's default takes half of a generation's time."""

    def _do(
        self, pop: Population, other: Population | None, is_duplicate: np.ndarray
    ) -> np.ndarray:
        seen = set() if other is None else {individual.X.tobytes() for individual in other}
        for index, individual in enumerate(pop):
            genes = individual.X.tobytes()
            is_duplicate[index] = genes in seen
            seen.add(genes)
        return is_duplicate
