"""The tables in docs/benchmarks.md and the README. Each section gives its tables by name."""

from __future__ import annotations

import contextlib
import itertools

import numpy as np
from results import Run, digits, markdown

NUMPY, FILL = "NumPy and SciPy", "`np.full`"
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
        against = f"{rival}: {run.duration(theirs)}"
        cells.append([case, run.duration(ours), against, middle + kind, f"{low} to {high}"])
    table = markdown(["Case", "Time", "Against", "Ratio", "Spread"], cells)
    return f"{table}\n\n{run.stamp(section)}"


def _peaks(megabytes: dict[str, float]) -> str:
    rows = [[case, digits(value)] for case, value in megabytes.items()]
    return markdown(["Case", "The process's peak, in MB"], rows)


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
            ("Exact, float32", "peers.float32 exact scipy", "SciPy", SPEED),
            ("The paper's approximation", "peers.float64 approx scipy", "SciPy", SPEED),
            ("All threads", "layouts threads ours", "one thread", SPEED),
            ("Strided input", "layouts strided ours", "contiguous", TIME),
            ("Inside `@njit`", "layouts njit ours", "from Python", TIME),
            ("One value", "sizes.1 exact scipy", "SciPy", TIME),
            ("100 values", "sizes.100 exact scipy", "SciPy", SPEED),
            ("1e4 values", "sizes.1e4 exact scipy", "SciPy", SPEED),
            ("1e7 values", "sizes.1e7 exact scipy", "SciPy", SPEED),
            ("`auxiliary` on [0, 10]", "auxiliary.positive ours scipy", "`modfresnelp`", SPEED),
            ("The same", "auxiliary.positive ours u", "U", TIME),
            ("`auxiliary` on [−10, 10]", "auxiliary.signed ours u", "U", TIME),
        ),
        "peers": markdown(["Input", *peers.values()], rows),
    }


def horns(run: Run) -> dict[str, str]:
    size = run.facts("horns.integrated_directivity/grid")["grid"]
    grid = "`pattern` on a {} × {} grid".format(*size)
    return {
        "horns": _contests(
            run,
            "horns",
            ("Density, 1e6 scattered points", "scattered_points ours numpy", NUMPY, SPEED),
            ("The same, all threads", "scattered_points threads numpy", NUMPY, SPEED),
            ("Density, 1e6 horns at one point", "many_horns ours numpy", NUMPY, SPEED),
            ("The same, all threads", "many_horns threads numpy", NUMPY, SPEED),
            ("Density, one point", "one_point ours numpy", NUMPY, SPEED),
            ("Directivity, 1e6 horns", "directivity ours numpy", NUMPY, SPEED),
            ("Pattern, 1e6 directions", "pattern ours numpy", NUMPY, SPEED),
            ("Integrated directivity, 1e5 horns", "integrated_directivity ours grid", grid, SPEED),
            ("Both beamwidths, 2,000 horns", "beamwidths ours numpy", "a `brentq` loop", SPEED),
            ("Coupling, 1e5 pairs at 1 m", "coupling ours numpy", NUMPY, SPEED),
        )
    }


def maps(run: Run) -> dict[str, str]:
    scattered = "as many scattered points"
    return {
        "maps": _contests(
            run,
            "maps",
            ("1024² from two axes", "axes.1024 ours fill", FILL, TIME),
            ("1024² from two axes", "axes.1024 ours numpy", NUMPY, SPEED),
            ("1024² from `np.meshgrid`", "forms meshgrid scattered", scattered, SPEED),
            ("The same, flattened", "forms flattened scattered", scattered, SPEED),
            ("The same, in serpentine order", "forms serpentine scattered", scattered, SPEED),
            ("4096² from two axes", "axes.4096 ours numpy", NUMPY, SPEED),
            ("The same, all threads", "axes.4096 threads fill", FILL, TIME),
        )
    }


