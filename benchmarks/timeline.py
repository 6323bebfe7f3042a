"""Follow planted logs, beside leidenalg's coupled windows; and time logs of growing size.

Usage: python benchmarks/timeline.py [--seeds N] [--speed]

It needs leidenalg, which gets the coupling that suits each kind of log best.
"""

import argparse
import time

import igraph as ig
import numpy as np
import pandas as pd

import nx_exposure as nxe

NODES, WEEKS = 240, 9


def draw_log(weeks, rng, degree=4.0, presence=1.0, ties=0.0):
    """A table of records, in which 3 in 4 stay within the group that ``weeks`` gives the node.

    ``presence`` scales each node's records in each week. The share ``ties`` of the first week's
    records comes back every week.
    """
    rows, presence = [], np.broadcast_to(presence, np.shape(weeks))
    for week, group in enumerate(weeks):
        order = np.argsort(group, kind="stable")
        running = np.r_[0, presence[week, order].cumsum()]
        count = rng.poisson(degree * running[-1] / 2)
        source = order[np.searchsorted(running, rng.uniform(0, running[-1], count)) - 1]
        first, end = (
            running[np.searchsorted(group[order], group[source], s)] for s in ("left", "right")
        )
        stays = rng.random(count) < 0.75
        target = order[
            np.searchsorted(running, rng.uniform(first * stays, np.where(stays, end, running[-1])))
            - 1
        ]
        pairs = np.c_[source, target]
        if rows:
            kept = min(int(ties * len(rows[0])), count)
            pairs[:kept] = rows[0][:kept, :2]
        rows.append(np.c_[pairs, np.full(count, week)])
    return pd.DataFrame(np.vstack(rows), columns=["source", "target", "week"])


def stories(rng):
    """By name: each week's groups, the events, and the other arguments of `draw_log`."""
    node, week = np.arange(NODES), np.arange(WEEKS)[:, None]
    still = np.tile(node * 4 // NODES, (WEEKS, 1))
    changing = np.where((week >= 3) & (node < NODES // 8), 4, still)
    changing[(week >= 6) & (still == 3)] = 2
    events = [(3, "split"), (6, "merge")]
    drifting = still.copy()
    for t in range(1, WEEKS):
        drifting[t:, rng.random(NODES) < 0.05] = rng.integers(4)
    there = ~((still == 0) & (week < 3) | (still == 3) & (week >= 6))
    away = ((still == 0) | (node % 10 == 0)) & (week >= 3) & (week < 6)
    many = np.tile(np.arange(4 * NODES) // 60, (WEEKS, 1))
    for t, group in enumerate(range(0, 12, 2), 2):
        many[t:, group * 60 : group * 60 + (30 if t % 2 else 60)] = 16 + t if t % 2 else group + 1
    return {
        "A split and a merge": (changing, events, {}),
        "The same, 2.5 records a week": (changing, events, {"degree": 2.5}),
        "The same, unequal nodes": (changing, events, {"presence": rng.gamma(2, 0.5, NODES)}),
        "Six events among 16 groups": (
            many,
            [(t, "split" if t % 2 else "merge") for t in range(2, 8)],
            {},
        ),
        "A birth and a death": (still, [(3, "birth"), (6, "death")], {"presence": there}),
        "All regroup": (np.where(week < 4, still, node % 4), [(4, "birth"), (4, "death")] * 4, {}),
        "5% drift a week": (drifting, [], {}),
        "No change": (still, [], {}),
        "No change, some away": (still, [], {"presence": ~away}),
        "No change, lasting ties": (still, [], {"ties": 0.3}),
    }


def agreement(weeks, labels, there):
    """The mean over windows of the normalised mutual information."""
    rows = zip(weeks, labels, there, strict=True)
    return np.mean(
        [ig.compare_communities(a[at].tolist(), b[at].tolist(), "nmi") for a, b, at in rows]
    )


def coupled(log, nodes, coupling):
    import leidenalg

    slices = []
    for _, rows in log.groupby("week"):
        graph = ig.Graph(nodes, rows[["source", "target"]].to_numpy().tolist()).simplify()
        graph.vs["id"] = range(nodes)
        slices.append(graph)
    kind = leidenalg.ModularityVertexPartition
    return np.array(leidenalg.find_partition_temporal(slices, kind, coupling, seed=0)[0])


def accuracy(seeds, couplings=(0.5, 1, 2)):
    found = {}
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        for name, (weeks, events, options) in stories(rng).items():
            log = draw_log(weeks, rng, **options)
            line, labels = nxe.timeline(log, "week", WEEKS), np.full(weeks.shape, -1)
            labels[:, line.nodes] = line.labels
            right = sorted((event.window, event.kind) for event in line.events) == sorted(events)
            answers = labels, *(coupled(log, weeks.shape[1], it) for it in couplings)
            found.setdefault(name, []).append(
                [right, *(agreement(weeks, it, labels >= 0) for it in answers)]
            )
    print("| Log | Events all right | NMI | leidenalg's NMI |\n|---|---|---|---|")
    for name, rows in found.items():
        right, ours, *theirs = np.mean(rows, axis=0)
        print(f"| {name} | {right:.0%} | {ours:.2f} | {max(theirs, default=np.nan):.2f} |")


def speed():
    print("| Nodes | Windows | Records | CPU seconds | Times one fit |\n|---|---|---|---|---|")
    for nodes, windows in ((1_000, 10), (10_000, 10), (1_000, 100)):
        weeks = np.tile(np.arange(nodes) // 100, (windows, 1))
        weeks[windows // 2 :, : nodes // 5] //= 2
        log, clock = draw_log(weeks, np.random.default_rng(0)), [time.process_time()]
        nxe.fit(log, exposure_times="week")
        clock.append(time.process_time())
        nxe.timeline(log, "week", windows)
        fit, line = np.diff([*clock, time.process_time()])
        print(f"| {nodes:,} | {windows} | {len(log):,} | {line:.1f} | {line / fit:.0f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--speed", action="store_true")
    arguments = parser.parse_args()
    speed() if arguments.speed else accuracy(arguments.seeds)
