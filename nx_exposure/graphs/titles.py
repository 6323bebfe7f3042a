"""What the title of a column says that it holds, in a file and in a DataFrame alike."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import Any

WEIGHT_NAMES = ("weight", "weights", "value", "count")
TYPE_NAMES = ("type", "typ", "tipo", "тип", "类型", "direction", "directed")

_ID = "(node|vertex)?(id|name|label)?"
_END_NAMES = [
    (re.compile(first), re.compile(second))
    for first, second in (
        ("source", "target"),
        (f"(source|src){_ID}", f"(target|tgt|trg|dst|dest|destination){_ID}"),
        (f"from{_ID}", f"to{_ID}"),
        ("(node|vertex|id)(from|source|src)", "(node|vertex|id)(to|target|dst)"),
        ("(node|id|vertex)(1|a)", "(node|id|vertex)(2|b)"),
        ("sender(id)?", "(receiver|recipient)(id)?"),
        ("origin", "dest|destination"),
        ("ego(id)?", "alter(id)?"),
        ("start(node)?id", "end(node)?id"),
        ("quelle|origen|origem|origine|fuente", "ziel|destino|destinazione|cible|objetivo"),
        ("source", "cible"),
        ("von", "nach|an"),
        ("subject", "object"),
        ("head(entity)?", "tail(entity)?"),
    )
]
_LETTERS = (("u", "v"), ("i", "j"))
_HALVES = [("1", "2"), ("a", "b"), ("source", "target"), ("from", "to"), ("src", "dst")]
# What pandas adds to a title that a join repeats, or a file.
_HALVES += [("x", "y"), ("", "1")]
_PEOPLE = (
    "user|customer|person|people|actor|author|member|player|student|reviewer|reader|voter|buyer"
    "|employee|director|donor|investor|participant|attendee|listener|editor|inventor|patient"
)
_THINGS = (
    "item|movie|film|product|book|isbn|business|artist|song|track|game|anime|recipe|event|group"
    "|club|course|project|repo|paper|article|post|page|tag|venue|place|company|board|team|title"
    "|organi[sz]ation|committee|hashtag|subreddit|patent|publication|bill|meeting|skill|video"
)
_KINDS = [
    tuple(re.compile(f"({words})s?(id|no|idx|name|species)?") for words in pair)
    for pair in (
        (_PEOPLE, _THINGS),
        ("plant|flower", "pollinator|visitor|herbivore|disperser"),
        ("host", "parasite|parasitoid|virus|pathogen"),
        ("gene|drug", "disease"),
        ("document|doc", "word|term|keyword"),
    )
]
_NOUN = re.compile(
    f"({_PEOPLE}|{_THINGS}|node|vertex|id|name|gene|protein|participant|character|word|species"
    "|individual|entity|symbol|numeric|drug)(id|name|symbol)?"
    "|(officialsymbol|systematicname|entrezgene|biogridid|ids?)?interactor"
)
_ROLES = re.compile("friend|follow|parent|child|manager|partner|contact|neighbo|other|peer|repl")
_NOMINEES = re.compile("friend|nomin|choice|alter|advi[cs]|colleague|contact|partner|mentor")
_ORDINALS = re.compile(
    r"\d+(st|nd|rd|th)?|\b(first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth)\b"
)
_WORD = re.compile(
    f"({_PEOPLE}|{_THINGS}|name|node|friend|follower|followee|followed|caller|callee|called|who"
    "|whom|parent|child|manager|mentor|mentee|predator|prey|citing|cited|winner|loser|seller"
    "|lender|borrower|exporter|importer|respondent|nominee|partner|contact|yourname)s?(id|name)?"
)
_WEIGHT = re.compile("(edge|link|tie|connection)?(weight|wt)s?|gewicht|poids|peso")
_ASIDE = re.compile(r"(?<=\w) ?[(\[].*[)\]]$|(?<=\w):(int|long|float|double|string)$")
_NO_QUANTITY = re.compile(r"(?i)^(key|label|suid|index|unnamed.*|nxe_.*)$|(^|[ _])id$|interactor")
_TIME = re.compile(
    "t|ts|(start|end|event|unix)?(time|timestamp|date|datetime)s?(utc)?|day|week|month|year"
    "|(created|sent)(at|on)?|when|wave|period|start|end"
)
_LAYER = re.compile(
    "(layer|relation|relationship|interaction)(type|kind|id)?|(edge|link|tie)?(kind|type)|predicate"
)
_ROW_NUMBER = re.compile(r"(unnamed\d+|index|level0|row(id|number|names?)?|x)?")
_ARCS = {"directed", "oriente", "dirige", "dirigido", "dirigida", "gerichtet", "direcionado"}
_ARCS |= {"diretto", "orientato", "ориентированное", "有向"}
_EDGES = {"undirected", "mutual", "ungerichtet", "неориентированное", "无向", "無向"}
_EDGES |= {no + word for no in ("no", "non", "nao") for word in _ARCS}


def fold(title: Any) -> str:
    """Reduce a title to its letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(title).casefold()))


