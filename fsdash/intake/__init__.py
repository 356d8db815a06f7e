"""Bytes to Dataset: encodings, layouts, dates and numbers."""

from fsdash.intake.dataset import Dataset

__all__ = ["Dataset"]
