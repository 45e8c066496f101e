"""Who may open a page of a served app, and as whom."""

import enum
import secrets
import time
from collections import deque

#: So many wrong passwords in a minute, from all visitors together, close the form for a while.
WRONG_PASSWORDS_A_MINUTE = 30


class Role(enum.Enum):
    #: Has the token of an app on this computer. May save files here, and open Recent work.
    OWNER = "owner"
    #: Has given a hosted app's token or password.
    MEMBER = "member"
    #: Has given nothing, where nothing is required.
    STRANGER = "stranger"


def new_secret() -> str:
    return secrets.token_hex(24)


def _matches(given: str | None, secret: str | None) -> bool:
    if not given or not secret:
        return False
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode(errors="replace"))


class Access:
    """An app on this computer always has a token. A hosted one may have a token or a password."""

    def __init__(
        self,
        *,
        is_hosted: bool,
        needs_token: bool = False,
        token: str | None = None,
        password: str | None = None,
    ) -> None:
        self.is_hosted = is_hosted
        self.password = password
        self.token = (token or new_secret()) if needs_token or not is_hosted else None
        self.admits_strangers = not needs_token and password is None
        #: What the browser of an owner or a member holds, to show with its later requests.
        self.cookie = new_secret()
        self._ticket: str | None = None
        self._wrong_passwords = deque[float](maxlen=WRONG_PASSWORDS_A_MINUTE)

    def role(self, token: str | None, cookie: str | None) -> Role | None:
        """None if the page is refused.

        The cookie never makes an owner, because a browser sends it to every port of this computer,
        and another user may listen on one.
        """
        if _matches(token, self.token):
            return Role.MEMBER if self.is_hosted else Role.OWNER
        if self.is_hosted and _matches(cookie, self.cookie):
            return Role.MEMBER
        if token and not self.is_hosted:
            # It is from an earlier run. As a stranger, its holder would miss their work.
            return None
        return Role.STRANGER if self.admits_strangers else None

    def is_known(self, token: str | None, cookie: str | None) -> bool:
        """Whether a request comes from an owner or a member."""
        return _matches(token, self.token) or _matches(cookie, self.cookie)

    def issue_ticket(self) -> str:
        """A stand-in for the token that works once, since others can read a command line."""
        self._ticket = new_secret()
        return self._ticket

    def redeem_ticket(self, given: str | None) -> bool:
        if not _matches(given, self._ticket):
            return False
        self._ticket = None
        return True

    @property
    def is_locked(self) -> bool:
        """Whether too many passwords have been wrong of late."""
        wrong = self._wrong_passwords
        return len(wrong) == wrong.maxlen and time.monotonic() - wrong[0] < 60

    def try_password(self, given: str) -> bool:
        if self.is_locked:
            return False
        if _matches(given, self.password):
            return True
        self._wrong_passwords.append(time.monotonic())
        return False
