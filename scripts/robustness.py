"""Writes results/robustness.md."""

from benchmark_failures import failures
from benchmark_growth import memory, planning
from measuring import machine, write_page

if __name__ == "__main__":
    head = f"# Robustness\n\n`scripts/robustness` wrote this page, on {machine()}.\n"
    write_page("robustness.md", head, [failures, planning, memory])
