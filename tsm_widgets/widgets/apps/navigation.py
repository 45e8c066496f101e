"""An app's tabs, some of which hold several pages."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import ipywidgets as ipw

from ...checks import names, one_of
from ..context import AppContext
from ..parts import box, set_class, show

#: By a tab's title: its pages, each with what its button says.
Layout = Mapping[str, Mapping[str, str]]


def chosen_layout(layout: Layout, tabs: Sequence[str] | None) -> dict[str, Mapping[str, str]]:
    """The whole layout; or a tab for each of `tabs`, which name pages, or tabs of several."""
    pages = [page for each in layout.values() for page in each]
    known = tuple(dict.fromkeys([*pages, *layout]))
    titles = [one_of(title, "tabs", known) for title in names(tabs, "tabs")]
    if not titles:
        return dict(layout)
    chosen: dict[str, Mapping[str, str]] = {}
    for title in dict.fromkeys(titles):
        own = {title: title} if title in pages else layout[title]
        # A page that is asked for by name has a tab of its own.
        own = {page: label for page, label in own.items() if page == title or page not in titles}
        if own:
            chosen[title] = own
    return chosen


class Navigation(ipw.Tab):
    """`panel_of` builds a page's panel when it is first shown. `moved` follows each move."""

    def __init__(
        self,
        context: AppContext,
        layout: Layout,
        panel_of: Callable[[str], ipw.Widget],
        moved: Callable[[], None],
    ) -> None:
        self._pages = layout
        self._panel_of = panel_of
        self._moved = moved
        #: By tab, the page that it last showed.
        self._open = {title: next(iter(pages)) for title, pages in layout.items()}
        self.buttons: dict[str, ipw.Button] = {}
        holders = []
        for pages in layout.values():
            buttons = [self._button(context, page, label) for page, label in pages.items()]
            strip = box("tsm-pages", *buttons)
            show(strip, len(pages) > 1)
            holders.append(box("tsm-tab", strip))
        super().__init__(holders, titles=list(layout))
        self._is_moving = False
        self.observe(context.by_user(self._tab_chosen), "selected_index")

    def _button(self, context: AppContext, page: str, label: str) -> ipw.Button:
        button = self.buttons[page] = ipw.Button(description=label, tooltip="Show this page")
        context.on_click(button, partial(self.open_page, page))
        return button

    @property
    def pages(self) -> list[str]:
        return [page for pages in self._pages.values() for page in pages]

    @property
    def page(self) -> str:
        return self._open[self.titles[self.selected_index]]

    def open_page(self, page: str) -> None:
        """Or a tab, by its title. One that the app does not show is passed over."""
        title = next((title for title, pages in self._pages.items() if page in pages), page)
        if title not in self._pages:
            return
        if page in self._pages[title]:
            self._open[title] = page
        self._is_moving = True
        try:
            self.selected_index = self.titles.index(title)
        finally:
            self._is_moving = False
        self._show()

    def _tab_chosen(self) -> None:
        if not self._is_moving:
            self._show()

    def _show(self) -> None:
        holder = self.children[self.selected_index]
        panel = self._panel_of(self.page)
        if panel not in holder.children:
            holder.children = (*holder.children, panel)
        for other in holder.children[1:]:
            set_class(other, "tsm-away", other is not panel)
        for page in self._pages[self.titles[self.selected_index]]:
            set_class(self.buttons[page], "tsm-pressed", page == self.page)
        self._moved()
