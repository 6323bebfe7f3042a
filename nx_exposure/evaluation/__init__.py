"""Cross-validation, synthetic graphs, and scores against the truth."""

from .cross_validation import CrossValidation, cross_validate
from .metrics import auc, matched_cosine, precision_at_n
from .synthetic import Truth, synthetic_graph

__all__ = [
    "CrossValidation",
    "Truth",
    "auc",
    "cross_validate",
    "matched_cosine",
    "precision_at_n",
    "synthetic_graph",
]
