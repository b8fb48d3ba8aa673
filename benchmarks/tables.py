"""The tables of docs/benchmarks.md, and every speed and memory target."""

from __future__ import annotations

from typing import Any

Results = dict[str, dict[str, Any]]

# (what, our key, the baseline, its key, the target). "≥" is a speed-up, and "≤" a ratio of times.
SCIPY, NUMPY = "SciPy", "NumPy and SciPy"
U_TARGETS = [
    ("Exact, float64", "U wide exact", SCIPY, "U wide scipy", "≥ 18"),
    ("Exact, float32", "U float32 exact", SCIPY, "U float32 scipy", "≥ 40"),
    ("The paper's approximation", "U wide approx", SCIPY, "U wide scipy", "≥ 35"),
    ("Exact, two threads", "U wide threads", "one thread", "U wide exact", "≥ 1.7"),
    ("Exact, strided input", "U strided exact", "contiguous", "U wide exact", "≤ 1.5"),
    ("100 values", "U 1e2 threads", SCIPY, "U 1e2 scipy", "≥ 1.5"),
    ("One value", "U 1e0 threads", SCIPY, "U 1e0 scipy", "≤ 5"),
]
HORN_TARGETS = [
    ("Density, 1e6 scattered points", "points one", NUMPY, "points numpy", "≥ 22"),
    ("The same, all threads", "points threads", NUMPY, "points numpy", ""),
    ("Density, 1e6 horns at one point", "horns one", NUMPY, "horns numpy", "≥ 12"),
    ("The same, all threads", "horns threads", NUMPY, "horns numpy", ""),
    ("Density, one point", "point threads", NUMPY, "point numpy", "≥ 1"),
    ("Directivity, 1e6 horns", "directivity one", NUMPY, "directivity numpy", "≥ 10"),
    ("Pattern, 1e6 directions", "pattern one", NUMPY, "pattern numpy", "≥ 10"),
    (
        "Both beamwidths, 1e5 horns",
        "beamwidths one",
        "a `brentq` loop",
        "beamwidths numpy",
        "≥ 200",
    ),
]
MAP_TARGETS = [
    ("4096², all threads", "map 4096 threads", "`np.full`", "map 4096 fill", "≤ 1.1"),
    ("4096²", "map 4096 one", "`np.full`", "map 4096 fill", "≤"),
    ("4096²", "map 4096 one", f"{NUMPY}, broadcast", "map 4096 numpy", ""),
    ("1024², all threads", "map 1024 threads", "HCIPy", "plane hcipy", "≥ 100"),
    ("1024²", "map 1024 one", "`np.full`", "map 1024 fill", "≤"),
    ("1024²", "map 1024 one", f"{NUMPY}, broadcast", "map 1024 numpy", ""),
    ("1024²", "map 1024 one", f"{NUMPY}, dense meshgrid", "map 1024 meshgrid", ""),
]
KIRCHHOFF_TARGETS = [
    ("1024² plane", "plane 1024 1.2 one", "HCIPy", "plane hcipy", "≥ 5"),
    ("The same, all threads", "plane 1024 1.2 threads", "HCIPy", "plane hcipy", "≥ 5"),
    (
        "5e4 scattered points",
        "kirchhoff points one",
        "NumPy quadrature",
        "kirchhoff points numpy",
        "≥ 8",
    ),
    (
        "The same, all threads",
        "kirchhoff points threads",
        "NumPy quadrature",
        "kirchhoff points numpy",
        "",
    ),
]
STUDY_TARGETS = [
    ("Tolerance study, 1e7 samples", "tolerance one", NUMPY, "tolerance numpy", "≥ 3"),
    ("The same, all threads", "tolerance threads", NUMPY, "tolerance numpy", "≥ 3"),
    ("The same, against the higher aim", "tolerance threads", NUMPY, "tolerance numpy", "≥ 8"),
    ("3e7 samples, two worker processes", "cluster 2", "one", "cluster 1", "≥ 1.6"),
    (
        "Directivity sweep, 1e7 points, all threads",
        "sweep gain sweep",
        "the bare call",
        "sweep gain bare",
        "≤ 1.3",
    ),
    (
        "Map sweep, 1e7 points, all threads",
        "sweep map sweep",
        "the bare call",
        "sweep map bare",
        "≤ 1.3",
    ),
]
START_TARGETS = [
    (
        "First map, warm cache",
        "start warm",
        "a trivial cached Numba function",
        "start bare",
        "≤ 1.5",
    ),
    ("First map, cold cache", "start cold", "the same", "start bare", "≤ 20"),
]
AVX2_ROWS = [
    ("U, exact, float64", "avx2 U wide exact", SCIPY, "avx2 U wide scipy", ""),
    ("U, exact, float32", "avx2 U float32 exact", SCIPY, "avx2 U float32 scipy", ""),
    ("U, approximate", "avx2 U wide approx", SCIPY, "avx2 U wide scipy", ""),
    ("Density, 1e6 scattered points", "avx2 points one", NUMPY, "avx2 points numpy", ""),
]
INPUTS = {
    "wide": "[−10, 10]",
    "float32": "[−10, 10], float32",
    "narrow": "[−1, 1]",
    "large": "[1e3, 1e6]",
    "sorted": "[−10, 10], sorted",
    "strided": "[−10, 10], strided",
}


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 99.5 else f"{value:#.3g}".rstrip(".")


