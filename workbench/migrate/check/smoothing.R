# Fits a saved gam's own set-up again: at R's smoothing parameters, and at Python's. A bam is run on to its optimum.
# The arguments are the saved set-up, a file for the answer, and Python's smoothing parameters.

arguments <- commandArgs(TRUE)
saved <- readRDS(arguments[1])
control <- mgcv::gam.control(epsilon = 1e-12, mgcv.tol = 1e-12, newton = list(conv.tol = 1e-10))
refit <- function(fitter, ...) {
  suppressWarnings(fitter(G = saved$setup, method = saved$method, gamma = saved$gamma, scale = saved$scale, control = control, ...))
}
at <- function(sp) refit(mgcv::gam, sp = if (length(sp)) sp)

if (saved$is_bam) {
  ours <- refit(mgcv::bam)
  scores <- c(NaN, NaN)
} else {
  own <- at(saved$sp)$gcv.ubre
  ours <- at(as.numeric(arguments[-(1:2)]))
  scores <- c(own, ours$gcv.ubre)
}
writeBin(as.double(c(scores, ours$fitted.values)), arguments[2])
