"""report.py peers|basins|gpu RESULTS.json FOLDER: prints the tables, and draws any plot."""

import json
import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.patches import Patch

COLOURS = {"ours": "#0072B2", "library": "#E69F00", "loop": "#009E73", "python": "#CC79A7"}
KINDS = {
    "ours": "manyroots",
    "library": "C or C++ library",
    "loop": "written by hand",
    "python": "Python",
}
Race = dict[str, dict[str, Any]]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print()


def fastest_library(race: Race) -> str:
    libraries = (name for name in race if race[name]["kind"] == "library")
    return min(libraries, key=lambda name: race[name]["ns"])


def print_methods(results: dict[str, Race]) -> None:
    first = next(iter(results.values()))
    names = ["manyroots cm6", *(name for name in first if name.endswith(", by name"))]
    rows = [
        [first[name]["method"], *(f"{race[name]['ns']:.0f}" for race in results.values())]
        for name in names
    ]
    picks = [race["manyroots auto"]["method"] for race in results.values()]
    print_table(["ns a solve", *results], [*rows, ["auto takes", *picks]])


def report_basins(results: dict[str, Race]) -> None:
    rows = []
    for workload, race in results.items():
        ours, fastest = race["manyroots basins"], fastest_library(race)
        rows.append(
            [
                workload,
                f"{ours['starts']:,}",
                ours["method"],
                f"{ours['ns']:.0f}",
                fastest,
                f"{race[fastest]['ns']:.0f}",
                f"{race[fastest]['ns'] / ours['ns']:.1f}×",
            ]
        )
    print_table(["workload", "starts", "auto takes", "ns", "fastest library", "ns", "ratio"], rows)


def peer_ratios(workload: str, race: Race) -> list[str]:
    def speed(name: str, over: str) -> str:
        return f"{race[over]['ns'] / race[name]['ns']:.1f}×"

    fastest = fastest_library(race)
    guard = race["manyroots cm6, unguarded"]["speed_over_cm6"] - 1
    return [
        workload,
        f"{race['manyroots cm6']['ns']:.0f}",
        fastest,
        speed("manyroots cm6", fastest),
        speed("manyroots auto", "scalar Newton"),
        f"{race['manyroots cm6, 2 threads']['speed_over_cm6']:.2f}×",
        f"{race['manyroots cm6, float']['speed_over_cm6']:.1f}×",
        f"{guard:+.0%}",
    ]


def report_peers(results: dict[str, Race], folder: Path) -> None:
    header = [
        "workload",
        "cm6, ns",
        "fastest library",
        "cm6 over it",
        "auto over scalar Newton",
        "2 threads",
        "float",
        "safeguards",
    ]
    print_table(header, [peer_ratios(*item) for item in results.items()])
    print_methods(results)
    rows = [
        [
            workload,
            name,
            f"{run['ns']:.0f}",
            f"{run['ns_low']:.0f}-{run['ns_high']:.0f}",
            f"{run['share_confirmed']:.1%}",
            f"{1e3 * run.get('set_up_seconds', 0):.1f}",
        ]
        for workload, race in results.items()
        for name, run in race.items()
    ]
    print_table(["workload", "solver", "ns a solve", "quartiles", "confirmed", "set-up, ms"], rows)

    figure, axes = plt.subplots(
        (len(results) + 2) // 3, 3, figsize=(15, 8.5), layout="constrained", squeeze=False
    )
    for ax, (workload, race) in zip(axes.flat, results.items(), strict=False):
        names = sorted(
            (name for name in race if "," not in name and race[name]["share_confirmed"] > 0),
            key=lambda name: -race[name]["ns"],
        )
        times = [race[name]["ns"] for name in names]
        spread = [
            [abs(race[name][end] - race[name]["ns"]) for name in names]
            for end in ("ns_low", "ns_high")
        ]
        bars = ax.barh(
            names,
            times,
            xerr=spread,
            color=[COLOURS[race[name]["kind"]] for name in names],
            log=True,
        )
        ax.bar_label(bars, [f"{time:,.0f}" for time in times], padding=3, fontsize=9)
        system, size = workload.split()
        ax.set(
            title=f"{system}, {size} unknowns",
            xlabel="ns a confirmed solve",
            xlim=(min(times) / 3, max(times) * 20),
        )
    figure.legend(
        handles=[Patch(color=COLOURS[kind], label=KINDS[kind]) for kind in KINDS],
        loc="outside lower center",
        ncols=4,
        frameon=False,
    )
    backend = next(iter(results.values()))["manyroots cm6"]["backend"]
    figure.suptitle(
        f"Time per solve to 10 digits, one thread, {backend}; shorter is faster", weight="bold"
    )
    figure.savefig(folder / "peers.png", dpi=90)