def duration(seconds: float) -> str:
    scale, unit = next(
        pair
        for pair in ((1, "s"), (1e3, "ms"), (1e6, "µs"))
        if seconds * pair[0] >= 1 or pair[0] == 1e6
    )
    return f"{figure(seconds * scale)} {unit}"


def verdict(value: float, target: str) -> str:
    relation, _, bound = target.partition(" ")
    if not bound:
        return ""
    met = value >= float(bound) if relation == "≥" else value <= float(bound)
    return f"{target}: {'met' if met else '**missed**'}"


def speedup(results: Results, ours: str, theirs: str) -> float:
    return results[theirs]["seconds"] / results[ours]["seconds"]


def contest(results: Results, rows: list[tuple[str, str, str, str, str]]) -> str:
    lines = []
    for what, ours, baseline, theirs, target in rows:
        ratio, wording = speedup(results, ours, theirs), "× as fast"
        if target.startswith("≤"):
            ratio, wording = 1 / ratio, "× the time"
        times = [duration(results[key]["seconds"]) for key in (ours, theirs)]
        lines.append(
            [
                what,
                times[0],
                f"{baseline}: {times[1]}",
                figure(ratio) + wording,
                verdict(ratio, target),
            ]
        )
    return markdown(["Case", "Time", "Against", "Ratio", "Target"], lines)


def peers(results: Results) -> str:
    def cell(row: dict[str, Any]) -> str:
        time = f"{figure(row['seconds'] * 1e3)} ns"
        if "ulp" not in row:
            return time
        return (
            f"{time}, {row['error']:.1e}" if row["ulp"] > 1e4 else f"{time}, {row['ulp']:.1f} ULP"
        )

    contenders = {"exact": "Exact", "approx": "Approximate", "scipy": "SciPy", "jax": "JAX"}
    rows = [
        [label, *(cell(results[f"U {name} {who}"]) for who in contenders)]
        for name, label in INPUTS.items()
    ]
    return markdown(["Input", *contenders.values()], rows)


def sizes(results: Results) -> str:
    contenders = {"exact": "Exact", "approx": "Approximate", "threads": "Exact, all threads"}
    rows = [
        [
            f"1e{n}" if n else "1",
            duration(results[f"U 1e{n} scipy"]["seconds"]),
            *(
                figure(speedup(results, f"U 1e{n} {who}", f"U 1e{n} scipy")) + "×"
                for who in contenders
            ),
        ]
        for n in range(8)
    ]
    return markdown(["Values", "SciPy", *contenders.values()], rows)


def planes(results: Results) -> str:
    cases = {
        "1024², 1.2 m wide": "plane 1024 1.2 threads",
        "Ten times the points": "plane 3238 1.2 threads",
        "Ten times the width": "plane 1024 12 threads",
        "HCIPy, 1024², 1.2 m wide": "plane hcipy",
        "Scattered points": "kirchhoff points threads",
        "Scattered points, NumPy": "kirchhoff points numpy",
    }
    rows = [
        [label, duration(row["seconds"]), str(row.get("rank", "")), f"{row['error']:.0e}"]
        for label, row in ((label, results[key]) for label, key in cases.items())
    ]
    return markdown(["Case, all threads", "Time", "Rank", "Error"], rows)


