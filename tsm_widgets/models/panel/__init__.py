"""Linear models for panels."""

from .spec import Panel

__all__ = ["Panel"]
