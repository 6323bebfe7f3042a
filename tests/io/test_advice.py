"""Each argument that a reader's message advises settles what the message is about."""

import argparse
import ast
import io
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nx_exposure as nxe
from nx_exposure.cli import inputs
from nx_exposure.cli.messages import tell
from nx_exposure.graphs.edges import read_edges

FILES = Path(__file__).with_name("files")
ADVICE = re.compile(r"\b(\w+)=('[^']*'|True|False|None|\d+)")
RING = [(f"p{i}", f"p{(i + step) % 8}") for i in range(8) for step in (1, 2)]
APART = [(f"a{i}", f"b{j}") for i in range(6) for j in range(6) if (i + j) % 3]


def rows(header, edges, *more):
    return header + "".join(",".join(map(str, (*edge, *more))) + "\n" for edge in edges)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


# The words that pick out a message, and a file that gets it.
DOUBTS = {
    "has weight 'NA'": ",x,y,z\na,1,NA,2\nb,0,1,1\n",
    "has weight 'x'": ",x,y,z\na,x,,1\nb,0,1,1\n",
    "has weight '?-1": "from,to,weight\na,b,-1\n",
    "is on one side": ",1,2,3\n1,0,1,1\n2,1,0,0\n5,1,0,0\n6,0,0,1\n",
    "matrix without names": "x,y,z,u,w\n0,0,1,0,0\n0,1,0,0,0\n",
    "time or a weight": "1,2,1385982020\n2,3,1385982040\n",
    "has 3 cells": "a,b\nb,c,d\nc,d\n",
    "TGF": (FILES / "tgf.tgf").read_text(),
    "may be directed": "from,to\na,b\nb,a\nb,c\n",
    "one half": ",a,b,c,d\na,0,1,0,0\nb,0,0,1,0\nc,0,0,0,1\nd,0,0,0,0\n",
    "each row is a node": (FILES / "adj_padded.csv").read_text(),
    "count of the nodes": (FILES / "count_line.txt").read_text(),
    "header of pandas": (FILES / "pd_default.csv").read_text(),
    "as a header, since": rows("giver,taker\n", RING),
    "hold numbers": rows("from,to,calls\n", RING, 3),
    "yes and no": "from,to,met\na,b,yes\nb,c,no\n",
    "are read as one node": "school_id,town_id\n1,1\n2,1\n",
    "are two nodes": "userId,movieId\n1,1\n2,1\n",
    "read as a two-mode network. If": rows("senator,lobby\n", APART),
    "no node is both": rows("from,to\n", APART),
    "are split": (FILES / "mail_recipients.csv").read_text(),
    "joins several": "from,to\na,b;c\nd,e;f\n",
    "links to each": rows("From,To,Cc\n", RING, "p0"),
    "every pair": (FILES / "all_pairs_tie.csv").read_text(),
    "relations \\['1'": (FILES / "node_layer_node_layer.edges").read_text(),
    "relations \\['likes'": (FILES / "pajek_multirel.net").read_text(),
    "change over time": (FILES / "dynamic_weight.gexf").read_text(),
    "the sheet 'a' is read": workbook(a=[("from", "to"), *RING], b=[("from", "to"), *RING]),
}
NOT_FRAMES = (
    "has 3 cells",
    "TGF",
    "time or a",
    "count of",
    "header",
    "relations",
    "change",
    "sheet",
)


def said(read):
    """What reading says, and whether it ends well."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            read()
        except ValueError as error:
            return [str(error)], False
    return [str(warning.message) for warning in caught], True


def follow(read, words, least=1):
    """Find the message, and pass each argument that it advises."""
    (message,) = (text for text in said(read)[0] if re.search(words, text))
    advised = ADVICE.findall(message)
    assert len(advised) >= least
    for argument, value in advised:
        messages, ended = said(lambda: read(**{argument: ast.literal_eval(value)}))  # noqa: B023
        assert ended, (argument, messages)
        assert message not in messages or argument == "sheet"
    return message


@pytest.mark.parametrize("words", DOUBTS)
def test_advice_about_a_file_works_in_python_and_in_the_command(tmp_path, capsys, words):
    path, content = tmp_path / "graph", DOUBTS[words]
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    message = follow(lambda **options: nxe.read_graph(path, **options), words)
    tell("warning", message)
    flags = re.findall(r"--[\w-]+(?: (?:'[^']*'|\d+))?", capsys.readouterr().err)
    flags = [flag for flag in flags if flag not in ("--source", "--target")]
    assert len(flags) == len(ADVICE.findall(message))
    inputs.add_arguments(parser := argparse.ArgumentParser())
    for flag in flags:
        args = parser.parse_args([str(path), *shlex.split(flag)])
        assert said(lambda: inputs.read(args))[1]  # noqa: B023


@pytest.mark.parametrize("words", [it for it in DOUBTS if not any(no in it for no in NOT_FRAMES)])
def test_advice_about_a_frame_names_only_arguments_of_fit(words):
    frame = pd.read_csv(
        io.StringIO(DOUBTS[words]), keep_default_na=False, header=None if "each row" in words else 0
    )
    follow(lambda weight="weight", **more: read_edges(frame, weight, **more), words, least=0)


@pytest.mark.parametrize(
    ("G", "words"),
    [(np.ones((4, 5)), "must be square"), (np.array([[1, 2, 10**9], [2, 3, 10**9]]), "time or a")],
)
def test_advice_about_an_array_works(G, words):
    follow(lambda **options: nxe.fit(G, 1, **options), words)


@pytest.mark.parametrize(
    ("name", "ends", "edges"),
    [
        ("triples.csv", (1, 3), 7),
        ("same_title_twice.csv", (2, 5), 7),
        ("neo4j_import.csv", (1, 3), 7),
        ("survey_form.csv", ("Your name", "Second choice"), 8),
        ("pd_index_noheader2.csv", (2, 3), 7),
        ("node_layer_node_layer.edges", (1, 3), 7),
        ("nodexl.xlsx", ("Vertex 1", "Vertex 2"), 7),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_ends_can_be_named_in_any_table(name, ends, edges):
    assert nxe.read_graph(FILES / name, source=ends[0], target=ends[1]).number_of_edges() == edges


def test_sif_does_not_take_a_table_for_lone_nodes():
    follow(lambda format="sif": nxe.read_graph(FILES / "triples.csv", format=format), "SIF parts")
