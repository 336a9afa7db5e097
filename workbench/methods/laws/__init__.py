"""A law fitted to a sample of losses or counts, as by R's fitdistrplus."""
