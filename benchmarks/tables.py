"""The tables in docs/benchmarks.md and the README. Each section gives its tables by name."""

from __future__ import annotations

import contextlib
import itertools

import numpy as np
from results import Run, digits, markdown

NUMPY = "NumPy"
#: Whether a row gives a ratio of speeds or of times.
SPEED, TIME = "× as fast", "× the time"
#: The case; the group, our contender and the rival; the rival in words; and the kind of ratio.
Row = tuple[str, str, str, str]


def _contenders(contest: str) -> tuple[str, str]:
    group, ours, theirs = contest.split()
    return f"{group}/{ours}", f"{group}/{theirs}"


def _contests(run: Run, section: str, *rows: Row) -> str:
    cells = []
    for case, contest, rival, kind in rows:
        ours, theirs = _contenders(f"{section}.{contest}")
        ratios = run.ratio(theirs, ours) if kind == SPEED else run.ratio(ours, theirs)
        low, middle, high = map(digits, ratios)
        cells.append([case, run.duration(ours), rival, f"{middle}{kind} ({low} to {high})"])
    return markdown(["Case", "Time", "Against", "Ratio"], cells)


def fresnel(run: Run) -> dict[str, str]:
    peers = {"exact": "Exact", "approx": "Approximate", "scipy": "SciPy", "jax": "JAX"}
    inputs = {
        "float64": "[−10, 10]",
        "float32": "[−10, 10], float32",
        "small": "[−1, 1]",
        "large": "[1e3, 1e6]",
    }

    def cell(name: str) -> str:
        return f"{digits(np.median(run.times(name)) * 1e3)} ns, {run.error(name)}"

    rows = [[text, *(cell(f"fresnel.peers.{k}/{p}") for p in peers)] for k, text in inputs.items()]
    return {
        "u": _contests(
            run,
            "fresnel",
            ("Exact, float64", "peers.float64 exact scipy", "SciPy", SPEED),
            ("All threads", "layouts threads ours", "one thread", SPEED),
            ("Inside `@njit`", "layouts njit ours", "from Python", TIME),
            ("One value", "sizes.1 exact scipy", "SciPy", TIME),
            ("1e7 values", "sizes.1e7 exact scipy", "SciPy", SPEED),
        ),
        "peers": markdown(["Input", *peers.values()], rows),
    }


def w(run: Run) -> dict[str, str]:
    layouts = {"scattered": "Scattered", "cut": "x–z cut", "plane": "Plane", "volume": "Volume"}

    def time(name: str) -> str:
        return f"{digits(np.median(run.times(name)) * 1e9 / run.facts(name)['points'])} ns"

    def gain(group: str, ours: str, theirs: str) -> str:
        return f"{digits(run.ratio(f'{group}/{theirs}', f'{group}/{ours}')[1])}×"

    times, gains, sizes = [], [], []
    for dtype, (layout, text) in itertools.product(("float64", "float32"), layouts.items()):
        case, group = f"{text}, {dtype}", f"w.peers.{layout}_{dtype}"
        names = (f"{group}/{name}" for name in ("exact", "scipy", "approx", "numpy"))
        times.append([case, *(f"{time(name)}, {run.error(name)}" for name in names)])
        pairs = [("exact", "scipy"), ("approx", "numpy")]
        pairs += [(f"{ours}_threads", theirs) for ours, theirs in pairs]
        gains.append([case, *(gain(group, *pair) for pair in [*pairs, ("approx", "exact")])])
    counts = "1e6", "1e7", "1e8"
    for layout in "scattered", "volume":
        names = (f"w.scale.{layout}/{count}" for count in counts)
        cells = (f"{time(name)}, {run.facts(name)['memory']:.2f}" for name in names)
        sizes.append([layouts[layout], *cells])
    header = ["Points", "Exact U", "SciPy", "The paper's U", "NumPy"]
    ratios = ["Points", "Exact over SciPy", "The paper's over NumPy", "The first, all threads"]
    ratios += ["The second, all threads", "The paper's over exact"]
    return {
        "w": markdown(header, times),
        "w_ratios": markdown(ratios, gains),
        "w_scale": markdown(["Points", *counts], sizes),
    }


