"""A result's scores against true boxes: a CSV file, PASCAL VOC XML, DAVIS masks or MOTChallenge text."""

from coloc.files.evaluation.identities import score_identities
from coloc.files.evaluation.precision import score_instances
from coloc.files.evaluation.reading import read_truth
from coloc.files.evaluation.scoring import CORRECT_IOU, Evaluation, evaluate
from coloc.files.evaluation.truth import Truth

__all__ = [
    "CORRECT_IOU",
    "Evaluation",
    "Truth",
    "evaluate",
    "read_truth",
    "score_identities",
    "score_instances",
]
