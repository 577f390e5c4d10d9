"""Everything Numba compiles. Inputs are validated one level up; an edit here invalidates the compiled cache."""
