"""Solvers on checked arrays. `mechanisms.estimators` is their public face."""
