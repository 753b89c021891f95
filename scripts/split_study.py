"""Splits four circuits, checks each against its whole run, and writes results/split.md."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomllib
from measuring import KPNSIM, TOP, kpnsim, machine, timed, write_page
from plain_ngspice import (
    Waveform,
    edge_shifts,
    largest_error,
    ngspice_command,
    read_raw,
    read_split,
)

VDD = 3.3
CYCLE = 20e-9
#: A hazard of the logic may or may not reach half of the supply, so shorter pulses are left out.
GLITCH = 1e-9

Waveforms = dict[str, Waveform]


@dataclass(frozen=True)
class Pair:
    whole: Waveforms
    split: Waveforms
    cuts: set[str]

    def step(self, net: str) -> float:
        return float(self.split[net].times[1])

    def steps_late(self, net: str) -> float:
        shifts = edge_shifts(self.whole[net], self.split[net], VDD, GLITCH)
        return float(np.abs(shifts).max(initial=0)) / self.step(net)

    def before_each_edge(self, waveform: Waveform) -> list[bool]:
        return list(waveform.at(np.arange(9e-9, waveform.times[-1], CYCLE)) > VDD / 2)


def require(holds: bool, what: str) -> None:
    if not holds:
        raise SystemExit(f"it is not so that {what}")


def check_logic(pair: Pair, cuts_crossed: Callable[[str], int] = lambda net: 1) -> str:
    for net, waveform in pair.split.items():
        same = pair.before_each_edge(waveform) == pair.before_each_edge(pair.whole[net])
        require(same, f"{net} is right in every cycle")
    late = {net: pair.steps_late(net) for net in pair.split}
    for net, steps in late.items():
        require(steps <= max(cuts_crossed(net), 1), f"{net}, {steps:.2f} steps late, is in time")
    return f"{len(late)} nets, edges within {max(late.values()):.2f} steps"


def check_counter(pair: Pair) -> str:
    def cuts_crossed(net: str) -> int:
        carry = re.fullmatch(r"c(\d+)", net)
        return sum(f"c{bit}" in pair.cuts for bit in range(int(carry[1]))) if carry else 0

    bits = [pair.before_each_edge(pair.split[f"q{bit}"]) for bit in range(128)]
    counts = [sum(int(on) << i for i, on in enumerate(word)) for word in zip(*bits, strict=True)]
    require(counts == list(range(32)), "the counter counts")
    return check_logic(pair, cuts_crossed)


def check_analog(pair: Pair) -> str:
    error = max(largest_error(pair.whole[net], split) for net, split in pair.split.items())
    require(error < 0.02, f"an error of {error:.1%} is small")
    return f"{len(pair.split)} nets, within {100 * error:.2f} % of their swing"


def cut_nets(job: Path) -> set[str]:
    parts = tomllib.loads(job.read_text())["simulators"].values()
    sources = [source for part in parts for source in part.get("inputs", {}).values()]
    return {(s if isinstance(s, str) else s["from"]).partition(".")[2] for s in sources}


def study(deck: str, counts: list[int], check: Callable[[Pair], str]) -> list[str]:
    baseline = timed(ngspice_command(TOP / "jobs" / deck, Path("whole.raw"))).seconds
    whole = read_raw(Path("whole.raw"))
    lines = []
    for parts in counts:
        job = Path(f"{Path(deck).stem}-{parts}/job.toml").absolute()
        options: list[str | Path] = ["--parts", str(parts), "--output", job.parent]
        splitting = timed([KPNSIM, "split", TOP / "jobs" / deck, *options]).seconds
        require(len(list(job.parent.glob("*.cir"))) == parts, f"there are {parts} parts")
        seconds = kpnsim(job, ranks=2).seconds
        pair = Pair(whole, read_split(Path("trace.h5")), cut_nets(job))
        lines.append(
            f"| `{deck}` | {parts} | {len(pair.cuts)} | {splitting:.1f} | {baseline:.1f} | "
            f"{seconds:.1f} | **{baseline / seconds:.1f}** | {check(pair)} |"
        )
        print(lines[-1], flush=True)
    return lines


def table() -> str:
    lines = [
        "| deck in `jobs/` | parts | cut nets | splitting (s) | whole (s) | split (s) | speed-up | "
        "agreement |",
        "|---" * 8 + "|",
        *study("split/lfsr.cir", [2, 16], check_logic),
        *study("split/adder.cir", [2, 8], check_logic),
        *study("split/chain.cir", [2, 8], check_analog),
        *study("counter/whole.cir", [2, 8, 128], check_counter),
    ]
    return "\n".join(lines) + "\n"


def main() -> None:
    head = f"""# Split decks

`scripts/split-study` wrote this page in one run, on {machine()}. Each deck is run once by \
`ngspice -b`, and once for each
`kpnsim split` on 2 ranks. Times are those of whole commands.

Every stage of the shift register, the adder and the analog chain is active. In the counter only six
of 128 bits toggle. Two cores account for at most a factor of 2: the rest comes from ngspice's cost
growing faster than its circuit, and from quiet parts not following the steps of busy ones.

In the logic, every net has the whole run's level before each clock edge, and each of its edges is
within one step of the resolution for each cut that it has crossed. Pulses below 1 ns are left out.
"""
    write_page("split.md", head, [table])


if __name__ == "__main__":
    main()
