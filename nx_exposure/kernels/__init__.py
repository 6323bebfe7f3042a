"""Compiled loops over arrays, built from the Cython sources in csrc/."""
