"""The quasi-independence model of chapter 10 (Disney, 2015, equations 5.3 and 5.4).

Read its files in this order:

    terms         the equations, their terms and their priors. To add an effect, edit only this file
    data          the user's table as a regression, with a column for each effect
    pymc_model    the model node by node
    fit           `quasi_independence`, and what its result offers
    tables, checks    the results
    margins       scaling the draws to known totals
    regression    the posterior of any such regression, for the sampler and the sliders
"""
