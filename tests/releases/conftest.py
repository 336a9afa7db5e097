# A stored port's tests and cases are run in a copy, as their owner would run them.
collect_ignore_glob = ["0.*"]
