"""The one model: value = covariates + season + level + noise.

`Times` says when the values were observed, a `Design` adds the terms of the level, and a `Fit` is
a series under a design, averaged over the `Spectra`. docs/methods.md has the formulas.
"""
