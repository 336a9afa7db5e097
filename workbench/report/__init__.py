"""Reports for people. Each kind of model has a module whose `sections(model, data)` fills one."""
