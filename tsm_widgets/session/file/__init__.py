"""The .tsm file. docs/sessions.md describes its format."""

from .reading import Opened, decode
from .writing import encode

__all__ = ["Opened", "decode", "encode"]