def memory(results: Results) -> str:
    def megabytes(key: str) -> float:
        return results[key]["bytes"] / 1e6

    def growth(figure: str) -> float:
        empty, small, large = (results[f"table {n}"][figure] for n in (10, 10**5, 10**6))
        return (large - empty) / (small - empty)

    rows = [
        (
            "4096² paraxial map: peak over the result's size",
            results["map 4096 threads"]["memory"],
            "≤ 1.1",
        ),
        ("1024² Kirchhoff map: the same", results["plane 1024 1.2 threads"]["memory"], "≤ 2"),
        ("Tolerance study of 1e8 samples: the process, in MB", megabytes("tolerance 1e8"), "≤ 600"),
        (
            "The same, over that of 1e7 samples",
            megabytes("tolerance 1e8") / megabytes("tolerance 1e7"),
            "≤ 1.1",
        ),
        ("`map --points`, 1e6 rows: the process, in MB", megabytes(f"table {10**6}"), ""),
        ("`map --points`, 1e6 rows: seconds", results[f"table {10**6}"]["seconds"], ""),
        ("Its memory at 1e6 rows over 1e5, less start-up (linear is 10)", growth("bytes"), "≤ 12"),
        ("Its time, the same way", growth("seconds"), "≤ 12"),
    ]
    return markdown(
        ["Case", "Figure", "Target"], [[what, figure(v), verdict(v, t)] for what, v, t in rows]
    )


def limits(results: Results) -> str:
    peak = results["peak"]["multiplies"] / results["peak"]["seconds"]
    rows = []
    for label, name, key in (
        ("U, exact", "exact", "U wide exact"),
        ("U, approximate", "approx", "U wide approx"),
        ("Power density", "density", "points one"),
    ):
        count = results[f"count {name}"]
        share = count["multiplies"] * 1e6 / peak / results[key]["seconds"]
        rows.append([label, str(count["multiplies"]), str(count["divisions"]), f"{share:.0%}"])
    heading = f"Share of the peak, {peak / 1e9:.1f} billion a second"
    return markdown(["Kernel, float64", "FMAs and multiplications", "Divisions", heading], rows)


def headline(results: Results) -> str:
    def error(key: str) -> str:
        row = results[key]
        return f"{row['ulp']:.1f} ULP" if row.get("ulp", 1e9) < 1e4 else f"{row['error']:.0e}"

    rows = [
        [
            what,
            f"{speedup(results, ours, theirs):.0f}× {rival}",
            *(map(error, (ours, theirs)) if judged else ["", ""]),
        ]
        for what, ours, rival, theirs, judged in (
            ("U(x), 1e6 values", "U wide exact", SCIPY, "U wide scipy", True),
            ("U(x), float32", "U float32 exact", SCIPY, "U float32 scipy", True),
            ("U(x), the paper's approximation", "U wide approx", SCIPY, "U wide scipy", True),
            ("Power density, 1e6 points", "points one", NUMPY, "points numpy", False),
            ("Wide-angle map, 1024²", "plane 1024 1.2 one", "HCIPy", "plane hcipy", True),
        )
    ]
    return markdown(["One thread", "Speed", "Our error", "Theirs"], rows)


def render(results: Results) -> dict[str, str]:
    contests = {
        "u": U_TARGETS,
        "horns": HORN_TARGETS,
        "maps": MAP_TARGETS,
        "kirchhoff": KIRCHHOFF_TARGETS,
        "studies": STUDY_TARGETS,
        "start": START_TARGETS,
        "avx2": AVX2_ROWS,
    }
    study = results["tolerance one"]
    split = ", ".join(f"{part} {study[part]:.0%}" for part in ("sampling", "model", "statistics"))
    return {
        **{name: contest(results, rows) for name, rows in contests.items()},
        **{
            table.__name__: table(results)
            for table in (peers, sizes, planes, memory, limits, headline)
        },
        "profile": f"The tolerance study's profile: {split}.",
    }
