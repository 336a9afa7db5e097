#!/bin/sh
# Installs a current R from conda-forge, outside the checkout, and prints the path of its Rscript.
#
#   export WORKBENCH_CURRENT_R=$(sh scripts/install-current-r.sh [MORE PACKAGES])
#
# If WORKBENCH_CURRENT_R is set already, that R is used and nothing is installed.
set -eu

# The newest R for which conda-forge has the tidyverse, and the versions that answered the recorded cases.
packages="r-base=4.5 r-dplyr=1.2 r-tidyr=1.3 r-forcats=1.0 r-stringr=1.6 r-data.table=1.18 r-mass $*"

if [ -n "${WORKBENCH_CURRENT_R:-}" ]; then
    if ! "$WORKBENCH_CURRENT_R" -e 'stopifnot(getRversion() >= "4.5")' >/dev/null 2>&1; then
        echo "WORKBENCH_CURRENT_R is '$WORKBENCH_CURRENT_R', which is not the Rscript of R 4.5 or later." >&2
        exit 2
    fi
    echo "$WORKBENCH_CURRENT_R"
    exit 0
fi

# Another list of packages gets another folder.
folder="${XDG_CACHE_HOME:-$HOME/.cache}/actuarial-workbench/r-$(echo "$packages" | cksum | cut -d ' ' -f 1)"

if [ ! -f "$folder/complete" ]; then
    if ! command -v micromamba >/dev/null; then
        echo "This needs micromamba, a single program that is in conda-forge's package of that name and in Homebrew." >&2
        echo "Put it on the PATH, or set WORKBENCH_CURRENT_R to the Rscript of an R with: $packages" >&2
        exit 2
    fi
    rm -rf "$folder"
    micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge $packages >&2
    touch "$folder/complete"
fi
echo "$folder/bin/Rscript"
