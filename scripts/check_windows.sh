#!/usr/bin/env bash
# Install skewlab on a Windows CPython under Wine with run.py, and compare it with Linux. Each system
# runs the default study and a case study, and then reproduces the other's bundles of both.
#   scripts/check_windows.sh [FOLDER]                      the comparison
#   scripts/check_windows.sh FOLDER test [ARGUMENTS ...]   the tests under Wine, in its place
# FOLDER keeps Python and its libraries (2 GB) for the next time; the default is a temporary one.
# Needs .venv, micromamba, and Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
wine=${WINE:-/usr/lib/wine/wine64}
for program in "$wine" micromamba x86_64-w64-mingw32-gcc "$checkout/.venv/bin/skewlab"; do
    command -v "$program" >/dev/null ||
        { echo "$program is missing. The top of $0 lists what it needs." >&2 && exit 2; }
done

if [ $# = 0 ]; then
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
else
    mkdir -p "$1" && work=$(cd "$1" && pwd) && shift
fi
# NumPy needs functions that only Microsoft's C library has. Nothing needs .NET or a browser,
# and the mount manager slows each opening of a file.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,mountmgr.sys="
export WINEPREFIX=$work/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
unset PYTHONPATH PYTHONDONTWRITEBYTECODE SKEWLAB_VENV
drive_c=$WINEPREFIX/drive_c
copy="$drive_c/skewlab checkout"

# Through pipes, as Wine cannot give Python every kind of file for a standard stream.
on_windows() { : | "$wine" "$@" 2>&1 | cat; }
windows_run_py() { on_windows "$work/python/python.exe" 'C:\skewlab checkout\run.py' "$@"; }
windows_skewlab() { on_windows 'C:\skewlab checkout\.venv\Scripts\skewlab.exe' "$@"; }
linux_skewlab() { "$checkout/.venv/bin/skewlab" "$@"; }
step() { printf '\n== %s\n' "$*"; }

step "Setting up Windows in $work"
[ -f "$work/python/python.exe" ] ||
    micromamba create --yes --quiet --prefix "$work/python" --platform win-64 \
        --channel conda-forge python=3.11
rm -rf "${work:?}/python/lib" # Linux's layout of pip, which Wine would confuse with Lib
random_library=$drive_c/windows/system32/bcryptprimitives.dll
if [ ! -d "$drive_c" ]; then
    "$wine" wineboot --init
    "$wine" winecfg -v win10
fi
[ -f "$random_library" ] ||
    x86_64-w64-mingw32-gcc -shared -o "$random_library" \
        "$checkout/scripts/windows/process_prng.c" -ladvapi32

mkdir -p "$copy"
find "$copy" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
    tar --create --directory "$checkout" --ignore-failed-read --null --files-from - |
    tar --extract --directory "$copy"
cd "$copy"
windows_run_py install
if [ "${1:-}" = test ]; then
    windows_run_py "$@"
    exit
fi

linux=$work/linux
rm -rf "$linux"
linux_skewlab init "$linux" >/dev/null
inputs="$copy/données 数据"
(cd "$checkout" && .venv/bin/python -m scripts.windows.write_case_inputs "$inputs")
case_study=(--config name=case preset=paper papers=false rate=0.04 filters.kinds=put)

step "The default study and the case study on Windows"
windows_run_py --cores 2
windows_run_py --cores 2 "${case_study[@]}" 'chains="C:\skewlab checkout\données 数据\chains.csv"' \
    'closes=données 数据\closes\{ticker}.csv'
test -s results/case/case_study.xlsx

step "The same on Linux"
cd "$linux"
cp "$inputs/chains.csv" "quotes 15:45.csv" # Windows forbids this name, which the bundle will hold
linux_skewlab run
linux_skewlab run "${case_study[@]}" "chains=quotes 15:45.csv" "closes=$inputs/closes/{ticker}.csv"

step "The papers' audit and the case study, side by side"
"$checkout/.venv/bin/python" "$checkout/scripts/windows/compare_tables.py" \
    "$linux/results" "$copy/results" papers/{cells,findings}.csv case/case_study{,_inputs}.csv

for study in sample case; do
    step "Linux's bundle of '$study' on Windows"
    cd "$linux" && linux_skewlab bundle $study --output "$copy/linux-$study.zip"
    cd "$copy" && windows_skewlab reproduce "linux-$study.zip" --cores 1
    step "Windows' bundle of '$study' on Linux"
    windows_skewlab bundle $study
    cd "$linux" && linux_skewlab reproduce "$copy/$study.zip"
done
echo "Windows and Linux agree on both studies, and each reproduces the other's bundles."
