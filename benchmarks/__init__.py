"""Speed beside fair peers, and studies that are too long for the tests. See docs/benchmarks.md."""
