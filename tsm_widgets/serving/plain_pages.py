"""The plain pages that stand in place of an app: no room, no token, and the password's form."""

from html import escape

#: How long a page waits for room before it asks again, in seconds.
RETRY = 15

_STYLE = """
body { max-width: 32em; margin: 18vh auto 0; padding: 0 1.5em; font: 16px/1.5 sans-serif; }
h1 { font-size: 22px; font-weight: 400; }
h1 b { margin-right: 0.3em; color: #2080d8; }
input, button { padding: 0.4em 0.8em; font: inherit; }
[role=alert] { padding: 0.4em 0.8em; border-left: 3px solid #d32f2f; background: #d32f2f1a; }
"""

# A page that is reloaded is refused for its own old place, which is free a moment later. So the
# first tries come soon, each after as long as the whole wait so far.
_TRY_SOON = f"""
const now = Date.now();
const isWaiting = now - history.state?.refused < {2 * RETRY * 1000};
const since = isWaiting ? history.state.since : now;
history.replaceState({{ since, refused: now }}, "");
setTimeout(() => location.reload(), Math.max(now - since, 1000));
"""


class PlainPages:
    def __init__(self, title: str, theme: str) -> None:
        self.title = escape(title)
        self.theme = escape(theme)

    def _page(self, body: str, head: str = "") -> str:
        return (
            '<!doctype html><html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta name="color-scheme" content="{self.theme}"><link rel="icon" href="data:,">'
            f"<title>tsm {self.title}</title><style>{_STYLE}</style>{head}</head>"
            f"<body><h1><b>tsm</b> {self.title}</h1>{body}</body></html>"
        )

    def no_room(self, cap: int) -> str:
        pages = "1 page" if cap == 1 else f"{cap} pages"
        return self._page(
            f"<p>Sorry, the {self.title} is full just now: it serves {pages} at a time.</p>"
            f"<p>This page tries again every {RETRY} seconds, and opens when there is room. If you "
            "have the app open in another tab, closing that makes room. Whoever runs the app can "
            "raise the limit with <code>--max-pages</code>.</p>",
            f'<meta http-equiv="refresh" content="{RETRY}"><script>{_TRY_SOON}</script>',
        )

    def no_token(self, *, is_hosted: bool) -> str:
        where = (
            "Ask whoever runs it for the whole address."
            if is_hosted
            else "Open the whole address that <code>tsm</code> printed in its terminal. The token "
            "changes each time that it starts. Your earlier work is under Open, in Recent work."
        )
        return self._page(
            f"<p>The {self.title} opens only at an address that has its token.</p><p>{where}</p>"
        )

    def password_form(self, fault: str = "") -> str:
        alert = f'<p role="alert">{escape(fault)}</p>' if fault else ""
        return self._page(
            f'{alert}<form method="post" action="/sign-in"><label>Password '
            '<input type="password" name="password" autocomplete="current-password" autofocus '
            "required></label> <button>Open</button></form>"
        )