def _key(title: Any) -> str:
    """Fold a title, without a unit or a type such as those of ``Weight (kg)`` and Neo4j."""
    return fold(_ASIDE.sub("", str(title)))


def named_ends(titles: Sequence[Any]) -> tuple[int, int] | None:
    """Return the positions of a known pair of titles, such as Source and Target."""
    keys = list(map(_key, titles))
    for patterns in _END_NAMES:
        found = [[i for i, key in enumerate(keys) if p.fullmatch(key)] for p in patterns]
        # A third of the kind makes a series, such as node1, node2, node3.
        if all(found) and not ((key := keys[found[0][0]])[-1] == "1" and f"{key[:-1]}3" in keys):
            return found[0][0], found[1][0]
    return None


def paired_ends(titles: Sequence[Any]) -> tuple[int, int] | None:
    """Return two titles that differ only as ``gene_a`` and ``gene_b`` do, or as ``u`` and ``v``.

    Such words may be the names of nodes too. Of several pairs, the one of symbols is preferred.
    """
    keys = list(map(fold, titles))
    place = {key: i for i, key in reversed(list(enumerate(keys)))}
    pairs = []
    for i, key in enumerate(keys):
        for first, second in _HALVES:
            for stem, form in (
                (key.removesuffix(first), "{}{}"),
                (key.removeprefix(first), "{1}{0}"),
            ):
                other = form.format(stem, second)
                # A third of the kind makes a series, such as person1, person2, person3.
                series = f"{stem}3" in place or f"{stem}c" in place
                named = first in ("source", "src") or _NOUN.fullmatch(stem)
                if (stem != key or not first) and other in place and named and not series:
                    pairs.append((i, place[other]))
    pairs += [(place[u], place[v]) for u, v in _LETTERS if u in place and v in place]
    pairs = [(i, j) for i, j in pairs if i != j]
    symbols = (pair for pair in pairs if "symbol" in keys[pair[0]])
    return next(symbols, pairs[0] if pairs else None)


def are_two_kinds(first: Any, second: Any) -> bool:
    """Tell whether titles name people and things, as ``userId`` and ``movieId`` do."""
    one, other = fold(first), fold(second)
    orders = ((one, other), (other, one))
    return any(p.fullmatch(a) and q.fullmatch(b) for p, q in _KINDS for a, b in orders)


def series(titles: Sequence[str]) -> list[list[int]]:
    """Return the positions of titles that differ only in a number, as ``Friend 2`` does."""
    runs: dict[str, list[int]] = {}
    for i, title in enumerate(titles):
        text = title.casefold().replace("_", " ")
        if stem := fold(_ORDINALS.sub("", text)):
            runs.setdefault(stem, []).append(i)
    return [run for run in runs.values() if len(run) > 1]


