"""Building decision diagrams with the library OxiDD, where gates share inputs or subsystems share a common cause."""

import itertools
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import size_limits
from ..clock import check_building
from .circuit import Circuit
from .diagram import FAILS, WORKS, Diagram, too_large
from .orders import gate_orders


@dataclass(frozen=True)
class OrderParams:
    """The settings of the search for an order of the variables.

    Attributes:
        trial_budgets: The nodes that each order may use, in rounds. The first round in which any succeeds is the last.
        finalists: How many orders get a last try, with the budget of the largest diagram.
        scratch: The budget of a diagram, as a multiple of its nodes. It needs room for those of its inputs too.
        small: With no more nodes than this for each variable, no other order is tried.
    """

    trial_budgets: tuple[int, ...] = (1 << 13, 1 << 16, 1 << 19)
    finalists: int = 2
    scratch: int = 3
    small: int = 3


PARAMS = OrderParams()

_MOST_CACHE = 1 << 20
_SHALLOW = 1_000
_STACK_BYTES = 128 << 20
_WORKER_STACK_BYTES = 8 << 20
_NODES_BETWEEN_CHECKS = 50_000

Function = Any
"""One of OxiDD's Boolean functions. It is true where the structure works."""


def diagram_of_module(circuit: Circuit, module: int, first: int | None) -> Diagram:
    """The diagram of `module` over its leaves, in the best of several orders. All start with the leaf `first`."""
    gates = circuit.own_gates(module)
    candidates = (sorted(order, key=lambda leaf: leaf != first) for order in gate_orders(circuit, module))
    orders = list(dict.fromkeys(map(tuple, candidates)))
    last_budget = PARAMS.scratch * size_limits.DIAGRAM_NODES
    with _deep_calls(len(orders[0])) as call:
        for budget in (*(trial for trial in PARAMS.trial_budgets if trial < last_budget), last_budget):
            best: tuple[_Builder, Function] | None = None
            least, progress = size_limits.DIAGRAM_NODES + 1, {}
            for order in orders[: PARAMS.finalists] if budget == last_budget else orders:
                builder = _Builder(order, min(budget, PARAMS.scratch * least), call)
                try:
                    root = builder.gates(circuit, gates)
                except MemoryError:
                    progress[order] = builder.steps
                    continue
                if (size := call(root.node_count)) < least:
                    least, best = size, (builder, root)
                if least <= PARAMS.small * len(order) or (best and budget == last_budget):
                    break
            if best:
                return best[0].extract(best[1])
            orders.sort(key=lambda order: -progress.get(order, 0))
    raise too_large()


def with_shocks(diagram: Diagram, shocks: Mapping[int, Sequence[int]]) -> Diagram:
    """`diagram`, in which each variable also fails when one of its `shocks` does."""
    needs = {variable: (*shocks.get(variable, ()), variable) for variable in diagram.variables[::-1].tolist()}
    order = list(dict.fromkeys(itertools.chain.from_iterable(needs.values())))
    with _deep_calls(len(order)) as call:
        try:
            builder = _Builder(order, min(PARAMS.scratch * size_limits.DIAGRAM_NODES, diagram.size << 14), call)
            built = [builder.manager.false(), builder.manager.true()]
            for done, (variable, _, down, up) in enumerate(diagram.levels):
                check_building(lambda done=done: f"common causes, level {done} of {len(diagram.levels)}")  # type: ignore[misc]
                works = builder.at_least(len(needs[variable]), [builder.variable[own] for own in needs[variable]])
                exits = zip(up.tolist(), down.tolist(), strict=True)
                built += [builder.ite(works, built[working], built[failed]) for working, failed in exits]
        except MemoryError:
            raise too_large() from None
        root = built[-1]
        del built
        return builder.extract(root)


@contextmanager
def _deep_calls(levels: int) -> Iterator[Callable[..., Any]]:
    """A way to call OxiDD. It recurses once for each level, which overflows the usual stack on a long diagram."""
    if levels <= _SHALLOW:
        yield lambda function, *arguments: function(*arguments)
        return
    with ThreadPoolExecutor(1) as thread:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            thread.submit(int).result()  # starts it
        finally:
            threading.stack_size(usual)
        yield lambda function, *arguments: thread.submit(function, *arguments).result()


