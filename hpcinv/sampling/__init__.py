"""Running the chains of a problem: replicas, tempering, rounds and workers."""
