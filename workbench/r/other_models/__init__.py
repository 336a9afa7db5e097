"""The fitting functions of R's packages beyond the GLM and the GAM, with their methods."""
