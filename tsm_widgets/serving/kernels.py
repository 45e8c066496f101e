"""The kernels behind a served app's pages: whose each is, and when it ends."""

import asyncio
import os
import time
from collections import Counter
from datetime import UTC, datetime
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

from .access import Role

#: A page that has been without its kernel for so many seconds gives up its place to another.
CLAIM_WITHIN = 60.0


class SparingNewPages(AsyncMappingKernelManager):
    """A preheated kernel has long been idle when a page takes it, and would be culled."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        #: By kernel, since when no page has been connected to it. A closed browser says nothing.
        self.deserted: dict[str, float] = {}

    def notify_connect(self, kernel_id: str) -> None:
        super().notify_connect(kernel_id)
        self.deserted.pop(kernel_id, None)

    def notify_disconnect(self, kernel_id: str) -> None:
        super().notify_disconnect(kernel_id)
        if kernel_id in self and not self.kernel_model(kernel_id)["connections"]:
            self.deserted[kernel_id] = time.monotonic()

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        # Voila does not ask about the kernels in its pool.
        kernel: Any = self.get_kernel(kernel_id)
        if not hasattr(kernel, "has_left_the_pool"):
            kernel.has_left_the_pool = True
            kernel.last_activity = datetime.now(UTC)
        await super().cull_kernel_if_idle(kernel_id)


def owners_environment() -> dict[str, str]:
    """What makes a kernel the owner's. With none of it, an app under Voila is hosted."""
    return {"TSM_LOCAL": os.getcwd()}


class OpenPages:
    """Each role has a cap of its own, so that strangers cannot keep the owner out."""

    def __init__(self, manager: Any, cap: int) -> None:
        self.manager = manager
        self.cap = cap
        #: By the id of the page's kernel.
        self.roles: dict[str, Role] = {}
        #: The pages that have been admitted, and have no kernel yet.
        self.starting = Counter[Role]()
        #: When each page was sent that has not yet asked for its kernel, as a script's never will.
        self.unclaimed: dict[str, float] = {}

    def _count(self, role: Role) -> int:
        for kernel_id in [each for each in self.roles if each not in self.manager]:
            self._forget(kernel_id)
        return self.starting[role] + sum(each is role for each in self.roles.values())

    def _forget(self, kernel_id: str) -> None:
        self.roles.pop(kernel_id, None)
        self.unclaimed.pop(kernel_id, None)
        self.manager.deserted.pop(kernel_id, None)

    async def make_room_for(self, role: Role) -> bool:
        while self._count(role) >= self.cap:
            stale = [
                kernel_id
                for kernel_id, since in (self.unclaimed | self.manager.deserted).items()
                if self.roles.get(kernel_id) is role and time.monotonic() - since > CLAIM_WITHIN
            ]
            if not stale:
                return False
            await self.stop(stale[0])
        return True

    async def stop(self, kernel_id: str) -> None:
        self._forget(kernel_id)
        if kernel_id in self.manager:
            await self.manager.shutdown_kernel(kernel_id, now=True)


class PageKernel:
    """Stands in for the kernel manager while Voila serves one page, to give it the right kernel."""

    def __init__(self, pages: OpenPages, role: Role, *, may_use_pool: bool) -> None:
        self._pages = pages
        self._manager = pages.manager
        self._role = role
        self._may_use_pool = may_use_pool
        self._kernel_id: str | None = None
        pages.starting[role] += 1

    def __getattr__(self, name: str) -> Any:
        return getattr(self._manager, name)

    async def await_pool(self) -> None:
        """The first page may come before the pool has a kernel, and would start a second."""
        pools = getattr(self._manager, "_pools", {})
        first = [task for pool in pools.values() for task in pool[:1]]
        if self._may_use_pool and first and not self._manager.notebook_data:
            await asyncio.wait(first)

    def get_pool_size(self, notebook: str) -> int:
        return self._manager.get_pool_size(notebook) if self._may_use_pool else 0

    async def get_rendered_notebook(self, **options: Any) -> Any:
        rendering, rendered, kernel_id = await self._manager.get_rendered_notebook(**options)
        self._take(kernel_id)
        return rendering, rendered, kernel_id

    async def start_kernel(self, *, env: dict[str, str], **options: Any) -> str:
        if self._role is Role.OWNER:
            env = env | owners_environment()
        kernel_id = await self._manager.start_kernel(env=env, **options)
        self._take(kernel_id)
        return kernel_id

    def _take(self, kernel_id: str) -> None:
        self._kernel_id = kernel_id
        self._pages.roles[kernel_id] = self._role
        self._pages.starting[self._role] -= 1

    async def finish(self, *, was_delivered: bool) -> None:
        """A page that never reached its browser will not ask for its kernel to be stopped."""
        if self._kernel_id is None:
            self._pages.starting[self._role] -= 1
        elif not was_delivered:
            await self._pages.stop(self._kernel_id)
        elif self._kernel_id in self._pages.roles:
            self._pages.unclaimed[self._kernel_id] = time.monotonic()
