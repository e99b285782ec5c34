"""A GA over permutations of the tasks: another encoding, with pymoo's own operators."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

import qcsp
from qcsp.core import evolve
from qcsp.problems import Encoding


class Permutation(Encoding):
    """The tasks go out whole, in the genome's order, each to the crane that is handiest."""

    def __init__(self, problem):
        self.instance = instance = problem.instance
        self.allowed = [instance.cranes_for(vessel, task) for vessel, task in instance.tasks]
        # pymoo's operators need two genes, so one more than there are tasks stands for nothing.
        super().__init__(problem, n_var=len(instance.tasks) + 1, vtype=int)

    def jobs(self, x):
        bay = [crane.bay for crane in self.instance.cranes]
        busy = [crane.ready for crane in self.instance.cranes]
        for index in x[x < len(self.allowed)]:
            vessel, task = self.instance.tasks[index]
            goal = vessel.bay_of(task)
            k = min(self.allowed[index], key=lambda k: busy[k] + 10 * abs(bay[k] - goal))
            bay[k], busy[k] = goal, busy[k] + task.work
            yield k, index, task.move_count  # The decoder holds back one that is not yet due.


@qcsp.register("algorithm", "permutation-ga")
def permutation_ga(run, population: int = 50):
    """A GA with order crossover and inversion."""
    operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
    evolve(run, GA(population, PermutationRandomSampling(), **operators), Permutation(run.problem))


if __name__ == "__main__":
    print(qcsp.solve(qcsp.example("forty-bays"), algorithm="permutation-ga", generations=20))
