"""The base class of users' policies."""

import copy
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from _emu.native import HeldPacket, LocalFlow, LocalLink, NodeSetup

if TYPE_CHECKING:
    from _emu.native import _Make, _Methods


class Policy(ABC):
    """A rule that says what it is worth to send a packet on a link.

    Every node runs a deep copy of the object, which may keep any state. It is shown only that
    node's packets and links, and the numbers that the nodes at their other ends have advertised.
    Reports call it by its attribute `name`, if it has one, and otherwise by its class.
    """

    node: NodeSetup
    """The node of this copy, with its random stream. It is there from `set_up` on."""

    def set_up(self, node: NodeSetup) -> None:  # noqa: B027
        """Is called once for each copy, before the other methods."""

    def advertise(self, flow: LocalFlow, links: list[LocalLink]) -> float | None:
        """What this node tells the nodes that can send to it about a flow, if anything."""
        return None

    @abstractmethod
    def bid(self, packet: HeldPacket, link: LocalLink) -> float:
        """What it is worth to send `packet` on `link` now. Only a bid above zero can send it."""

    def attempted(  # noqa: B027
        self, packet: HeldPacket, link: LocalLink, acknowledged: bool
    ) -> None:
        """Is told how an attempt went. A loss and a collision look alike."""


def checked(policy: object) -> Policy:
    """`policy`, if it is one."""
    if isinstance(policy, Policy):
        return policy
    if isinstance(policy, type) and issubclass(policy, Policy):
        raise TypeError(f"give an instance, `{policy.__name__}()`, and not the class")
    raise TypeError(f"a policy is a name or an instance of `emu.Policy`, not {policy!r}")


def name_of(policy: Policy) -> str:
    """What reports call it."""
    return str(getattr(policy, "name", type(policy).__name__))


def copier(policy: Policy, copies: dict[str, Policy] | None = None) -> "_Make":
    """The function with which the engine gets a node's copy. It notes each in `copies`."""

    def make(node: NodeSetup) -> "_Methods":
        own = copy.deepcopy(policy)
        # This also reaches frozen dataclasses.
        object.__setattr__(own, "node", node)
        own.set_up(node)
        if copies is not None:
            copies[node.name] = own
        return _if_overridden(own.advertise), own.bid, _if_overridden(own.attempted)

    return make


def _if_overridden(method: Any) -> Any:
    """None for a method that does nothing, which saves the engine a call for each flow and slot."""
    is_default = getattr(method, "__func__", None) in (Policy.advertise, Policy.attempted)
    return None if is_default else method
