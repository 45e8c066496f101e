"""Advice as buttons. Each changes the model, and Undo takes it back."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import ipywidgets as ipw

from ...session.contents import Result
from ...tasks.proposal import Suggestion
from ..context import AppContext
from ..parts import show, styled

MOST_BUTTONS = 4


class NextSteps(ipw.Box):
    """Its buttons are made once, since a slider redraws them at every step."""

    def __init__(self, context: AppContext) -> None:
        self.session = context.session
        self.suggestions: Sequence[Suggestion] = ()
        self.buttons = [ipw.Button() for _ in range(MOST_BUTTONS)]
        for position, button in enumerate(self.buttons):
            context.on_click(button, partial(self._apply, position))
        super().__init__([styled(ipw.Label("Try next"), "tsm-next-title"), *self.buttons])
        self.add_class("tsm-next")
        self.offer(())

    def offer(self, suggestions: Sequence[Suggestion], about: Result | None = None) -> None:
        self._request = None if about is None else about.request
        self.suggestions = suggestions[:MOST_BUTTONS]
        for position, button in enumerate(self.buttons):
            show(button, position < len(self.suggestions))
        for button, suggestion in zip(self.buttons, self.suggestions, strict=False):
            button.description = suggestion.label
            button.tooltip = suggestion.reason
        show(self, bool(suggestions))

    def _apply(self, position: int) -> None:
        """Advice on an earlier model must not take the place of a later one."""
        is_about_this = self.session.is_current and self.session.request == self._request
        if position < len(self.suggestions) and is_about_this:
            suggestion = self.suggestions[position]
            request = self.session.request
            cov = request.cov if suggestion.cov is None else suggestion.cov
            self.session.take_step(replace(request, model=suggestion.model, cov=cov, start={}))
