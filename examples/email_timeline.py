"""Follow the groups of a research department through two years of email.

Usage: python examples/email_timeline.py FILE [--plot FILE] [--gexf FILE]

FILE is email-Eu-core-temporal-Dept1.txt, from the data of Paranjape, Benson and Leskovec, published
by SNAP.
"""

import argparse
from pathlib import Path

import networkx as nx
import numpy as np

import nx_exposure as nxe

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", type=Path)
parser.add_argument("--plot", type=Path, help="where to draw the alluvial diagram")
parser.add_argument("--gexf", type=Path, help="where to write the file for Gephi")
arguments = parser.parse_args()

# A row is a sender, a receiver, and the seconds since the log began.
rows = np.loadtxt(arguments.file, dtype=int).tolist()
log = nx.MultiDiGraph((a, b, {"day": seconds / 86_400}) for a, b, seconds in rows)

line = nxe.timeline(log, "day")
print(line.summary())
if arguments.plot:
    ax = nxe.plot.timeline(line)
    ax.set_xlabel("Day")
    ax.figure.savefig(arguments.plot, dpi=90)
if arguments.gexf:
    line.write_gexf(arguments.gexf)
