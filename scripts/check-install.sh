#!/bin/sh
# Installs the project outside the checkout, from a built wheel and from a git URL, and runs it there.
# There is no rpy2 in that environment, so this also proves that the recordings are enough.
set -eu

checkout=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset WORKBENCH_SHARED

"${VENV:-.venv}/bin/python" -m build --wheel --outdir "$scratch/dist" . >/dev/null
"${VENV:-.venv}/bin/python" -m venv "$scratch/env"
mkdir "$scratch/elsewhere"
cd "$scratch/elsewhere"

for source in "$scratch"/dist/*.whl "git+file://$checkout"; do
    ../env/bin/python -m pip install --quiet --no-compile --constraint "$checkout/constraints.txt" "$source"
    ../env/bin/workbench demo --out demo >/dev/null
    test -s demo/report.html
    ../env/bin/workbench parity --only premium/untuned
    ../env/bin/python -m pip uninstall --quiet --yes actuarial-workbench
    rm -r demo
done