def report_gpu(results: list[dict[str, Any]], folder: Path) -> None:
    def curve(
        n: int, precision: str, backend: str, one_thread: bool = False
    ) -> list[dict[str, Any]]:
        wanted = (n, precision, backend, one_thread)
        return [
            run
            for run in results
            if (run["n"], run["precision"], run["asked_for"], run["one_thread"]) == wanted
        ]

    sizes = sorted({run["n"] for run in results})
    figure, axes = plt.subplots(
        2, len(sizes), figsize=(3 + 4 * len(sizes), 8), layout="constrained", squeeze=False
    )
    rows = []
    for precision, panels in zip(("double", "float"), axes, strict=True):
        for n, ax in zip(sizes, panels, strict=True):
            cpu, alone = curve(n, precision, "cpu"), curve(n, precision, "cpu", True)
            lines = [
                ("cpu", cpu, "solves_a_second", "C0-"),
                ("cpu, one thread", alone, "solves_a_second", "C0--"),
            ]
            for backend, colour in (("cuda", "C1"), ("cuda-batched", "C2")):
                runs = curve(n, precision, backend)
                if runs[0]["backend"] != backend:
                    continue
                lines += [
                    (backend, runs, "solves_a_second", colour + "-"),
                    (backend + ", kernels only", runs, "kernel_solves_a_second", colour + "--"),
                ]
                wins = [
                    run["rows"]
                    for run, rival in zip(runs, cpu, strict=True)
                    if run["solves_a_second"] > rival["solves_a_second"]
                ]
                best, kernel = (
                    max(run[key] for run in runs)
                    for key in ("solves_a_second", "kernel_solves_a_second")
                )
                ratio = kernel / max(run["solves_a_second"] for run in alone)
                rows.append(
                    [
                        str(n),
                        precision,
                        runs[0]["ran_on"],
                        f"{best:.3g}",
                        f"{kernel:.3g}",
                        f"{ratio:.1f}×",
                        str(min(wins, default="never")),
                    ]
                )
            for label, runs, key, style in lines:
                ax.loglog(
                    [run["rows"] for run in runs], [run[key] for run in runs], style, label=label
                )
            ax.set(
                title=f"{n} unknowns, {precision}", xlabel="batch size", ylabel="solves a second"
            )
    axes[0, 0].legend()
    figure.suptitle(next(run["ran_on"] for run in results if run["backend"] != "cpu"))
    figure.savefig(folder / "gpu.png", dpi=90)
    print_table(
        [
            "n",
            "precision",
            "ran on",
            "solves a second",
            "in kernels",
            "over a CPU thread",
            "break-even batch",
        ],
        rows,
    )


if __name__ == "__main__":
    plt.switch_backend("agg")
    data = json.loads(Path(sys.argv[2]).read_text())
    if sys.argv[1] == "gpu":
        report_gpu(data, Path(sys.argv[3]))
    elif sys.argv[1] == "basins":
        report_basins(data)
    else:
        report_peers(data, Path(sys.argv[3]))
