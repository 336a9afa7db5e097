# Fits a saved gam's own set-up again: at R's smoothing parameters, and at Python's. A bam is run on to its optimum.
# The arguments are the saved set-up, a file for the answer, and Python's smoothing parameters.

# The functions of nb() and tw() look for mgcv's own on the search path.
suppressMessages(library(mgcv))
arguments <- commandArgs(TRUE)
saved <- readRDS(arguments[1])
control <- mgcv::gam.control(epsilon = 1e-12, mgcv.tol = 1e-12, newton = list(conv.tol = 1e-10))
at <- function(sp) {
  gam(G = saved$setup, method = saved$method, gamma = saved$gamma, scale = saved$scale, control = control, sp = if (length(sp)) sp)
}

if (saved$is_bam) {
  call <- saved$setup$call
  call[[1]] <- quote(bam)
  call$control <- control
  ours <- eval(call, saved$setup$variables, globalenv())
  scores <- c(NaN, NaN)
} else {
  own <- at(saved$sp)$gcv.ubre
  ours <- at(as.numeric(arguments[-(1:2)]))
  scores <- c(own, ours$gcv.ubre)
}
writeBin(as.double(c(scores, ours$fitted.values)), arguments[2])
