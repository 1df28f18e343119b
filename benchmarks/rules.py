"""Proofs under rules that change the optimum.

Each rule is set from the optimum without rules, so that this optimum breaks it. The rule
"alternatives" times five of those instead.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

import hubmip
from hubmip.instances.loading import changed

_LIMIT = 90


def base_problem(source, name):
    network = hubmip.load(source)
    if network.fixed_costs is None:
        sent = network.flows.sum(axis=1)
        scale = 0.02 * (network.flows * network.distances).sum() * (network.chi or 1)
        network = changed(network, "", fixed_costs=scale * (sent / sent.mean()) ** 0.25)
    settings = {} if name.endswith("hlp") else {"p": 5}
    settings |= {"r": 2} if name == "uraphmp" else {}
    settings |= {"radius": float(np.quantile(network.distances, 0.7))} if name == "uraphmcp" else {}
    return hubmip.Problem.named(name, network, **settings)


def ruled_problems(problem, design):
    network, hubs, d = problem.network, np.array(design.hubs), problem.distances
    labels, hub_of = np.array(network.labels), np.array([used[0] for used in design.allocation])
    others = np.argsort(-d[:, hubs].min(axis=1))[: problem.n // 2 : 5]
    spacing = 1.4 * d[np.ix_(hubs, hubs)][~np.eye(len(hubs), dtype=bool)].min(initial=d.max() / 4)
    rules = {
        "budget": {"budget": 0.8 * network.fixed_costs[hubs].sum()},
        "spacing": {"min_spacing": spacing},
        "at-least": {"at_least": [(2, labels[others])]},
        "at-most": {"at_most": [(1, labels[hubs])]},
    }
    if problem.p is None:
        rules |= {"min-hubs": {"min_hubs": len(hubs) + 2}, "max-hubs": {"max_hubs": len(hubs) - 1}}
    is_single = (problem.objective, problem.allocation) == ("cost", "single")
    if is_single:
        loads = np.bincount(hub_of, problem.outflows)[hubs]
        rules["assign"] = {"assign": {labels[others[0]]: labels[others[1]]}}
        rules["load"] = {"min_load": (loads.min() + loads.mean()) / 2}
        rules["spacing+load"] = rules["spacing"] | rules["load"]
    yield from ((name, replace(problem, **settings)) for name, settings in rules.items())
    if is_single:
        first, second = (np.argsort(d[k])[1] for k in hubs[np.argsort(-loads)[:2]])
        yield "own", shared_hub(problem, int(first), int(second))


def shared_hub(problem, i, j):
    """Two towns share a hub, and no hub takes over 45% of the flow."""
    model, sent = hubmip.formulations.decisions(problem), problem.outflows
    z = model.allocation
    model.together = pyo.Constraint(model.sites, rule=lambda _, k: z[i, k] == z[j, k])
    model.share = pyo.Constraint(
        model.sites, rule=lambda m, k: sum(sent[a] * z[a, k] for a in m.nodes) <= 0.45 * sent.sum()
    )
    return problem.subject_to(model)


def timed(name, problem, **options):
    started, result = time.process_time(), hubmip.solve(problem, time_limit=_LIMIT, **options)
    seconds = f"{result.seconds:6.1f} s ({time.process_time() - started:.1f} s of CPU)"
    print(f"{name:13} {result.status:10} {result.objective} {result.gap} {seconds}", flush=True)
    return result


def main(source, name, wanted):
    problem = base_problem(source, name)
    for rule, ruled in ruled_problems(problem, timed("none", problem).design):
        if rule in wanted or not wanted:
            timed(rule, ruled)
    if "alternatives" in wanted:
        timed("none, again", problem)
        timed("5 alternatives", problem, alternatives=5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", help="such as real/turkey81.npz")
    parser.add_argument("problem", nargs="?", default="usaphmp")
    parser.add_argument("rules", nargs="*", default=[], help="the rules to time, or else all")
    args = parser.parse_args()
    main(args.network, args.problem, args.rules)