def horns(run: Run) -> dict[str, str]:
    return {
        "horns": _contests(
            run,
            "horns",
            ("Density, 1e6 scattered points", "scattered_points ours numpy", NUMPY, SPEED),
            ("The same, all threads", "scattered_points threads numpy", NUMPY, SPEED),
            ("Density, 1e6 horns at one point", "many_horns ours numpy", NUMPY, SPEED),
            ("Density, one point", "one_point ours numpy", NUMPY, SPEED),
            ("Directivity, 1e6 horns", "directivity ours numpy", NUMPY, SPEED),
            ("Building 16,384 horns, and their dBi", "building ours numpy", NUMPY, SPEED),
            ("Pattern, 1e6 directions", "pattern ours numpy", NUMPY, SPEED),
            ("Coupling, 1e5 pairs at 1 m", "coupling ours numpy", NUMPY, SPEED),
        )
    }


def maps(run: Run) -> dict[str, str]:
    scattered = "as many scattered points"
    return {
        "maps": _contests(
            run,
            "maps",
            ("1024² from two axes", "axes.1024 ours numpy", NUMPY, SPEED),
            ("1024² from `np.meshgrid`", "forms meshgrid scattered", scattered, SPEED),
            ("4096² from two axes", "axes.4096 ours numpy", NUMPY, SPEED),
            ("The same, all threads", "axes.4096 threads numpy", NUMPY, SPEED),
        )
    }


def kirchhoff(run: Run) -> dict[str, str]:
    grids = {
        "line": "Line of 1e6 points",
        "plane": "1024² plane",
        "cut": "1024² cut",
        "volume": "205³ volume",
    }
    rows = []
    for case, text in grids.items():
        ours = f"kirchhoff.grids.{case}/ours"
        rows.append([text, run.duration(ours), run.error(ours), digits(run.facts(ours)["memory"])])
    header = ["Grid", "Time", "Error", "Memory"]
    return {
        "kirchhoff": _contests(
            run,
            "kirchhoff",
            ("1024² plane, complex field", "plane ours hcipy", "HCIPy", SPEED),
            ("The same, all threads", "plane threads hcipy", "HCIPy", SPEED),
            ("1024² cut, off centre", "cut ours direct", "our direct quadrature", SPEED),
            ("The same, all threads", "cut threads ours", "one thread", SPEED),
            ("201² plane at 101 frequencies", "band ours loop", "a call for each", SPEED),
            ("2e4 scattered points", "points ours numpy", "NumPy quadrature", SPEED),
        ),
        "grids": markdown(header, rows),
    }


def placed(run: Run) -> dict[str, str]:
    def ratio(first: str, second: str) -> str:
        low, middle, high = map(digits, run.ratio(first, second))
        return f"{middle} ({low} to {high})"

    windows = {"plane": "1024² plane", "room": "100³ room"}
    models = {"kirchhoff": "Kirchhoff", "walls": "walls"}
    turned = []
    for (window, text), (model, name) in itertools.product(windows.items(), models.items()):
        group = f"placed.turned.{window}_{model}"
        one, all_threads = (
            ratio(f"{group}/turned{end}", f"{group}/plain{end}") for end in ("", "_threads")
        )
        ours = f"{group}/turned"
        turned.append([f"{text}, {name}", run.duration(ours), one, all_threads, run.error(ours)])
    cases = itertools.product(models, ("plain", "turned"))
    groups = [f"placed.scale.{model}_{how}" for model, how in cases]
    growth = max(run.ratio(f"{group}/large", f"{group}/small")[1] for group in groups)
    small, large = (
        max(run.facts(f"{group}/{size}")["memory"] for group in groups)
        for size in ("small", "large")
    )
    header = ["Map", "Time", "Over the unplaced time", "The same, all threads", "Error"]
    return {
        "turned": markdown(header, turned),
        "volumes": (
            f"Turned or not, ten times the room's points take at most {growth:.1f} times as long. "
            f"The peak memory is up to {small:.2f} times the result's at 100³, and {large:.2f} "
            "times at 216³."
        ),
    }


