#!/usr/bin/env bash
# Install skewlab in a new environment outside the checkout, and run the study and the notebook.
#   scripts/check_install.sh wheel    from a wheel built here
#   scripts/check_install.sh git      from this repository's last commit, as a git URL
# PYTHON chooses the interpreter.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
uv=$checkout/.venv/bin/uv
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

case ${1:-} in
wheel)
    (cd "$checkout" && .venv/bin/hatchling build --target wheel --directory "$scratch/dist")
    source=$(echo "$scratch"/dist/*.whl)
    ;;
git) source="skewlab @ git+file://$checkout" ;;
*) echo "usage: $0 wheel|git" >&2 && exit 2 ;;
esac

cd "$scratch"
"${PYTHON:-python3}" -m venv --without-pip env
"$uv" pip install --quiet --python env --constraint "$checkout/requirements.lock" "$source" \
    ipykernel nbclient
export PATH=$scratch/env/bin:$PATH

skewlab init "my study"
cd "my study"
snakemake --cores 4 >run.log 2>&1 || { cat run.log && exit 1; }
grep -q "is closest to the market" results/sample/report.html
test -s results/papers/report.html
cp -r "$checkout/examples" .
jupyter-execute examples/study.ipynb >notebook.log 2>&1 || { cat notebook.log && exit 1; }
test -s examples/ibm.html
echo "Installed from $1 on $(python --version): the study and the notebook ran."