def kirchhoff(run: Run) -> dict[str, str]:
    grids = {
        "line": "Line of 1e6 points",
        "plane": "1024² plane",
        "wide": "The same, ten times as wide",
        "cut": "1024² cut",
        "volume": "205³ volume",
    }
    rows = []
    for case, text in grids.items():
        ours, fill = _contenders(f"kirchhoff.grids.{case} ours fill")
        low, middle, high = map(digits, run.ratio(ours, fill))
        times = run.duration(ours), f"{middle} ({low} to {high})"
        rows.append([text, *times, run.error(ours), digits(run.facts(ours)["memory"])])
    header = ["Grid", "Time", f"Over that of {FILL}", "Error", "Peak memory, over the result's"]
    return {
        "kirchhoff": _contests(
            run,
            "kirchhoff",
            ("1024² plane, complex field", "plane ours hcipy", "HCIPy", SPEED),
            ("The same, all threads", "plane threads hcipy", "HCIPy", SPEED),
            ("The same, off centre", "plane aside hcipy", "HCIPy", SPEED),
            ("1024² plane, power density", "plane density hcipy", "HCIPy", SPEED),
            ("The field from `np.meshgrid`", "plane meshgrid ours", "two axes", TIME),
            ("The same, flattened", "plane flattened ours", "two axes", TIME),
            ("1024² cut, off centre", "cut ours direct", "our direct quadrature", SPEED),
            ("The same, all threads", "cut threads ours", "one thread", SPEED),
            ("200 horns on a 64² plane", "batch ours direct", "our direct quadrature", SPEED),
            ("The same, all threads", "batch threads ours", "one thread", SPEED),
            ("201² plane at 101 frequencies", "band ours loop", "a call for each", SPEED),
            ("2e4 scattered points", "points ours numpy", "NumPy quadrature", SPEED),
            ("The same, all threads", "points threads numpy", "NumPy quadrature", SPEED),
        ),
        "grids": markdown(header, rows),
    }


def placed(run: Run) -> dict[str, str]:
    def ratio(first: str, second: str) -> str:
        low, middle, high = map(digits, run.ratio(first, second))
        return f"{middle} ({low} to {high})"

    windows = {
        "plane": "1024² plane",
        "cut": "1024² cut",
        "volume": "100³ volume",
        "room": "100³ room",
    }
    models = {"kirchhoff": "Kirchhoff", "walls": "walls"}
    turned = []
    for (window, text), (model, name) in itertools.product(windows.items(), models.items()):
        group = f"placed.turned.{window}_{model}"
        one, all_threads = (
            ratio(f"{group}/turned{end}", f"{group}/plain{end}") for end in ("", "_threads")
        )
        ours = f"{group}/turned"
        turned.append([f"{text}, {name}", run.duration(ours), one, all_threads, run.error(ours)])
    scaled = []
    for (model, name), how in itertools.product(models.items(), ("plain", "turned")):
        small, large = _contenders(f"placed.scale.{model}_{how} small large")
        memory = (digits(run.facts(each)["memory"]) for each in (small, large))
        case = f"{name.capitalize()}, {'unplaced' if how == 'plain' else how}"
        scaled.append([case, ratio(large, small), *memory])
    header = ["Map", "Time", "Over the unplaced time", "The same, all threads", "Error"]
    return {
        "turned": f"{markdown(header, turned)}\n\n{run.stamp('placed')}",
        "volumes": markdown(
            ["Room", "Time at 216³, over that at 100³", "Memory at 100³", "At 216³"], scaled
        ),
    }


def walls(run: Run) -> dict[str, str]:
    rival = "Kirchhoff"
    tables = {
        "walls": _contests(
            run,
            "walls",
            ("1024² plane at 0.5 m, once solved", "solved.plane ours kirchhoff", rival, TIME),
            ("1024² plane at 30 mm, once solved", "solved.close ours kirchhoff", rival, TIME),
            ("2e4 scattered points, once solved", "solved.scattered ours kirchhoff", rival, TIME),
            ("Solving 100 horns, all threads", "many threads ours", "one thread", SPEED),
        )
    }
    with contextlib.suppress(KeyError):  # without NGSolve, this table is left as it was
        row = "Solving one horn", "solve ours ngsolve", "NGSolve at order 4", SPEED
        tables["solver"] = _contests(run, "walls", row)
    return tables


def studies(run: Run) -> dict[str, str]:
    facts, bare = run.facts("studies.tolerances/ours"), "the bare model"
    held = {
        "Directivity, 1e7 samples": facts["gil"],
        "A 64 × 64 map, 4,000 samples": run.facts("studies.map_study/ours")["gil"],
    }
    return {
        "studies": _contests(
            run,
            "studies",
            ("Tolerance study, 1e7 samples", "tolerances ours numpy", NUMPY, SPEED),
            ("The same, all threads", "tolerances threads ours", "one thread", SPEED),
            ("U, all threads, in the same rounds", "tolerances u_threads u", "one thread", SPEED),
            ("Uniform tolerances", "tolerances uniform ours", "normal ones", TIME),
            ("Sobol' sampling", "tolerances sobol ours", "random", TIME),
            ("One Dask worker", "tolerances dask ours", "one thread", TIME),
            ("Tolerance study, 1e7 samples", "overhead ours draws", "NumPy's draws alone", TIME),
            ("A 64 × 64 map as the output, 4,000 samples", "map_study ours bare", bare, TIME),
            (
                "Directivity sweep, 1e7 points",
                "sweep.directivity ours_alone bare_alone",
                bare,
                TIME,
            ),
            ("The same, all threads", "sweep.directivity ours bare", bare, TIME),
            ("Map sweep, 1e7 points", "sweep.map ours_alone bare_alone", bare, TIME),
            ("The same, all threads", "sweep.map ours bare", bare, TIME),
        ),
        "gil": markdown(
            ["Study", "Share of its time with the GIL held", "The most that threads could gain"],
            [[case, f"{share:.0%}", f"{1 / share:.1f}×"] for case, share in held.items()],
        ),
        "study_memory": _peaks(
            {f"Tolerance study, {n} samples": facts[f"peak_mb_{n}"] for n in ("1e7", "1e8")}
        ),
    }