def walls(run: Run) -> dict[str, str]:
    rival = "Kirchhoff"
    tables = {
        "walls": _contests(
            run,
            "walls",
            ("1024² plane at 0.5 m, once solved", "solved.plane ours kirchhoff", rival, TIME),
            ("2e4 scattered points, once solved", "solved.scattered ours kirchhoff", rival, TIME),
            ("Solving an E-sectoral horn", "sectoral.e ours pyramidal", "pyramidal", TIME),
            ("Solving an H-sectoral horn", "sectoral.h ours pyramidal", "pyramidal", TIME),
            ("Solving 100 horns, all threads", "many threads ours", "one thread", SPEED),
        )
    }
    with contextlib.suppress(KeyError):  # without NGSolve, this table is left as it was
        row = "Solving one horn", "solve ours ngsolve", "NGSolve at order 4", SPEED
        tables["solver"] = _contests(run, "walls", row)
    return tables


def studies(run: Run) -> dict[str, str]:
    facts, bare = run.facts("studies.tolerances/ours"), "the bare model"
    one, draws = "one thread", "NumPy's draws alone"
    return {
        "studies": _contests(
            run,
            "studies",
            ("Tolerance study, 1e7 samples", "tolerances ours numpy", NUMPY, SPEED),
            ("The same, all threads", "tolerances threads ours", "one thread", SPEED),
            ("`ff.U` on all threads, in the same rounds", "tolerances u_threads u", one, SPEED),
            ("The study on one Dask worker", "tolerances dask ours", one, TIME),
            ("The same study of a + b + length", "overhead trivial draws", draws, TIME),
            ("A 64 × 64 map as the output, 4,000 samples", "map_study ours bare", bare, TIME),
            (
                "Directivity sweep, 1e7 points",
                "sweep.directivity ours_alone bare_alone",
                bare,
                TIME,
            ),
            ("Map sweep, 1e7 points", "sweep.map ours_alone bare_alone", bare, TIME),
            ("The same, all threads", "sweep.map ours bare", bare, TIME),
        ),
        "gil": (
            f"The tolerance study holds Python's global lock, the GIL, for {facts['gil']:.0%} of "
            f"its time, so no number of threads can gain over {1 / facts['gil']:.1f} times. Its "
            f"process peaks at {facts['peak_mb_1e7']:.0f} MB, and at {facts['peak_mb_1e8']:.0f} MB "
            "with ten times the samples."
        ),
    }


def area(run: Run) -> dict[str, str]:
    loop, facts = "a loop", run.facts("area.study.kirchhoff/ours")
    rows: list[Row] = []
    for model, text in {"kirchhoff": "Kirchhoff", "walls": "Walls"}.items():
        rows += [
            (f"{text}, 20,000 samples", f"study.{model} ours loop", loop, SPEED),
            ("The same, all threads", f"study.{model} threads loop_threads", loop, SPEED),
        ]
    memory = (
        f"Under the Kirchhoff model the process peaks at {facts['peak_mb']:.0f} MB, and at "
        f"{facts['peak_mb_tenfold']:.0f} MB with ten times the samples."
    )
    return {"area": _contests(run, "area", *rows), "area_memory": memory}


