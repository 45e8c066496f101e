"""What `tsm app` is asked to serve, and to whom."""

from dataclasses import dataclass

from .access import Access

PORT = 8866
#: How many pages may be open at once, unless the command says otherwise.
LOCAL_PAGES = 10
HOSTED_PAGES = 40


@dataclass(frozen=True)
class ServerOptions:
    #: The app's notebook, and what messages call the app.
    name: str
    title: str
    access: Access
    host: str
    #: None means `PORT`, or the next free one.
    port: int | None
    max_pages: int
    preheat: int
    theme: str
    opens_browser: bool
