"""Find algebraic loops, and report them or wrap each in a call that solves it."""

from __future__ import annotations

from ..contract.signal import Signal
from ..errors import InputError
from ..runtime.builtin import ALGEBRAIC_LOOP
from .dataflow import Call, Dataflow, Slot
from .ordering import cycles, sources_first

_MOST_UNKNOWNS = 2000


def enclose_loops(flow: Dataflow, outputs: list[Call]) -> list[Call]:
    """`outputs`, with the calls of each loop replaced by one that iterates them."""
    graph = {call: [w for slot in call.reads for w in slot.writers] for call in outputs}
    for members in cycles(graph):
        inside = set(members)
        within = {call: [other for other in graph[call] if other in inside] for call in members}
        if flow.flat.settings.algebraic_loops != "solve":
            raise _report(flow, within)
        outputs = [call for call in outputs if call not in inside]
        outputs.append(_enclose(flow, sources_first(within)))
    return outputs


def _enclose(flow: Dataflow, order: list[Call]) -> Call:
    """The unknowns are the slots that are read before they are written."""
    pending = set(order)
    torn: dict[Slot, None] = {}
    for call in order:
        torn.update((slot, None) for slot in call.reads if pending.intersection(slot.writers))
        pending.remove(call)
    count = sum(slot.signal.size for slot in torn)
    path = next(call.path for call in order if call.block)
    if count > _MOST_UNKNOWNS:
        raise InputError(f"an algebraic loop may have {_MOST_UNKNOWNS} unknowns", flow.flat.places[path])
    scratch = flow.new_slot(f"{path} (loop)", Signal((count * (count + 4),)), "scratch")
    writes = list(dict.fromkeys(slot for call in order for slot in call.writes))
    reads = [slot for call in order for slot in call.reads if slot not in writes]
    loop = Call(path, ALGEBRAIC_LOOP, None, [scratch, *torn], reads, writes, inner=order)
    for slot in writes:
        slot.writers = [loop]
    return loop


def _report(flow: Dataflow, within: dict[Call, list[Call]]) -> InputError:
    trail = [next(iter(within))]
    while (before := within[trail[-1]][0]) not in trail:
        trail.append(before)
    ring = trail[trail.index(before) :][::-1]
    ports = []
    for writer, reader in zip(ring, ring[1:] + ring[:1], strict=True):
        slot = next(slot for slot in reader.reads if writer in slot.writers)
        if writer.block:
            ports.append(slot.name)
        if reader.block:
            ends = (end for end in flow.flat.wires if end.block == reader.path)
            ports += [str(end) for end in ends if flow.slot(end) is slot][:1]
    path = next(call.path for call in ring if call.block)
    return InputError(
        f"algebraic loop: {' -> '.join([*ports, ports[0]])}. Put a delay or a state in it, "
        'or set algebraic_loops = "solve" under [run]',
        flow.flat.places[path],
    )