def surrogates(run: Run) -> dict[str, str]:
    cases = {"directivity": "Directivity, 1e6 samples", "map": "A 64² map, 1e5 samples"}
    rows: list[Row] = []
    for case, text in cases.items():
        rows += [
            (text, f"command.{case} ours solves", "its solves", SPEED),
            (
                "The same, all threads",
                f"command.{case} threads solves_threads",
                "its solves",
                SPEED,
            ),
        ]
    rows.append(
        ("1e6 samples in Python, once fitted", "fitted ours paper", "aperture theory", TIME)
    )
    facts = run.facts("surrogates.command.map/threads")
    memory = (
        f"The map's process peaks at {facts['peak_mb']:.0f} MB, and at "
        f"{facts['peak_mb_tenfold']:.0f} MB with ten times the samples."
    )
    return {"surrogates": _contests(run, "surrogates", *rows), "surrogate_memory": memory}


def reading(run: Run) -> dict[str, str]:
    case, rival = "`map --points`, 1e6 rows", "pandas and SciPy"
    ours, theirs = (run.facts(f"reading.points/{name}")["peak_mb"] for name in ("ours", "pandas"))
    return {
        "reading": _contests(run, "reading", (case, "points ours pandas", rival, TIME)),
        "reading_memory": f"Our process peaks at {ours:.0f} MB, and theirs at {theirs:.0f} MB.",
    }


def start(run: Run) -> dict[str, str]:
    return {
        "start": _contests(
            run,
            "start",
            ("First map, warm cache", "launch warm trivial", "a trivial script", TIME),
            ("`fastfresnel report`, warm cache", "launch report trivial", "the same", TIME),
            ("The README's `fastfresnel map`", "launch map trivial", "the same", TIME),
            ("First map, cold cache", "launch cold trivial", "the same", TIME),
            ("`fastfresnel report`, cold cache", "launch cold_report trivial", "the same", TIME),
        )
    }


def hardware(run: Run) -> dict[str, str]:
    def share_of_peak(name: str) -> float:
        peak, kernel = _contenders(f"hardware.peak peak {name}")
        work = run.facts(kernel)["arithmetic"] / run.facts(peak)["arithmetic"]
        return work * run.ratio(peak, kernel)[1]

    u, density = (
        run.ratio(*reversed(_contenders(f"hardware.{contest}")))[1]
        for contest in ("u_with_avx2 exact scipy", "density_with_avx2 ours numpy")
    )
    text = (
        f"U does its arithmetic at {share_of_peak('exact'):.0%} of that rate, and the scattered "
        f"density at {share_of_peak('density'):.0%}. Compiled for AVX2 alone, they are {u:.0f} and "
        f"{density:.0f} times as fast as their rivals."
    )
    return {"hardware": text}


SECTIONS = {
    tables.__name__: tables
    for tables in (
        fresnel,
        w,
        horns,
        maps,
        kirchhoff,
        placed,
        walls,
        studies,
        surrogates,
        area,
        reading,
        start,
        hardware,
    )
}
#: The README's table is rewritten only by a run that has all of these.
HEADLINE_SECTIONS = {"fresnel", "w", "horns", "kirchhoff", "surrogates"}


def headline(run: Run) -> str:
    rows, both = [], "NumPy and SciPy"
    for case, contest, rival in (
        ("U(x), 1e6 values", "fresnel.peers.float64 exact scipy", "SciPy"),
        ("U(x), float32", "fresnel.peers.float32 exact scipy", "SciPy"),
        ("W(x, y, z), 1e6 scattered points", "w.peers.scattered_float64 exact scipy", both),
        ("Density, 1e6 scattered points", "horns.scattered_points ours numpy", both),
        ("Wide-angle map, 1024²", "kirchhoff.plane ours hcipy", "HCIPy"),
        (
            "Walls tolerance study, 1e6 samples",
            "surrogates.command.directivity ours solves",
            "solving every sample",
        ),
    ):
        ours, theirs = _contenders(contest)
        low, middle, high = run.ratio(theirs, ours)
        speed = f"{middle:.0f}× {rival} ({low:.0f} to {high:.0f})"
        rows.append([case, run.duration(ours), speed, run.error(ours), run.error(theirs)])
    table = markdown(["One thread", "Time", "Speed (and its spread)", "Our error", "Theirs"], rows)
    return f"{table}\n\nMeasured on: {run.cpu}."
