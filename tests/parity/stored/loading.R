loading <- 1.19
