"""Inference by refitting: the bootstrap and subsampling (TSM §13.4, §13.7 to §13.10)."""

from .runs import bootstrap, subsample

__all__ = ["bootstrap", "subsample"]