def surrogates(run: Run) -> dict[str, str]:
    cases = {"directivity": "Directivity, 1e6 samples", "map": "A 64² map, 1e5 samples"}
    rows: list[Row] = []
    peaks = {}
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
        facts = run.facts(f"surrogates.command.{case}/threads")
        peaks[text] = facts["peak_mb"]
        peaks[text.split(",")[0] + ", ten times the samples"] = facts["peak_mb_tenfold"]
    rows.append(
        ("1e6 samples in Python, once fitted", "fitted ours paper", "the paper's model", TIME)
    )
    return {"surrogates": _contests(run, "surrogates", *rows), "surrogate_memory": _peaks(peaks)}


def reading(run: Run) -> dict[str, str]:
    case, rival = "`map --points`, 1e6 rows", "pandas and SciPy"
    ours, theirs = (run.facts(f"reading.points/{name}")["peak_mb"] for name in ("ours", "pandas"))
    return {
        "reading": _contests(run, "reading", (case, "points ours pandas", rival, TIME)),
        "reading_memory": _peaks({case: ours, f"The same with {rival}": theirs}),
    }


def start(run: Run) -> dict[str, str]:
    return {
        "start": _contests(
            run,
            "start",
            ("First map, warm cache", "launch warm trivial", "a trivial script", TIME),
            ("`fastfresnel report`, warm cache", "launch report trivial", "the same", TIME),
            ("First map, cold cache", "launch cold trivial", "the same", TIME),
        )
    }


def hardware(run: Run) -> dict[str, str]:
    peak, rows = "hardware.peak/peak", []
    steps = run.facts(peak)["arithmetic"]
    kernels = {"exact": "U, exact", "approx": "U, approximate", "density": "Power density"}
    for name, text in kernels.items():
        facts = run.facts(f"hardware.peak/{name}")
        share = facts["arithmetic"] / steps * run.ratio(peak, f"hardware.peak/{name}")[1]
        rows.append([text, str(facts["arithmetic"]), str(facts["divisions"]), f"{share:.0%}"])
    rate = f"Share of the peak, {steps / np.median(run.times(peak)) / 1e3:.0f} billion a second"
    return {
        "limits": markdown(["Kernel", "Arithmetic", "Divisions and roots", rate], rows),
        "avx2": _contests(
            run,
            "hardware",
            ("U, exact", "u_with_avx2 exact scipy", "SciPy", SPEED),
            ("U, approximate", "u_with_avx2 approx scipy", "SciPy", SPEED),
            ("Density, 1e6 scattered points", "density_with_avx2 ours numpy", NUMPY, SPEED),
        ),
    }


SECTIONS = {
    tables.__name__: tables
    for tables in (
        fresnel,
        horns,
        maps,
        kirchhoff,
        placed,
        walls,
        studies,
        surrogates,
        reading,
        start,
        hardware,
    )
}
#: The README's table is rewritten only by a run that has all of these.
HEADLINE_SECTIONS = {"fresnel", "horns", "kirchhoff"}


def headline(run: Run) -> str:
    rows = []
    for case, contest, rival in (
        ("U(x), 1e6 values", "fresnel.peers.float64 exact scipy", "SciPy"),
        ("U(x), float32", "fresnel.peers.float32 exact scipy", "SciPy"),
        ("U(x), the paper's approximation", "fresnel.peers.float64 approx scipy", "SciPy"),
        ("Density, 1e6 scattered points", "horns.scattered_points ours numpy", NUMPY),
        ("Density, 1e6 horns at one point", "horns.many_horns ours numpy", NUMPY),
        ("Wide-angle map, 1024²", "kirchhoff.plane ours hcipy", "HCIPy"),
    ):
        ours, theirs = _contenders(contest)
        low, middle, high = run.ratio(theirs, ours)
        speed = f"{middle:.0f}× {rival} ({low:.0f} to {high:.0f})"
        rows.append([case, speed, run.error(ours), run.error(theirs)])
    table = markdown(["One thread", "Speed (and its spread)", "Our error", "Theirs"], rows)
    return f"{table}\n\nMeasured on: {run.cpu}."
