"""The benchmark, and the generated sites that it runs on."""
