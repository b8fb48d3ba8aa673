# shellcheck shell=bash
# What .ci/windows and .ci/arm share. It takes their first argument, the folder to work in.

fail() {
    echo "$0: $1" >&2
    exit 2
}

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

# Clone the last commit to a folder, in place of any earlier clone. Other arguments go to git.
fresh_clone() {
    rm -rf "$1"
    git clone --quiet "${@:2}" "$root" "$1"
}

# Build a clone's wheel, and print its path.
wheel_of() {
    rm -rf "$work/built"
    python3 -m pip --quiet wheel --no-deps --wheel-dir "$work/built" "$1" >&2
    git -C "$1" clean --quiet -fdx
    echo "$work"/built/*.whl
}

[[ $# -gt 0 && $1 != -* ]] || fail "give a folder to work in, and then any options for pytest"
root=$(realpath "$(dirname "$0")/..")
work=$(realpath --canonicalize-missing "$1")
shift
# These scripts remove what they made before, so the folder must be theirs alone.
mark=$work/.made-by-$(basename "$0")
[[ -e $mark || -z $(ls -A "$work" 2>/dev/null) ]] || fail "$work is not empty; give a new folder"
mkdir -p "$work"
touch "$mark"

# Without compiled modules, every interpreter that a test starts takes minutes.
unset PYTHONDONTWRITEBYTECODE
# A CPU that is forced on this machine's OpenBLAS can crash the emulated one.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
