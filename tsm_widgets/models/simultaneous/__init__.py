"""Linear simultaneous equations: SUR, 3SLS, FIML and system GMM (TSM §2.5, §3.5 and §10.2)."""

from .spec import Simultaneous

__all__ = ["Simultaneous"]
