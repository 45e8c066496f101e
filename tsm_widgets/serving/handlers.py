"""The requests that `tsm app` answers differently from Voila."""

from typing import Any

from tornado import web
from voila.tornado.handler import TornadoVoilaHandler

from .access import Access, Role
from .kernels import OpenPages, PageKernel
from .plain_pages import RETRY, PlainPages


class _Request(web.RequestHandler):
    """What the server shares with its handlers, and what the request shows of its sender."""

    @property
    def access(self) -> Access:
        return self.settings["tsm_access"]

    @property
    def open_pages(self) -> OpenPages:
        return self.settings["tsm_pages"]

    @property
    def plain_pages(self) -> PlainPages:
        return self.settings["tsm_plain_pages"]

    @property
    def given_token(self) -> str | None:
        return self.get_query_argument("token", None)

    @property
    def given_cookie(self) -> str | None:
        return self.get_cookie(self._cookie_name)

    @property
    def _cookie_name(self) -> str:
        # Servers on the ports of one computer share their cookies.
        return f"tsm-{self.settings['voila'].port}"

    def give_cookie(self) -> None:
        is_secure = self.request.headers.get("X-Forwarded-Proto") == "https"
        flags: dict[str, Any] = {"secure": True} if is_secure else {}
        self.set_cookie(
            self._cookie_name, self.access.cookie, httponly=True, samesite="Lax", **flags
        )

    def answer(self, status: int, page: str) -> None:
        self.set_status(status)
        self.set_header("Cache-Control", "no-store")
        self.finish(page)


class Page(_Request, TornadoVoilaHandler):
    """Serves the app to those who may have it, while there is room."""

    _page_kernel: PageKernel | None = None
    _is_abandoned = False

    @property
    def kernel_manager(self) -> Any:
        return self._page_kernel or self.settings["kernel_manager"]

    def on_connection_close(self) -> None:
        self._is_abandoned = True

    async def get(self, path: str | None = None) -> None:
        if path:
            await TornadoVoilaHandler.get(self, path)  # it is not the page, and starts no kernel
            return
        if self.access.redeem_ticket(self.given_token):
            self.redirect(f"/?token={self.access.token}")
            return
        role = self.access.role(self.given_token, self.given_cookie)
        if role is None:
            self._refuse()
        elif await self.open_pages.make_room_for(role):
            await self._serve(role)
        else:
            self.set_header("Retry-After", RETRY)
            self.answer(503, self.plain_pages.no_room(self.open_pages.cap))

    def _refuse(self) -> None:
        if self.access.password is None:
            self.answer(403, self.plain_pages.no_token(is_hosted=self.access.is_hosted))
        else:
            self.redirect("/sign-in")

    async def _serve(self, role: Role) -> None:
        if role is not Role.STRANGER:
            self.give_cookie()
        # On this computer, the pages that are kept ready are the owner's.
        may_use_pool = self.access.is_hosted or role is Role.OWNER
        self._page_kernel = PageKernel(self.open_pages, role, may_use_pool=may_use_pool)
        is_served = False
        try:
            await self._page_kernel.await_pool()
            await TornadoVoilaHandler.get(self)
            is_served = True
        finally:
            await self._page_kernel.finish(was_delivered=is_served and not self._is_abandoned)


class SignIn(_Request):
    def get(self) -> None:
        self.answer(200, self.plain_pages.password_form())

    def post(self) -> None:
        if self.access.is_locked:
            fault = "Too many wrong passwords have been tried. Wait a minute, and try again."
            self.answer(429, self.plain_pages.password_form(fault))
        elif self.access.try_password(self.get_body_argument("password", "", strip=False)):
            self.give_cookie()
            self.redirect("/", status=303)
        else:
            self.answer(403, self.plain_pages.password_form("That is not the password."))


def guarding_kernels(handler: type) -> type:
    """`handler`, one of Voila's whose route names a kernel, closed to those whose it is not.

    The kernel's id is no proof, because any user of the computer can read it in the list of
    processes.
    """

    class Guarded(handler, _Request):
        def prepare(self, *arguments: Any, **options: Any) -> Any:
            (kernel_id,) = (*self.path_args, *self.path_kwargs.values())
            is_a_strangers = self.open_pages.roles.get(kernel_id) is Role.STRANGER
            if not (is_a_strangers or self.access.is_known(self.given_token, self.given_cookie)):
                raise web.HTTPError(403)
            self.open_pages.unclaimed.pop(kernel_id, None)
            return super().prepare(*arguments, **options)

        def check_xsrf_cookie(self) -> None:
            """A closing page asks to stop its kernel, but has no such cookie to show."""

    return Guarded
