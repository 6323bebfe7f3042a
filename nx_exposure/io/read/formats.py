"""Recognising a file's format, from its content first and then from its suffix."""

import re
from collections.abc import Callable, Collection
from pathlib import PurePath

from ...graphs.tables.values import is_number
from ...graphs.titles import fold, named_ends, paired_ends
from .gml import GML_START

# What format= takes, with the other names that each format goes by.
_NAMES = {
    "table": "csv tsv txt konect snap",
    "edgelist": "edges ncol",
    "bipartite": "twomode",
    "matrix": "adjacencymatrix",
    "adjlist": "adjacencylist",
    "gexf": "",
    "graphml": "",
    "gml": "",
    "pajek": "net paj",
    "mtx": "matrixmarket mm",
    "sif": "",
    "dl": "ucinet",
    "gdf": "",
    "lgl": "",
    "json": "nodelink cyjs",
    "mpx": "multinet",
    "excel": "xlsx xls workbook",
    "parquet": "",
    "zip": "tar",
}
_EXPORT = "Export the network as CSV, GEXF or GraphML."
_TO_FIT = "Load it with {}, and pass the matrix to fit."
_BINARY = {
    rb"\x93NUMPY": ("a NumPy array", _TO_FIT.format("numpy.load")),
    rb"MATLAB \d": ("a MATLAB file", _TO_FIT.format("scipy.io.loadmat")),
    rb"\x80[\x02-\x05]": ("a Python pickle", f"Reading one would run its code. {_EXPORT}"),
    rb"RD[XA][23]\n|X\n\0\0": ("an R data file", _EXPORT),
    rb"\x89HDF": ("an HDF5 file", _EXPORT),
    rb"SQLite format": ("an SQLite database", _EXPORT),
    rb"ARROW1|FEA1": ("an Arrow or Feather file", "Save it as Parquet."),
    rb"\xe2\x9b\xbe gt": ("a graph-tool file", _EXPORT),
    rb"\$FL[23]@": ("an SPSS file", _EXPORT),
    rb"<stata_dta>": ("a Stata file", _EXPORT),
    rb"7z\xbc\xaf|Rar!\x1a": ("a 7-Zip or RAR archive", "Unpack it first."),
    rb"%PDF-|\x89PNG|\xff\xd8\xff": ("a PDF file or a picture", _EXPORT),
}
_ZIPPED = {
    r"Project_xml(_bytes)?|Workspace_\d+_xml": ("a Gephi project", _EXPORT),
    r"CytoscapeSession.*": ("a Cytoscape session", _EXPORT),
    r"content\.xml|xl/workbook\.bin|Index/Document\.iwa": (
        "an OpenDocument, Numbers or binary Excel workbook",
        "Save it as .xlsx or CSV.",
    ),
    r"word/document\.xml": ("a Word document", _EXPORT),
    r"[^/]*\.npy": ("a NumPy archive", _TO_FIT.format("numpy.load or scipy.sparse.load_npz")),
}
_COMMENTS = r"(?:\s|//.*+|#.*+|/\*[\s\S]*?\*/)*+"
_REFUSED_TEXT = {
    rf"{_COMMENTS}(?i:(strict\s+)?(di)?graph)\b[^\n,\[]*\s*\{{": "Graphviz DOT",
    r"(c( .*)?\n)*p (edge|edges|col|sp|max|min|tw) +\d+ +\d+": "DIMACS",
    r"(#.*\n)*LEDA\.GRAPH": "LEDA",
    r"\(tlp ": "Tulip TLP",
    r"(?i:\*(node|tie) (data|properties))": "NetDraw VNA",
    r">>(di)?(graph|sparse)6<<": "graph6",
    r"(#.*\n)*@(prefix|base) |<https?://[^ >]*> <": "RDF",
    r'(?s)\[\s*\{\s*"(numberVerification|CXVersion|metaData|networkAttributes)"'
    r'|\[.{0,5000}?\{\s*"nodes"\s*:\s*\[\s*\{\s*"@id"': "Cytoscape CX",
    r'(?s)[\[{].{0,500}?"@context"': "JSON-LD",
    r"(var|let|const) +\w+ *= *[\[{]": "JavaScript, with more than JSON in it",
    r"(?i:(create|merge) *\()": "Cypher",
    r"(?i:(--.*\n|\s)*(create table|insert into) )": "SQL",
    r"(graph|flowchart) +(TB|TD|BT|RL|LR)\b": "Mermaid",
    r"\[Term\]|format-version: ": "OBO",
    r"FN (Clarivate|Thomson|ISI)|TY  - |@(?i:article|book|inproceedings)\{": "a bibliography",
    r"0 HEAD\n": "GEDCOM",
    r"#NEXUS|\(\([\w(][^\n]*\);\s*$": "a Newick or NEXUS tree",
    r"version https://git-lfs": "a Git LFS pointer to a file that was never fetched",
}
_REFUSED_SUFFIXES = {".dot": "Graphviz DOT", ".gv": "Graphviz DOT", ".tgf": "TGF"}
_REFUSED_SUFFIXES |= {".metis": "METIS", ".g6": "graph6", ".s6": "graph6", ".cx": "Cytoscape CX"}
_REFUSED_SUFFIXES |= {".cx2": "Cytoscape CX", ".yaml": "YAML", ".yml": "YAML", ".nnf": "NNF"}
_MARKS = {
    "xml": r"\A<(\?xml|!--|!DOCTYPE|gexf|graphml|html|graph\s)",
    "mtx": r"\A%+ ?MatrixMarket\b",
    "pajek": r"^[ \t]*\*vertices\b",
    "gdf": r"\A(#.*\n)*(nodedef|edgedef)>",
    "dl": r"\Adl[\s,]+(n|nr|nc|nm|format)[\s=]+(\d|full|edge|node|upper|lower)",
    "json": rf"""\A{_COMMENTS}(\{{\s*["'}}]|\[\s*[{{\[]|\[\(.*\)\]\s*\Z)""",
    "mpx": r"^#(ACTORS|ACTOR ATTRIBUTES|LAYERS|TYPE)\b *(multi\w+)? *$",
}
_SUFFIXES = {".gexf": "xml", ".graphml": "xml", ".gml": "gml", ".lgl": "lgl", ".mpx": "mpx"}
_SUFFIXES |= {".adjlist": "adjlist"}
_SIF_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with"}
_SIF_RELATIONS |= {"interacts-with", "in-complex-with", "controls-state-change-of"}
_HEAD = 20_000


