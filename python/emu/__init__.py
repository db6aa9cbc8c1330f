"""A discrete-event emulator for multi-hop wireless networks whose packets have deadlines.

A scenario is the path of a YAML file, or a dict of the file's keys:

>>> import emu
>>> scenario = {
...     "links": [{"from": "a", "to": "b"}],
...     "flows": [{"source": "a", "destination": "b", "rate": 1, "deadline": 1}],
... }
>>> emu.run(scenario, policy="least-laxity").weighted_throughput
1.0

`bound` gives the optimum, and `compare` sets policies beside it. Subclass `Policy` to run your own.
To learn one, use `parallel_env` or `gymnasium.make("emu/Network-v0", scenario=scenario)`.
"""

import gymnasium

from _emu.native import (
    VERSION,
    HeldPacket,
    LocalFlow,
    LocalLink,
    NodeSetup,
    RandomStream,
    RunError,
    ScenarioError,
)

from ._commands import ResultWarning, bound, compare, run
from ._graphs import from_networkx
from ._gymnasium import NetworkEnv
from ._layout import Layout
from ._parallel import ParallelNetworkEnv, parallel_env
from ._policy import Policy
from ._results import Bound, Comparison, Report
from ._vector import VectorNetworkEnv

__version__ = VERSION

__all__ = [
    "Bound",
    "Comparison",
    "HeldPacket",
    "Layout",
    "LocalFlow",
    "LocalLink",
    "NetworkEnv",
    "NodeSetup",
    "ParallelNetworkEnv",
    "Policy",
    "RandomStream",
    "Report",
    "ResultWarning",
    "RunError",
    "ScenarioError",
    "VectorNetworkEnv",
    "bound",
    "compare",
    "from_networkx",
    "parallel_env",
    "run",
]

gymnasium.register(
    "emu/Network-v0", entry_point="emu:NetworkEnv", vector_entry_point="emu:VectorNetworkEnv"
)
