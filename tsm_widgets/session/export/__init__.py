"""A whole session as a script, a notebook or a page."""

from .page import page
from .program import notebook, script

EXPORTS = {"ipynb": notebook, "py": script, "html": page}
