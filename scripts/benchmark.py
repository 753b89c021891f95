"""Measures kpnsim in one run, checks each answer, and writes results/benchmarks.md."""

import re
import statistics
from collections.abc import Sequence

import h5py
import numpy as np
from measuring import TOP, kpnsim, machine, timed, write_page
from numpy.typing import NDArray

SET_POINT = 23.44


def values(signal: str) -> NDArray[np.float64]:
    with h5py.File("trace.h5") as trace:
        return np.array(trace["signals"][signal]["value"], dtype=np.float64)


def require_count_of_32(volts: Sequence[float], source: str) -> None:
    count = sum(1 << bit for bit, level in enumerate(volts) if level > 1.65)
    if count != 32:
        raise SystemExit(f"{source} counted {count}, not 32")


def split_counter(ranks: int | None) -> float:
    seconds = kpnsim("jobs/counter/job.toml", ranks=ranks).seconds
    require_count_of_32([values(f"bit[{bit}].q")[-1] for bit in range(128)], "kpnsim")
    return seconds


def whole_counter() -> float:
    whole = timed(["ngspice", "-n", "-b", TOP / "jobs/counter/whole.cir"])
    measured = re.findall(r"^q\d+ *= *(\S+)", whole.output, re.MULTILINE)
    require_count_of_32([float(level) for level in measured], "ngspice")
    return whole.seconds


def counter() -> str:
    # In turns, as a shared machine's speed drifts over minutes.
    two_ranks = [split_counter(2)]
    wholes = []
    for _ in range(2):
        wholes.append(whole_counter())
        two_ranks.append(split_counter(2))
    baseline = statistics.mean(wholes)
    rows = {
        "`ngspice -b whole.cir` (mean of 2)": baseline,
        "kpnsim, 2 ranks (mean of 3, in turns with those)": statistics.mean(two_ranks),
        "kpnsim, no launcher": split_counter(None),
        "kpnsim, 130 ranks": split_counter(130),
    }
    table = "\n".join(f"| {name} | {s:.1f} | {baseline / s:.1f} |" for name, s in rows.items())
    return f"""## The 128-bit counter

`jobs/counter/job.toml` against the same circuit in one piece. Only six of its bits toggle, which
favours splitting.

| run | seconds | speed-up |
|---|---|---|
{table}
"""


def motor_study() -> str:
    rows = []
    speeds = []
    for name, signal in [
        ("one-simulator", "motor.speed"),
        ("two-simulators", "motor.speed"),
        ("three-simulators", "rotor.speed"),
    ]:
        seconds = statistics.median(kpnsim(f"jobs/motor/{name}.toml").seconds for _ in range(5))
        speed = values(signal)
        speeds.append(speed)
        error = np.abs(speed[len(speed) * 3 // 5 :] - SET_POINT).max() / SET_POINT
        rows.append(f"| `{name}.toml` | {seconds:.2f} | {5 / seconds:.1f} | {100 * error:.2f} % |")
    table = "\n".join(rows)
    apart = 100 * np.abs(speeds[1] - speeds[2]).max() / SET_POINT
    return f"""## The motor study

5 s at 100 µs in one process, median of 5. The error is the largest distance from the set point in
the last 2 s.

| job | seconds | times real time | error |
|---|---|---|---|
{table}

The two co-simulations are never more than {apart:.1f} % of the set point apart.
"""


def releases() -> str:
    def paced(ranks: int | None) -> list[float]:
        kpnsim("jobs/realtime/job.toml", ranks=ranks)
        with h5py.File("trace.h5") as trace:
            loop = trace["lateness"][0]
        return [loop[f"{figure}_seconds"] for figure in ("median", "mean", "p99", "maximum")]

    def bare() -> list[float]:
        words = timed([TOP / "build/tests/spin_loop_benchmark"]).output.split()
        return [float(word) for word in words]

    rounds = [[bare(), paced(None), paced(2)] for _ in range(3)]
    names = ["a bare spin loop", "kpnsim, no launcher", "kpnsim, 2 ranks"]
    table = "\n".join(
        f"| {name} | " + " | ".join(f"{1e6 * seconds:,.2f}" for seconds in figures) + " |"
        for name, figures in zip(names, np.median(rounds, axis=0), strict=True)
    )
    return f"""## Releases

How late the hard 1 ms loop of `jobs/realtime/job.toml` is released, in µs. Each figure is the
median of 3 runs of 5 s, taken in turns. Ma and Song report a mean of 14 µs on special hardware.

| run | median | mean | p99 | maximum |
|---|---|---|---|---|
{table}
"""


def cpu() -> str:
    return f"""## The 9S12's CPU

The core alone, from `tests/benchmarks/hcs12_cpu.cpp`.

```
{timed([TOP / "build/tests/hcs12_cpu_benchmark"]).output}```
"""


def exact_fleet_speeds() -> NDArray[np.float64]:
    """The speeds at the end of jobs/fleet, by each motor's eigenvectors."""
    r, b, j = (values(f"fleet.{key}")[0] for key in ("R", "b", "J"))
    a = np.array([[-b / j, 0.1 / j], [np.full_like(r, -100), -1000 * r]]).transpose(2, 0, 1)
    rates, modes = np.linalg.eig(a)
    one_second = modes * np.exp(rates)[:, None, :] @ np.linalg.inv(modes)
    x = np.zeros((len(r), 2, 1))
    for load in (0, 0.2):
        forcing = np.array([-load / j, np.full_like(r, 12_000)]).T[:, :, None]
        rest = -np.linalg.solve(a, forcing)
        x = rest + one_second @ (x - rest)
    return np.array(x[:, 0, 0], dtype=np.float64)


def ensembles() -> str:
    fleet = kpnsim("jobs/fleet/job.toml")
    error = np.abs(values("fleet.speed")[-1] / exact_fleet_speeds() - 1).max()
    if not error < 1e-7:
        raise SystemExit(f"a motor of the fleet is off by {error:.1e} of its speed")
    return f"""## Ensembles

The step alone, from `tests/benchmarks/ensemble.cpp`. The kernel also checks each motor's error, and
takes the method's stages as one polynomial, as linear equations allow.

```
{timed([TOP / "build/tests/ensemble_benchmark"]).output}```

`jobs/fleet/job.toml`, 100,000 motors for 2,000 exchanges, takes {fleet.seconds:.1f} s and
{fleet.peak_megabytes:.0f} MB. Every final speed is within {error:.0e} of its closed form.
"""


def main() -> None:
    head = f"""# Benchmarks

`scripts/benchmark` wrote this page in one run, on {machine()}. Times are wall times of whole \
commands, with
start-up and the trace. Where cores are shared, the same command can take twice as long from one
minute to the next, so small differences mean nothing.
"""
    write_page("benchmarks.md", head, [counter, motor_study, releases, cpu, ensembles])


if __name__ == "__main__":
    main()