def format_named(name: object) -> str:
    """Return our name for the format that ``format=`` names."""
    for ours, others in _NAMES.items():
        if isinstance(name, str) and fold(name) in (ours, *others.split()):
            return ours
    raise ValueError(f"format={name!r} is not read. Give one of: {', '.join(_NAMES)}.")


def binary_format(data: bytes) -> str | None:
    """Return ``"zip"`` for any archive, ``"excel"`` or ``"parquet"``, and ``None`` for text."""
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")) or data[257:263] in (b"ustar\0", b"ustar "):
        return "zip"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "excel"
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:1000]):
        return "parquet"
    for magic, (kind, advice) in _BINARY.items():
        if re.match(magic, data):
            raise _refusal(kind, advice)
    return None


def zipped_format(members: Collection[str]) -> str:
    """Tell a workbook from an archive, and refuse the other formats that are zipped."""
    for pattern, (kind, advice) in _ZIPPED.items():
        if any(re.fullmatch(pattern, member) for member in members):
            raise _refusal(kind, advice)
    return "excel" if "xl/workbook.xml" in members else "zip"


def text_format(name: str, text: str) -> str:
    """Return the format of a text, which is ``"table"`` if it bears no other's marks."""
    head = text[:_HEAD].lstrip()
    suffix = PurePath(re.sub(r"\.(gz|bz2|xz|zst)$", "", name.lower())).suffix
    for mark, kind in _REFUSED_TEXT.items():
        if re.match(mark, head):
            raise _refusal(kind, _EXPORT)
    for kind, mark in _MARKS.items():
        if re.search(mark, head, re.MULTILINE | (0 if kind == "mpx" else re.IGNORECASE)):
            return kind
    if GML_START.search(head):
        return "gml"
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    lines = head.split("\n")[: -1 if len(text) > _HEAD else None]
    shapes: dict[str, Callable[[], bool]] = {
        "TGF": lambda: _is_tgf(text),
        "METIS": lambda: _is_metis(text, lines, suffix),
    }
    if found := _REFUSED_SUFFIXES.get(suffix) or next((k for k in shapes if shapes[k]()), None):
        raise _refusal(found, f"{_EXPORT} If it is a table, pass format='table'.")
    if _is_lgl(lines):
        return "lgl"
    return "sif" if _is_sif(lines, suffix) else "table"


def _refusal(kind: str, advice: str) -> ValueError:
    return ValueError(f"this is {kind}, which is not read. {advice}")


def _is_tgf(text: str) -> bool:
    """Nodes, a line with a lone #, and edges among those nodes."""
    above, mark, below = text.partition("\n#\n")
    if not mark or above.lstrip().startswith("#"):
        return False
    ids = [line.split()[0] for line in above.split("\n") if line.strip()]
    ends = [line.split()[:2] for line in below[:_HEAD].split("\n")[:100] if line.strip()]
    known = set(ids)
    return bool(ends) and len(known) == len(ids) and all(map(known.issuperset, ends))


def _is_metis(text: str, lines: list[str], suffix: str) -> bool:
    """The counts of nodes and edges, and then one line of neighbours for each node."""
    first, *rows = [line.split() for line in lines if not line.startswith("%")] or [[]]
    if not 2 <= len(first) <= 4 or not all(w.isdecimal() and len(w) < 12 for w in first):
        return False
    if len({len(row) for row in rows if row}) < 2:
        return False
    n, m = map(int, first[:2])
    body = re.sub(r"(?m)^%.*\n", "", text).strip()
    fits = body.count("\n") <= n
    return fits and (suffix == ".graph" or len(body.split()) == 2 * m + len(first))


def _is_lgl(lines: list[str]) -> bool:
    """Lines such as ``# a``, each above neighbours with or without a weight."""
    rows = [line.split() for line in lines if line.strip()]
    starts = {row[1] for row in rows if row[0] == "#" and len(row) == 2}
    others = [row for row in rows if row[0] != "#"]
    if len(starts) < 2 or rows[0][0] != "#" or any(len(row) > 2 for row in rows):
        return False
    weighted = all(is_number(word) for row in others for word in row[1:])
    return weighted and not starts.isdisjoint(row[0] for row in others)


def _is_sif(lines: list[str], suffix: str) -> bool:
    """A node, a relation and more nodes. Some programs save plain tables as .sif too."""
    tabbed = any("\t" in line for line in lines)
    rows = [line.strip().split("\t" if tabbed else None) for line in lines if line[:1] != "#"]
    rows = [row for row in rows if len(row) > 2]
    if not rows or named_ends(rows[0]) or (suffix == ".sif" and paired_ends(rows[0]) == (0, 2)):
        return False
    relations = {row[1] for row in rows}
    nodes = {row[0] for row in rows}
    if suffix == ".sif":
        return len(relations) < 3 or 2 * len(relations & nodes) < len(relations)
    return relations <= _SIF_RELATIONS and not relations & nodes and len(rows) > 2
