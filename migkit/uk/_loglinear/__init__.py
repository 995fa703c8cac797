"""The Bayesian log-linear model of chapter 10 (Disney, 2015, equations 5.7-5.12).

Read its files in this order:

    terms         the equations, and every term in them. To add an effect, edit only this file
    priors        the thesis's informative priors for those terms
    data          the user's table as a regression, with a column for each effect
    pymc_model    the model node by node
    fit           `loglinear`, and what its result offers
    tables, checks    the results
    regression    the posterior of any Poisson regression, for the sampler and the sliders
"""
