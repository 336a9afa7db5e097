"""`workbench scan`: a plan for migrating a folder of scripts, made without running any of them."""
