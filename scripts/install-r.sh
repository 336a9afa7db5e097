#!/bin/sh
# Installs R and the packages that legacy_r and the tests need, on Debian or Ubuntu.
set -eu

r_packages="e1071 nnet MASS quantreg evd KernSmooth actuar boot mgcv statmod dplyr data.table haven hms forcats ggplot2 knitr rpart jsonlite pscl fitdistrplus glmnet
    tidyr readr readxl openxlsx purrr stringr lubridate caret"

if ! command -v apt-get >/dev/null; then
    # Elsewhere, an R that already has the packages will do.
    Rscript -e 'invisible(lapply(commandArgs(TRUE), loadNamespace))' $r_packages 2>/dev/null && exit 0
    echo "Install R, and in it the packages: $r_packages. Then run this again." >&2
    exit 2
fi

packages="r-base-core r-base-dev libtirpc-dev"
for name in $r_packages; do
    packages="$packages r-cran-$(echo "$name" | tr '[:upper:]' '[:lower:]')"
done
exec sh "$(dirname "$0")/install-debian.sh" $packages
