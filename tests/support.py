"""Paths that tests share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared(*parts):
    """A file of the reference collection beside the checkout. Skips the test where that is absent."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"needs other people's reference file ../shared/{'/'.join(parts)}")
    return path