class _Builder:
    """Functions of the variables in `order`. Where they outgrow the `budget` of nodes, a method raises `MemoryError`.

    Whether and when it does must not depend on timing, since it chooses the order. But OxiDD collects garbage on a
    thread of its own once its store is 95% full. So we collect first, whenever the budget is spent, and the store holds
    over twice the budget. Only an operation whose result alone is over the budget can then wake that thread, and such
    an operation fails whatever the thread does.
    """

    def __init__(self, order: Sequence[int], budget: int, call: Callable[..., Any]) -> None:
        from oxidd.bdd import BDDManager

        # By default each manager reserves 1 GiB for an idle worker, and aborts the process if that is refused.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(_WORKER_STACK_BYTES))
        self.order, self.call, self.steps = order, call, 0
        self.budget = budget + 2 * len(order)
        self.manager = BDDManager(self.budget * 9 // 4, min(self.budget // 2, _MOST_CACHE), 1)
        self.manager.add_vars(len(order))
        self.variable = {variable: self.manager.var(level) for level, variable in enumerate(order)}

    def ite(self, condition: Function, if_true: Function, if_false: Function) -> Function:
        """The function that is `if_true` where `condition` holds, and `if_false` elsewhere."""
        result = self.call(condition.ite, if_true, if_false)
        if self.manager.approx_num_inner_nodes() > self.budget:
            self.manager.gc()
            if self.manager.num_inner_nodes() > self.budget * 3 // 4:  # with less room, every step would collect
                raise MemoryError
        self.steps += 1
        return result

    def gates(self, circuit: Circuit, gates: Sequence[int]) -> Function:
        """The function of the last of `gates`."""
        built = dict(self.variable)
        last_use = {item: gate for gate in gates for item in circuit.inputs[gate]}
        for gate in gates:
            built[gate] = self.at_least(circuit.k[gate], [built[item] for item in circuit.inputs[gate]])
            for item in circuit.inputs[gate]:
                if last_use[item] == gate:
                    built.pop(item, None)  # frees its nodes
        return built[gates[-1]]

    def at_least(self, k: int, inputs: list[Function]) -> Function:
        """Works when `k` of the `inputs` do. Taking the deepest first keeps series and parallel linear."""
        fails, works = self.manager.false(), self.manager.true()
        needing: dict[int, Function] = {}
        for done, condition in enumerate(sorted(inputs, key=lambda function: -function.node_level()), 1):
            check_building(lambda: f"{self.manager.approx_num_inner_nodes():,} nodes")
            wanted = range(max(1, k - (len(inputs) - done)), min(k, done) + 1)
            needing = {
                need: self.ite(condition, needing.get(need - 1, works), needing.get(need, fails)) for need in wanted
            }
        return needing[k]

    def extract(self, root: Function) -> Diagram:
        """The diagram of `root`."""
        size = self.call(root.node_count)
        if size > size_limits.DIAGRAM_NODES:
            raise too_large()
        number = {self.manager.false(): FAILS, self.manager.true(): WORKS, root: 2}
        found, entries = [root], []
        for done, node in enumerate(found):
            if done % _NODES_BETWEEN_CHECKS == 0:
                check_building(lambda: f"{len(found):,} of {size:,} nodes")
            entries.append(node.node_level())
            for child in node.cofactors():
                if (known := number.get(child)) is None:
                    known = number[child] = len(number)
                    found.append(child)
                entries.append(known)
        level, up, down = np.array(entries, dtype=np.intp).reshape(-1, 3).T
        deepest_first = np.argsort(-level, kind="stable")
        renumbered = np.arange(len(found) + 2)
        renumbered[2 + deepest_first] = np.arange(2, len(found) + 2)
        table = np.column_stack([np.array(self.order)[level], renumbered[down], renumbered[up]])
        return Diagram(table[deepest_first])