def is_role(title: Any) -> bool:
    """Tell whether a title asks for other people, as those of a survey do."""
    return _NOMINEES.search(fold(title)) is not None


def is_copy(title: Any) -> bool:
    """Tell whether a title is that of a mail's further recipients."""
    return fold(title) in ("cc", "bcc")


def is_kind_of_node(title: Any) -> bool:
    """Tell whether a word is more likely the title of a column of nodes than a node."""
    return _WORD.fullmatch(fold(title)) is not None


def distinct_titles(header: Sequence[str]) -> list[str]:
    """Number the untitled columns, and the repeats of a title as pandas does."""
    names: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for i, title in enumerate(header):
        name = title = title or f"column_{i + 1}"
        while name in names:
            repeats[title] = repeats.get(title, 0) + 1
            name = f"{title}.{repeats[title]}"
        names[name] = None
    return list(names)


def may_be_two_kinds(first: Any, second: Any) -> bool:
    """Tell whether titles name the ids of two things, and say nothing of a tie between equals."""
    stems = [fold(title) for title in (first, second)]
    if not all(stem.endswith("id") and len(stem) > 4 for stem in stems):
        return False
    one, other = (stem.removesuffix("id") for stem in stems)
    alike = one[:3] == other[:3] or one[-3:] == other[-3:]
    return not (alike or named_ends(stems) or _ROLES.search(one) or _ROLES.search(other))


def are_default(titles: Sequence[Any]) -> bool:
    """Tell whether titles are those that pandas or R gives to columns that have none."""
    forms = [("", 0), ("V", 1), ("X", 1), ("X", 0), ("Column", 1), ("column_", 1)]
    given = list(map(str, titles))
    return any(given == [f"{stem}{i + start}" for i in range(len(given))] for stem, start in forms)


def is_time(title: Any) -> bool:
    """Tell whether a title is that of times or dates."""
    return _TIME.fullmatch(fold(title)) is not None


def is_layer(title: Any) -> bool:
    """Tell whether a title is that of the kinds of edge."""
    return _LAYER.fullmatch(fold(title)) is not None


def is_row_number(title: Any) -> bool:
    """Tell whether a title is one that pandas or R gives to the numbers of the rows."""
    return bool(_ROW_NUMBER.fullmatch(fold(title)) or re.fullmatch(r"(X|\.\.)\.\d+", str(title)))


def is_total(title: Any) -> bool:
    """Tell whether a row or a column is called as a spreadsheet calls its totals."""
    return fold(title) in ("total", "totals", "grandtotal", "sum", "all")


def may_be_weights(title: Any) -> bool:
    """Tell whether numbers under a title may be weights, and are no ids, times or our results."""
    return not (_NO_QUANTITY.search(str(title)) or is_time(title) or is_layer(title))


def is_no_end(title: Any) -> bool:
    """Tell whether a title says that its column is about the edge, and holds no node."""
    weights = fold(title) in (*WEIGHT_NAMES, "sign", "rating") or _WEIGHT.fullmatch(_key(title))
    return is_time(title) or is_layer(title) or bool(weights)


def weight_title(titles: Collection[Any], wanted: Sequence[Any] = WEIGHT_NAMES) -> Any:
    """Return the title that is the first of ``wanted``, in any case, or ``None``."""
    for name in wanted:
        if name in titles:
            return name
        for title in titles:
            if isinstance(title, str) and title.casefold() == str(name).casefold():
                return title
    others = (
        title for title in titles if wanted is WEIGHT_NAMES and _WEIGHT.fullmatch(_key(title))
    )
    return next(others, None)


def is_arc(word: Any) -> bool | None:
    """Read a cell of Gephi's Type column, in its users' languages; ``None`` if it is no such."""
    key = fold(word)
    return True if key in _ARCS else False if key in _EDGES else None
