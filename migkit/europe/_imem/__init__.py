"""IMEM: the Integrated Model of European Migration. Chapters 14 and 23 teach it.

Start with terms.py, which is the model. A table of flows goes one way through the rest:

1. data.py checks the user's tables, and lays them out by pair, year and side.
   covariates.py adds the covariates z.
2. terms.py lists the terms and their priors. priors.py adds the experts' priors.
3. model.py and random_effects.py turn the terms into parameters and design matrices.
4. engine/ finds the posterior. pymc_model.py writes the same model in PyMC.
5. draws.py reads the posterior back.
6. estimates.py, predict.py, forecast.py, sensitivity.py, checks.py and summary.py make the results.

fit.py has `imem`, which takes these steps, and the fit that it returns.
"""
