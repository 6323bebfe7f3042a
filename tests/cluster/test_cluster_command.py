"""The command fits a folder of parts on the cluster whose scheduler it is given."""

import json

import networkx as nx
import pandas as pd
import pytest

import nx_exposure as nxe
from nx_exposure.cli import main

EDGES = nx.to_pandas_edgelist(nx.barbell_graph(5, 0), "caller", "callee")
ENDS = ["--source", "caller", "--target", "callee"]


def test_csv_parts_keep_their_ids_and_give_the_nodes_and_a_model(client, tmp_path, capsys):
    (folder := tmp_path / "parts").mkdir()
    (folder / "_SUCCESS").touch()
    table = EDGES.map("{:03}".format).assign(weight=range(1, 22))
    table[:9].to_csv(folder / "a.csv", index=False)
    table[9:].to_csv(folder / "b.csv", index=False)
    files = ["-o", str(tmp_path / "out.csv"), "-o", str(tmp_path / "out.nxe")]
    assert main([str(folder), "--scheduler", client.scheduler.address, *ENDS, *files]) == 0
    assert "10 nodes, 21 edges, 2 communities" in capsys.readouterr().out
    nodes = pd.read_csv(tmp_path / "out_nodes.csv", dtype={"Id": str})
    model = nxe.load(tmp_path / "out.nxe")
    assert nodes["Id"].tolist() == model.nodes == [f"{node:03}" for node in range(10)]
    assert nodes["nxe_community"].tolist() == model.labels.tolist() == [0] * 5 + [1] * 5
    assert model.likelihood == "negative-binomial"


def test_parquet_parts_can_be_directed(client, tmp_path, capsys):
    EDGES[:9].to_parquet(tmp_path / "0.parquet")
    EDGES[9:].to_parquet(tmp_path / "1.parquet")
    options = ["--scheduler", client.scheduler.address, "--directed", "--json", "-k", "2"]
    assert main([str(tmp_path), *ENDS, *options]) == 0
    results = json.loads(capsys.readouterr().out)
    assert (results["n_edges"], results["directed"]) == (21, True)
    assert sorted(map(sorted, results["communities"])) == [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "no file"),
        ({"a.csv": "source,target\n1,2\n", "b.txt": "2,3\n"}, ".csv, .txt"),
        ({"a.csv": "1,2\n2,3\n"}, "needs a header"),
    ],
)
def test_a_folder_that_would_lose_edges_is_refused(tmp_path, capsys, files, message):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert main([str(tmp_path)]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("option", [["--intervals"], ["--suggest", "3"], ["-o", "page.html"]])
def test_an_option_that_needs_every_edge_is_refused(tmp_path, capsys, option):
    with pytest.raises(SystemExit):
        main([str(tmp_path), *option])
    assert "a fit on a cluster" in capsys.readouterr().err
