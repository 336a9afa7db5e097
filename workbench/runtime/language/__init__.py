"""R's operators, control flow, functionals and conditions."""
