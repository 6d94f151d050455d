"""A study of our own, with no published numbers: the papers' methods under one design, on every series."""

from replication.papers import Paper, read_manifest

from . import page, study
from .design import Design

PAPER = Paper(
    design=Design(),
    series=read_manifest().keys,
    compute=[study.compare_methods],
    headline=page.headline,
    page=page.page,
)
