"""Set the causes that `explain` names against what removing each of them gains in `what_if`."""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path

import qcsp

WEEK = Path(__file__).parents[1] / "tests" / "samples" / "stowage" / "week.xlsx"


def without_each_cause(week: qcsp.Instance) -> dict[str, qcsp.Instance | str]:
    """Return a case for each cause, in which that cause is gone or eased."""
    quay = week.quay
    return {
        "gang": replace(week, quay=replace(quay, gangs=None)),
        "cap": replace(week, vessels=[replace(v, max_cranes=None) for v in week.vessels]),
        "off": replace(week, cranes=[replace(crane, off=()) for crane in week.cranes]),
        "travel": replace(week, quay=replace(quay, travel_time=0)),
        "neighbour": replace(week, quay=replace(quay, safety_margin=0)),
        "crane": "more-cranes 2",
        "berth": "; ".join(f"berth {vessel.name}=free" for vessel in week.vessels),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=1_200_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int)
    week = qcsp.read(WEEK)
    cases = without_each_cause(week)
    result = qcsp.what_if(week, cases, weights="on-time", **vars(parser.parse_args()))
    explanation = qcsp.explain(week, result.outcomes["base"].plan)
    explained = sum((Counter(chain.causes) for chain in explanation.vessels.values()), Counter())
    print(f"The main cause is {explanation.main_cause}.")
    for row in result.to_frame().query("name == 'weighted'").sort_values("change").itertuples():
        hours = explained[row.case] * week.time_unit / 3600
        noise = ", within the noise" * row.within_noise
        print(
            f"{row.case:10} explains {hours:5.1f} h; removed, {row.change / row.base:+.1%}{noise}"
        )
